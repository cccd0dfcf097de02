import { sampleSpec } from '@roc/audio';
import { RocError } from '@roc/core';
import type { Codec } from '../codec.js';
import { Libopus, OPUS_RATE } from './libopus.js';
import { OpusDecoder } from './opus-decoder.js';
import { OpusEncoder } from './opus-encoder.js';

const PACKET_LENGTHS_MS = [2.5, 5, 10, 20, 40, 60, 80, 100, 120];
const DURATIONS = PACKET_LENGTHS_MS.map((ms) => (ms * OPUS_RATE) / 1000);
const DEFAULT_BITRATE_PER_CHANNEL = 64_000;

/** RFC 7587. */
export const opusCodec: Codec = {
  name: 'opus',
  // The default FEC block of 18 packets then fits into the latency that receivers start with.
  defaultPacketLengthMs: 10,
  packetLengthsMs: PACKET_LENGTHS_MS,

  check({ subformat, spec }) {
    const refuse = (message: string): never => {
      throw new RocError('UNSUPPORTED', message);
    };
    if (subformat !== undefined) refuse(`opus has no sub-formats; drop @${subformat}`);
    if (spec.rate !== OPUS_RATE) {
      refuse(`opus always has a clock of 48000 Hz in RTP; write 48000, and audio of ${spec.rate} Hz is resampled`);
    }
    if (spec.channels.count > 2) refuse('opus has one or two channels in RTP; use mono or stereo, or vorbis for more');
    Libopus.get();
  },

  bitrateRange: ({ spec }) => ({ min: 6000, max: spec.channels.count === 1 ? 256_000 : 510_000 }),

  createEncoder({ spec }, { packetDuration, maxPayloadBytes, complexity, ...options }) {
    const channelCount = spec.channels.count;
    const bitrate = options.bitrate ?? DEFAULT_BITRATE_PER_CHANNEL * channelCount;
    const meanBytes = (duration: number): number => Math.ceil((bitrate * duration) / OPUS_RATE / 8);
    const fits = (duration: number): boolean => duration <= packetDuration && meanBytes(duration) <= maxPayloadBytes;
    const duration = DURATIONS.findLast(fits) ?? DURATIONS[0];
    // Constrained VBR saves up one packet's worth of bits at most.
    const limitBytes = Math.min(maxPayloadBytes, 2 * meanBytes(duration) + 32);
    return new OpusEncoder({
      channelCount,
      bitrate,
      complexity,
      packetDuration: duration,
      maxPayloadBytes: limitBytes,
    });
  },

  createDecoder: ({ spec }) => new OpusDecoder(spec.channels.count),

  describe({ spec }) {
    const stereo = spec.channels.count === 2 ? '1' : '0';
    const parameters = { 'sprop-stereo': stereo, stereo, useinbandfec: '1' };
    return { name: 'opus', rate: OPUS_RATE, channelCount: 2, parameters };
  },

  recognize({ name, rate, parameters }) {
    if (name.toLowerCase() !== 'opus') return undefined;
    // Any stream decodes to either layout, and many a stereo sender does not say that it is one.
    const channels = parameters['sprop-stereo'] === '0' ? 'mono' : 'stereo';
    return { subformat: undefined, spec: sampleSpec(rate, channels), parameters: {} };
  },
};
