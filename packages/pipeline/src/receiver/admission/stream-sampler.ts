import type { Slice } from '@roc/core';
import { sequenceDelta, timestampDelta, type Packet } from '@roc/packet';

const TAG_SIZES_BYTES = [10, 16];
/** In shorter packets, a tag cannot be told from another size of sample. */
const MIN_DURATION = 17;
/** So much of a payload is enough to tell. */
const SAMPLED_BYTES = 256;
/** Random bytes have more equal pairs than this many standard deviations over their mean a few times in a thousand. */
const PAIR_DEVIATIONS = 3;
/** Scratch for `looksRandom`. */
const counts = new Uint16Array(256);

/** Tells PCM from encrypted PCM without a key: the payload is then longer than its timestamps allow, by just a tag. */
export class StreamSampler {
  private sequenceNumber = 0;
  private timestamp = 0;
  private payloadBytes = 0;
  private measured = -1;

  /**
   * What this packet shows, together with the one before. Undefined if they show nothing, and `irregular` if the
   * timestamps fit neither plain nor encrypted PCM.
   * `measured` is its duration by a decoder, which knows of samples that are not whole bytes.
   */
  sample({ rtp }: Packet, measured = -1): 'plain' | 'encrypted' | 'irregular' | undefined {
    const steps = sequenceDelta(rtp.sequenceNumber, this.sequenceNumber);
    const duration = timestampDelta(rtp.timestamp, this.timestamp) / steps;
    const bytes = steps === 1 || rtp.payload.length === this.payloadBytes ? this.payloadBytes : 0;
    const fits = duration === this.measured;
    this.measured = measured;
    this.sequenceNumber = rtp.sequenceNumber;
    this.timestamp = rtp.timestamp;
    this.payloadBytes = rtp.payload.length;
    if (!Number.isInteger(duration) || duration < MIN_DURATION || bytes < duration) return undefined;
    if (fits || bytes % duration === 0) return 'plain';
    if (!TAG_SIZES_BYTES.includes(bytes % duration)) return 'irregular';
    return looksRandom(rtp.payload) ? 'encrypted' : undefined;
  }
}

/** Sound repeats some byte values far more often than others, even loud G.711. Encryption does not. */
export function looksRandom(payload: Slice): boolean {
  const length = Math.min(payload.length, SAMPLED_BYTES);
  let equalPairs = 0;
  counts.fill(0);
  for (let at = 0; at < length; at++) equalPairs += counts[payload.getUint8(at)]++;
  const expected = (length * (length - 1)) / 2 / counts.length;
  return equalPairs <= expected + PAIR_DEVIATIONS * Math.sqrt(expected);
}
