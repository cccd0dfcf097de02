import { CHANNEL_POSITIONS, MAX_CHANNELS, type ChannelPosition } from '@roc/audio';
import { badOption, checkChoice, checkInteger, parseTime, quote } from '@roc/core';
import { presetOf } from './presets.js';
import type { PipelineOptions } from './stream-options.js';

const LONGEST_OFFSET_MS = 5000;

/** What makes receivers play in step. */
export interface SyncOptions {
  /**
   * What `targetLatency` means. `niq`: the audio queued here. `e2e`: the time from capture on the sender until the
   * sound is heard, so that receivers with one target (default: `1s`) play in step. Default: `niq`.
   */
  readonly latencyBackend?: 'niq' | 'e2e';
  /** For `e2e`: the delay that the speaker adds, by which the receiver then plays earlier. It can be negative. */
  readonly latencyOffset?: string;
  /** Play only this channel of each stream, on all channels: `left`, `right`, a position such as `FC`, or a number from 1. */
  readonly playChannel?: string | number;
}

export const SYNC_OPTION_NAMES = [
  'latencyBackend',
  'latencyOffset',
  'playChannel',
] as const satisfies (keyof SyncOptions)[];

export interface SyncConfig {
  /** Undefined unless the latency is held from end to end. */
  readonly endToEnd: { readonly offsetMs: number } | undefined;
  /** A number counts from 1. */
  readonly playChannel: ChannelPosition | number | undefined;
}

export function checkSyncOptions(options: SyncOptions & PipelineOptions): SyncConfig {
  const { latencyBackend = 'niq', latencyOffset = '0ms' } = options;
  const offsetMs = parseTime('latencyOffset', latencyOffset, -LONGEST_OFFSET_MS, LONGEST_OFFSET_MS);
  const playChannel = options.playChannel === undefined ? undefined : checkPlayChannel(options.playChannel);
  if (checkChoice('latencyBackend', latencyBackend, ['niq', 'e2e']) === 'niq') {
    if (offsetMs !== 0) throw badOption('latencyOffset', 'it needs `latencyBackend` e2e; add that, or drop it');
    return { endToEnd: undefined, playChannel };
  }
  const bound = (['startLatency', 'minLatency', 'maxLatency'] as const).find((name) => options[name] !== undefined);
  if (bound !== undefined || options.targetLatency === 'auto') {
    throw badOption(
      bound ?? 'targetLatency',
      'with `latencyBackend` e2e the latency cannot adapt, or receivers would part; give them all one fixed `targetLatency`',
    );
  }
  if (options.latencyProfile === 'intact') {
    throw badOption(
      'latencyProfile',
      'intact cannot keep in step, which takes resampling; drop it or `latencyBackend`',
    );
  }
  if (options.latencyProfile === 'speech') {
    throw badOption(
      'latencyProfile',
      'speech cannot keep in step, since each receiver would stretch by itself; drop it or `latencyBackend`',
    );
  }
  return { endToEnd: { offsetMs }, playChannel };
}

/** The target that `options` ask for, or the one that all receivers in step share. */
export function targetLatencyOf(options: SyncOptions & PipelineOptions): string | undefined {
  return options.targetLatency ?? (options.latencyBackend === 'e2e' ? presetOf(options).inStepLatency : undefined);
}

function checkPlayChannel(value: unknown): ChannelPosition | number {
  const name = typeof value === 'string' ? value.trim().toUpperCase() : '';
  if (typeof value === 'number' || /^\d+$/.test(name))
    return checkInteger('playChannel', Number(value), 1, MAX_CHANNELS);
  const position = name === 'LEFT' ? 'FL' : name === 'RIGHT' ? 'FR' : CHANNEL_POSITIONS.find((each) => each === name);
  if (position) return position;
  throw badOption(
    'playChannel',
    `${quote(value)} is not a channel; use left, right, a number from 1, or one of ${CHANNEL_POSITIONS.join(', ')}`,
  );
}
