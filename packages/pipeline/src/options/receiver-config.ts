import { BUILT_IN_CONCEALMENTS, type Concealment, type WatchdogConfig } from '@roc/audio';
import { EncodingRegistry } from '@roc/codecs';
import { badOption, checkBoolean, checkChoice, checkInteger, parseGain, parseTime } from '@roc/core';
import type { Environment } from '../environment.js';
import { refuseCodecName } from './codec-names.js';
import { presetOf } from './presets.js';
import { checkStreamOptions, STREAM_OPTION_NAMES, type StreamConfig, type PipelineOptions } from './stream-options.js';
import {
  checkSyncOptions,
  SYNC_OPTION_NAMES,
  withOwnLatency,
  type SyncConfig,
  type SyncOptions,
} from './sync-options.js';

export interface ReceiverPipelineOptions extends PipelineOptions, SyncOptions {
  /** What senders use beyond 16 bits at 44100 Hz, each as in `101:pcm@s24_be/48000/stereo`. */
  readonly packetEncodings?: readonly string[];
  /** What fills the place of lost packets: `auto` (prediction), `none`, `beep`, or a name that you registered. Default: `auto`. */
  readonly plc?: string;
  /** A session ends after this long without audio, or `never`. Default: 4/3 of the target latency, unless its sender still reports. */
  readonly noPlayTimeout?: string;
  /** A session starts afresh after late packets have broken it up for this long, or `never`. Default: `2s`. */
  readonly choppyPlayTimeout?: string;
  /** Senders beyond this many are not heard. Default: 1000. */
  readonly maxSessions?: number;
  /** Ask for lost packets again. Without it, senders keep their FEC fixed and send silence, as to Roc. Default: true. */
  readonly resending?: boolean;
  /** The gain of the other senders while one with a higher `priority` sounds, such as `-20dB` or `10%`. Default: 1. */
  readonly duck?: number | string;
}

/** @internal */
export const RECEIVER_OPTION_NAMES = [
  ...STREAM_OPTION_NAMES,
  ...SYNC_OPTION_NAMES,
  'packetEncodings',
  'plc',
  'noPlayTimeout',
  'choppyPlayTimeout',
  'maxSessions',
  'resending',
  'duck',
] as const satisfies (keyof ReceiverPipelineOptions)[];

export interface ReceiverConfig extends StreamConfig, SyncConfig {
  readonly encodings: EncodingRegistry;
  readonly concealment: Concealment | undefined;
  readonly watchdog: WatchdogConfig;
  readonly maxSessions: number;
  readonly resending: boolean;
  readonly duckGain: number;
}

export function checkReceiverOptions(options: ReceiverPipelineOptions, environment: Environment): ReceiverConfig {
  const { packetEncodings = [], noPlayTimeout, choppyPlayTimeout = '2s', maxSessions = 1000 } = options;
  if (typeof packetEncodings !== 'object' || !packetEncodings?.[Symbol.iterator])
    throw badOption('packetEncodings', 'it is not a list; put it in an array');
  const encodings = new EncodingRegistry(environment.encodings);
  for (const text of packetEncodings) {
    refuseCodecName('packetEncodings', text);
    encodings.register(text, 'packetEncodings');
  }
  const concealments = [...BUILT_IN_CONCEALMENTS, ...(environment.concealments ?? [])];
  const plc = checkChoice('plc', options.plc ?? 'auto', ['none', ...concealments.map(({ name }) => name)]);
  return {
    ...checkSyncOptions(options),
    ...checkStreamOptions(withOwnLatency(options)),
    encodings,
    concealment: concealments.find(({ name }) => name === plc),
    watchdog: {
      noPlayTimeoutMs: noPlayTimeout === undefined ? undefined : parseTimeout('noPlayTimeout', noPlayTimeout),
      minNoPlayMs: presetOf(options).minNoPlayMs,
      choppyTimeoutMs: parseTimeout('choppyPlayTimeout', choppyPlayTimeout),
    },
    maxSessions: checkInteger('maxSessions', maxSessions, 1, 10_000),
    resending: checkBoolean('resending', options.resending ?? true),
    duckGain: parseGain('duck', options.duck ?? 1, 1),
  };
}

/** Roc spells `never` as a negative time. */
function parseTimeout(option: string, text: string): number {
  return text === 'never' || parseTime(option, text, -Infinity) < 0 ? Infinity : parseTime(option, text, 1);
}
