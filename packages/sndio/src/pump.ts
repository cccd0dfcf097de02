import { describeSpec, RESAMPLER_PROFILES, SpecConverter, type ResamplerProfile } from '@roc/audio';
import { badOption, checkBoolean, checkChoice, checkKeys, checkLogger, checkSignal, type Logger } from '@roc/core';
import { checkSink, checkSource, readerOf } from './check-ends.js';
import { planClock } from './clock/clock-policy.js';
import { FrameMover } from './clock/frame-mover.js';
import { RealtimeHold } from './clock/realtime.js';
import type { SharedAudio, Sink, Source } from './terminal.js';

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
  /** Whether both ends are closed afterwards, also on failure. A session is never closed. Default: true. */
  readonly close?: boolean;
  /** For a thread that does nothing else: asks for real-time priority while a clock paces the stream. @internal */
  readonly realtime?: boolean;
}

/** After an abort, an end that has not finished its frame in this time is taken to be stuck, as on a full pipe. */
const ABORT_GRACE_MS = 250;

/** Moves audio from `source` to `sink` until the source ends, converting rate and channels where the two differ. */
export async function pump(source: Source | SharedAudio, sink: Sink, options: PumpOptions = {}): Promise<void> {
  const reader = readerOf(source);
  const failures: unknown[] = [];
  const note = (error: unknown): void => void failures.push(error);
  await run(reader, sink, options).catch(note);
  // The sink comes first: it holds the user's recording.
  const ends = options?.close !== false ? [sink, reader] : reader === source ? [] : [reader];
  for (const end of ends) await (async () => end.close())().catch(note);
  if (failures.length > 0) throw failures[0];
}

async function run(source: Source, sink: Sink, options: PumpOptions): Promise<void> {
  checkSource(source);
  checkSink(sink);
  checkKeys(options, ['signal', 'frameLength', 'resamplerProfile', 'logger', 'onProgress', 'close', 'realtime']);
  const { signal, resamplerProfile = 'medium', onProgress, close = true } = options;
  checkBoolean('close', close);
  checkSignal(signal ?? undefined);
  const logger = options.logger ? checkLogger(options.logger) : undefined;
  if (onProgress && typeof onProgress !== 'function') {
    throw badOption('onProgress', 'this is not a function; give one that takes the position');
  }
  const plan = planClock(source, sink, options.frameLength);
  const profile = checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES);
  const converter = new SpecConverter(source.spec, sink.spec, profile);
  if (converter.changesAudio) logger?.notice(`converting ${describeSpec(source.spec)} to ${describeSpec(sink.spec)}`);
  if (plan.pacer) plan.follower?.follow?.(plan.pacer);

  const realtime = options.realtime && plan.pacer ? new RealtimeHold(logger) : undefined;
  const mover = new FrameMover(source, sink, converter, plan, { signal, onProgress, staysOpen: !close, realtime });
  const moveAll = async (): Promise<void> => {
    if (!(await mover.moveAll())) return;
    const tail = converter.flush();
    if (tail.length > 0) await sink.write(tail);
    await sink.drainBacklog?.();
  };
  try {
    source.joinTo?.(sink);
    sink.joinTo?.(source);
    realtime?.take();
    await unlessStuck(moveAll, signal);
  } finally {
    mover.abandon();
    realtime?.release();
    for (const end of [source, sink]) end.joinTo?.(undefined);
    if (plan.pacer && !close) plan.follower?.follow?.(undefined);
  }
}

/** Waits for `work`, but after an abort only for a moment. */
function unlessStuck(work: () => Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let startGrace: (() => void) | undefined;
  return new Promise<void>((resolve, reject) => {
    startGrace = () => void (timer = setTimeout(resolve, ABORT_GRACE_MS));
    signal?.addEventListener('abort', startGrace);
    work().then(resolve, reject);
  }).finally(() => {
    if (startGrace) signal?.removeEventListener('abort', startGrace);
    clearTimeout(timer);
  });
}
