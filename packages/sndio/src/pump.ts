import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeSpec, RESAMPLER_PROFILES, type ResamplerProfile } from '@roc/audio';
import { checkBoolean, checkChoice, checkKeys, parseTime, type Logger } from '@roc/core';
import { DeviceFeed } from './device-feed.js';
import { SpecConverter } from './spec-converter.js';
import { isLive, type Sink, type Source } from './terminal.js';

export interface PumpOptions {
  /** Stops the pump, which then finishes as it does at the end of the source. */
  readonly signal?: AbortSignal;
  /**
   * How much audio moves at a time, from `100us` to `1s`. Between two files it is a minimum.
   * Default: `10ms`, but `50ms` from a receiver to a file and `100ms` from a file to a sender, which adds no latency.
   */
  readonly frameLength?: string;
  /** Used where the rates of the two ends differ. Default: `medium`. */
  readonly resamplerProfile?: ResamplerProfile;
  readonly logger?: Logger;
  /** Called after every frame with the total moved, in the source's samples per channel, as its `duration` is. */
  readonly onProgress?: (position: number) => void;
  /** Whether both ends are closed afterwards, also on failure. Default: true. */
  readonly close?: boolean;
}

const MIN_FRAME_MS = 0.1;
const MAX_FRAME_MS = 1000;
/** A frame between two files, over all channels: enough to make calls rare, yet within the processor's cache. */
const BULK_SAMPLES = 32_768;
/** Signals and timers run only when the pump yields, which ends that never wait would not make it do. */
const SAMPLES_PER_YIELD = 2 ** 19;
/** After an abort, an end that has not finished its frame in this time is taken to be stuck, as on a full pipe. */
const ABORT_GRACE_MS = 250;

/** Moves audio from `source` to `sink` until the source ends, converting rate and channels where the two differ. */
export async function pump(source: Source, sink: Sink, options: PumpOptions = {}): Promise<void> {
  const failures: unknown[] = [];
  const note = (error: unknown): void => void failures.push(error);
  await run(source, sink, options).catch(note);
  if (options.close !== false) {
    // The sink comes first: it holds the user's recording.
    for (const end of [sink, source]) await (async () => end.close())().catch(note);
  }
  if (failures.length > 0) throw failures[0];
}

async function run(source: Source, sink: Sink, options: PumpOptions): Promise<void> {
  checkKeys(options, ['signal', 'frameLength', 'resamplerProfile', 'logger', 'onProgress', 'close']);
  const {
    signal,
    frameLength = defaultFrameLength(source, sink),
    resamplerProfile = 'medium',
    logger,
    close = true,
  } = options;
  checkBoolean('close', close);
  const frameMs = parseTime('frameLength', frameLength, MIN_FRAME_MS, MAX_FRAME_MS);
  const profile = checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES);
  const converter = new SpecConverter(source.spec, sink.spec, profile);
  if (converter.changesAudio) logger?.notice(`converting ${describeSpec(source.spec)} to ${describeSpec(sink.spec)}`);
  const feed = sink.hasClock ? new DeviceFeed(source, sink, converter, frameMs, isLive(source)) : undefined;
  shareClock(source, sink);

  const frame = new Float32Array(frameDuration(source, sink, frameMs) * source.spec.channels.count);
  const abandon = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const startGrace = (): void => void (timer = setTimeout(() => abandon.abort(), ABORT_GRACE_MS));
  signal?.addEventListener('abort', startGrace);
  try {
    source.joinTo?.(sink);
    sink.joinTo?.(source);
    await new Promise<void>((resolve, reject) => {
      abandon.signal.addEventListener('abort', () => resolve());
      moveFrames(source, sink, converter, feed, frame, options, abandon.signal).then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener('abort', startGrace);
    clearTimeout(timer);
    for (const end of [source, sink]) end.joinTo?.(undefined);
  }
}

/** An end whose clock is a timer paces a long frame by itself, with fewer wake-ups than short frames would take. */
function defaultFrameLength(source: Source, sink: Sink): string {
  if (source.hasClock && source.follow && sink.isStored) return '50ms';
  // A pipe may be live even if it declares a length.
  return sink.hasClock && sink.follow && !isLive(source) && source.seek ? '100ms' : '10ms';
}

/** Two clocks would drift apart. Only a timer can give way, and between two timers the sink's does. */
function shareClock(source: Source, sink: Sink): void {
  if (!source.hasClock || !sink.hasClock) return;
  if (sink.follow) sink.follow(source);
  else source.follow?.(sink);
}

function frameDuration(source: Source, sink: Sink, frameMs: number): number {
  const { rate, channels } = source.spec;
  const asked = Math.max(1, Math.round((rate * frameMs) / 1000));
  // A source of unknown length may be a live pipe, which a large frame would delay.
  if (source.hasClock || sink.hasClock || source.duration === undefined) return asked;
  const width = Math.max(channels.count, (sink.spec.channels.count * sink.spec.rate) / rate);
  return Math.max(asked, Math.floor(BULK_SAMPLES / width));
}

async function moveFrames(
  source: Source,
  sink: Sink,
  converter: SpecConverter,
  feed: DeviceFeed | undefined,
  frame: Float32Array,
  { signal, onProgress, close }: PumpOptions,
  abandoned: AbortSignal,
): Promise<void> {
  const channelCount = source.spec.channels.count;
  let position = 0;
  let sinceYield = 0;
  const advance = (duration: number): void => {
    position += duration;
    onProgress?.(position);
  };
  while (!signal?.aborted) {
    const read = source.read(frame);
    const duration = typeof read === 'number' ? read : await read;
    if (abandoned.aborted) return;
    if (duration === 0) break;
    const length = duration * channelCount;
    const output = converter.convert(length === frame.length ? frame : frame.subarray(0, length));
    const isAhead = feed?.writeAhead(output);
    const written = !isAhead && output.length > 0 ? sink.write(output) : undefined;
    if (written) await written;
    if (abandoned.aborted) return;
    advance(duration);
    if (isAhead) await feed?.prefetch(signal, advance);
    const rest = feed?.rest(signal, close === false);
    if (rest) await rest;
    if (abandoned.aborted) return;
    sinceYield += length + output.length;
    if (sinceYield >= SAMPLES_PER_YIELD) {
      sinceYield = 0;
      await nextTurn();
    }
  }
  const tail = converter.flush();
  if (tail.length > 0) await sink.write(tail);
  await sink.drainBacklog?.();
}
