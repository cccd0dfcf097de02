import {
  LATENCY_PROFILES,
  RESAMPLER_PROFILES,
  sampleSpec,
  type Channels,
  type LatencyConfig,
  type LatencyProfile,
  type ResamplerProfile,
  type SampleSpec,
} from '@roc/audio';
import { badOption, checkBoolean, checkChoice, formatTime, parseSize, parseTime } from '@roc/core';
import { SrtpKey } from '@roc/packet';
import { presetOf } from './presets.js';

const LONGEST_LATENCY_MS = 30_000;
/** The most that UDP carries over IPv4. */
const LARGEST_DATAGRAM_BYTES = 65_507;

/** What senders and receivers share. A time is text with a unit, such as `60ms`. */
export interface PipelineOptions {
  /** Of the samples that you write or read. Default: 44100. */
  readonly rate?: number;
  /** Of the samples that you write or read. Default: `stereo`. */
  readonly channels?: Channels;
  /** Changes the defaults of frames, packets, FEC blocks and the latency to the shortest that a wired network allows. */
  readonly lowLatency?: boolean;
  /** A time, or `auto` to follow the network. Default: `auto`. */
  readonly targetLatency?: string;
  /** For `auto`: where it begins. Default: `200ms`, or `60ms` for speech. */
  readonly startLatency?: string;
  /** For `auto`. Default: `15ms`. */
  readonly minLatency?: string;
  /** For `auto`. Default: `1s`. */
  readonly maxLatency?: string;
  /** How far from the target the latency may stray before a jump puts it right. Default: as much as the target, or `1s` for speech. */
  readonly latencyTolerance?: string;
  /**
   * How briskly the speed follows. Default: `auto`, which on a sender is `intact`. Only one end should tune: to let
   * the sender do it, give it `gradual` or `responsive` and a control endpoint, and give the receiver `intact`.
   * For a conversation, give the receiver `speech`.
   */
  readonly latencyProfile?: LatencyProfile;
  /** Default: `medium`. */
  readonly resamplerProfile?: ResamplerProfile;
  /** The largest datagram, in bytes or as text such as `2K`. Default: all that UDP can carry. */
  readonly maxPacketSize?: number | string;
  /** Turns on SRTP. The master key and salt, the same at both ends, as base64 or as bytes: see `generateSrtpKey`. */
  readonly srtpKey?: string | Uint8Array;
}

export const STREAM_OPTION_NAMES = [
  'rate',
  'channels',
  'lowLatency',
  'targetLatency',
  'startLatency',
  'minLatency',
  'maxLatency',
  'latencyTolerance',
  'latencyProfile',
  'resamplerProfile',
  'maxPacketSize',
  'srtpKey',
] as const satisfies (keyof PipelineOptions)[];

export interface StreamConfig {
  readonly spec: SampleSpec;
  /** What the pump should move at a time. Undefined: its own choice. */
  readonly frameMs: number | undefined;
  readonly latency: LatencyConfig;
  readonly resamplerProfile: ResamplerProfile;
  readonly maxPacketBytes: number;
  readonly srtpKey: SrtpKey | undefined;
}

export function checkStreamOptions(options: PipelineOptions): StreamConfig {
  const { rate = 44100, channels = 'stereo', latencyProfile = 'auto', resamplerProfile = 'medium' } = options;
  const { maxPacketSize = LARGEST_DATAGRAM_BYTES } = options;
  checkBoolean('lowLatency', options.lowLatency ?? false);
  return {
    spec: sampleSpec(rate, channels),
    frameMs: presetOf(options).frameMs,
    latency: {
      ...checkLatencyRange(options),
      toleranceMs: optionalLatency(options, 'latencyTolerance'),
      profile: checkChoice('latencyProfile', latencyProfile, LATENCY_PROFILES),
    },
    resamplerProfile: checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES),
    maxPacketBytes: Math.min(parseSize('maxPacketSize', maxPacketSize, 128), LARGEST_DATAGRAM_BYTES),
    srtpKey: options.srtpKey === undefined ? undefined : new SrtpKey(options.srtpKey),
  };
}

function optionalLatency(options: PipelineOptions, name: keyof PipelineOptions): number | undefined {
  return options[name] === undefined ? undefined : parseTime(name, options[name], 1, LONGEST_LATENCY_MS);
}

export function checkLatencyRange(options: PipelineOptions): Pick<LatencyConfig, 'startMs' | 'minMs' | 'maxMs'> {
  const bounds = ['startLatency', 'minLatency', 'maxLatency'] as const;
  const fixedMs = options.targetLatency === 'auto' ? undefined : optionalLatency(options, 'targetLatency');
  if (fixedMs !== undefined) {
    const needless = bounds.find((name) => options[name] !== undefined);
    if (needless)
      throw badOption(needless, 'a fixed latency has no use for it; drop it, or set `targetLatency` to auto');
    return { startMs: fixedMs, minMs: fixedMs, maxMs: fixedMs };
  }

  // Each default gives way to the bounds that were given.
  const [start, min, max] = bounds.map((name) => optionalLatency(options, name));
  const preset = presetOf(options);
  const minMs = min ?? Math.min(preset.minMs, start ?? Infinity, max ?? Infinity);
  const maxMs = max ?? Math.max(preset.maxMs, start ?? 0, minMs);
  if (minMs > maxMs) throw badOption('minLatency', `it is above \`maxLatency\`; use at most ${formatTime(maxMs)}`);
  const startMs = start ?? Math.min(Math.max(preset.startMs, minMs), maxMs);
  if (startMs < minMs || startMs > maxMs) {
    throw badOption('startLatency', `it is out of bounds; use ${formatTime(minMs)} to ${formatTime(maxMs)}`);
  }
  return { startMs, minMs, maxMs };
}
