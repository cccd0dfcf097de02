import { CHANNEL_POSITIONS, MAX_CHANNELS, type ChannelPosition, type NeedConfig } from '@roc/audio';
import { badOption, checkChoice, checkInteger, formatTime, parseTime, quote } from '@roc/core';
import { MAX_SHARED_LATENCY_MS } from '../control/shared-latency.js';
import { presetOf } from './presets.js';
import { checkLatencyRange, type PipelineOptions } from './stream-options.js';

const LONGEST_OFFSET_MS = 5000;

/** What makes receivers play in step. */
export interface SyncOptions {
  /**
   * What `targetLatency` means. `niq`: the audio queued here. `e2e`: the time from capture on the sender until the
   * sound is heard, so that receivers with one target (default: `1s`) play in step. With the target `auto`, the sender
   * chooses the shortest that all such receivers can hold. Default: `niq`.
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
  /** Undefined unless the latency is held from end to end. `need` is present if the sender is to choose it. */
  readonly endToEnd: { readonly offsetMs: number; readonly need: NeedConfig | undefined } | undefined;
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
  return {
    endToEnd: { offsetMs, need: options.targetLatency === 'auto' ? checkNeed(options) : undefined },
    playChannel,
  };
}

/** In step, the receiver's own latency is always a fixed one. With `auto`, it holds until the sender has chosen. */
export function withOwnLatency<Options extends SyncOptions & PipelineOptions>(options: Options): Options {
  if (options.latencyBackend !== 'e2e') return options;
  const { inStepLatency } = presetOf(options);
  if (options.targetLatency !== 'auto') return { ...options, targetLatency: options.targetLatency ?? inStepLatency };
  return { ...options, targetLatency: inStepLatency, minLatency: undefined, maxLatency: undefined };
}

function checkNeed(options: PipelineOptions): NeedConfig {
  if (options.startLatency !== undefined) {
    throw badOption('startLatency', 'with `latencyBackend` e2e the sender chooses it; drop it, or use `minLatency`');
  }
  const { minMs, maxMs } = checkLatencyRange(options);
  if (minMs > MAX_SHARED_LATENCY_MS) {
    const most = formatTime(MAX_SHARED_LATENCY_MS);
    throw badOption('minLatency', `a sender chooses at most ${most}; use less, or a fixed \`targetLatency\``);
  }
  return {
    reserveMs: presetOf(options).inStepReserveMs,
    leastReserveMs: presetOf(options).inStepLeastReserveMs,
    raisedMs: maxMs,
    minMs,
    // The default gives way to a slow path or speaker.
    maxMs: Math.min(options.maxLatency === undefined ? Infinity : maxMs, MAX_SHARED_LATENCY_MS),
  };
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
