import type { FrameDecoder } from '@roc/audio';
import { RocError, Slice } from '@roc/core';
import { Libopus, OPUS_RATE } from './libopus.js';
import { opusFrameDuration, opusPacketDuration } from './opus-packet.js';

/** 2.5 ms. libopus conceals only multiples of it. */
const SHORTEST_FRAME = 120;
/** 20 ms: a longer guess would only give up sooner on packets that may yet come. */
const LONGEST_GUESS = 960;
/** 60 ms. Concealment for longer fades the decoder's memory of the level, which the next packets build on. */
const FORGETTING_DURATION = 2880;
/** Decoding so many packets again brings that memory back. */
const REMEMBERED_PACKETS = 6;

export class OpusDecoder implements FrameDecoder {
  /** With discontinuous transmission, libopus renews its comfort noise after 400 ms and one packet. */
  readonly maxPause = 0.52 * OPUS_RATE;
  private readonly opus = Libopus.get();
  private state: number;
  private guessDuration = LONGEST_GUESS;
  private concealedDuration = 0;
  /** A ring of the last payloads. */
  private readonly recent = Array.from({ length: REMEMBERED_PACKETS }, () => new Slice());
  private oldest = 0;

  constructor(private readonly channelCount: number) {
    this.state = this.opus.call.oc_create_decoder(OPUS_RATE, channelCount, this.opus.packetPointer);
    if (this.state === 0) throw new RocError('UNSUPPORTED', 'there is no memory for another Opus decoder; close some');
  }

  measure(payload: Slice): number {
    return opusPacketDuration(payload);
  }

  decode(payload: Slice, samples: Float32Array, afterLoss = true): number {
    const duration = opusPacketDuration(payload);
    if (duration < 0) return -1;
    // The gap was the sender's pause, of which its encoder knows nothing.
    if (!afterLoss && this.concealedDuration > FORGETTING_DURATION) this.decodeRecent();
    this.concealedDuration = 0;
    this.remember(payload);
    this.guessDuration = Math.min(opusFrameDuration(payload), LONGEST_GUESS);
    return this.run(payload, samples, duration, false);
  }

  conceal(samples: Float32Array, missing: number, next: Slice | undefined): number {
    // A packet can hold a coarse copy of the one frame before it. Where it has none, libopus guesses.
    const copied = next && opusPacketDuration(next) > 0 ? opusFrameDuration(next) : Infinity;
    if (next && missing >= copied && missing < copied + SHORTEST_FRAME) return this.run(next, samples, copied, true);
    const wanted = Math.min(missing > copied ? missing - copied : missing, this.guessDuration);
    const duration = Math.max(wanted - (wanted % SHORTEST_FRAME), SHORTEST_FRAME);
    this.concealedDuration += duration;
    return this.run(undefined, samples, duration, false);
  }

  close(): void {
    if (this.state !== 0) this.opus.call.oc_destroy_decoder(this.state);
    this.state = 0;
  }

  private remember({ bytes, offset, length }: Slice): void {
    const copy = this.recent[this.oldest];
    this.oldest = (this.oldest + 1) % REMEMBERED_PACKETS;
    copy.set(copy.bytes.length < length ? new Uint8Array(2 * length) : copy.bytes, 0, length);
    for (let index = 0; index < length; index++) copy.bytes[index] = bytes[offset + index];
  }

  private decodeRecent(): void {
    for (let count = 0; count < REMEMBERED_PACKETS; count++) {
      const payload = this.recent[(this.oldest + count) % REMEMBERED_PACKETS];
      if (payload.length > 0) this.run(payload, this.opus.samples, opusPacketDuration(payload), false);
    }
  }

  private run(payload: Slice | undefined, samples: Float32Array, duration: number, fec: boolean): number {
    const { opus, state, channelCount } = this;
    const { packet, packetPointer, samplesPointer } = opus;
    const size = payload?.length ?? 0;
    if (state === 0 || size > packet.length || duration * channelCount > samples.length) return -1;
    for (let index = 0; payload && index < size; index++) packet[index] = payload.bytes[payload.offset + index];
    const made = opus.call.oc_decode_float(state, size && packetPointer, size, samplesPointer, duration, fec ? 1 : 0);
    const decoded = opus.samples;
    for (let index = 0; index < made * channelCount; index++) samples[index] = decoded[index];
    return made;
  }
}
