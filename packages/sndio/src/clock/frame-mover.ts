import type { SpecConverter } from '@roc/audio';
import { monotonicMs } from '@roc/core';
import { delay } from '../devices/delay.js';
import type { Sink, Source } from '../terminal.js';
import { RESOLUTION_MS, runAt, type Task } from './audio-loop.js';
import type { ClockPlan } from './clock-policy.js';
import type { RealtimeHold } from './realtime.js';

/** Signals and timers run only between steps, so one that never has to wait ends after this many samples. */
const SAMPLES_PER_STEP = 2 ** 19;
/** No wait is longer, so that a stop, a pause or a lost device is noticed. */
const LONGEST_WAIT_MS = 100;
/** Senders that follow each other more closely than this find the device still open. */
const IDLE_MS = 2000;
/** A sender leaves out silence only after a second of it, so that is waited out for less. */
const SILENT_MS = 800;
/** Streams share a wake-up if that makes none later than this share of its frame, or a millisecond. */
const SLACK_SHARE = 0.1;
const DONE = Infinity;

/** When to step again, or what to wait for first. */
type Next = number | Promise<void>;

export interface MoverOptions {
  readonly signal: AbortSignal | undefined;
  readonly onProgress: ((position: number) => void) | undefined;
  /** Whether the ends are used again afterwards. */
  readonly staysOpen: boolean;
  readonly realtime: RealtimeHold | undefined;
}

/**
 * Moves frames from a source to a sink, each when it is due. Between ends that tell when that is, a step is
 * synchronous. Any other end may answer with a promise, and the next step then follows that.
 */
export class FrameMover implements Task {
  readonly slackMs: number;
  private readonly frame: Float32Array;
  /** For audio that has come early. */
  private readonly lead: Float32Array;
  private readonly channelCount: number;
  private readonly isScheduled: boolean;
  /**
   * From a session to a sender, a frame is passed on as it comes. A sender's `write` would give the event loop turns when
   * the thread is busy, and so fall behind a receiver that is catching up.
   */
  private readonly isRelay: boolean;
  /** A frame in the pacer's samples per channel. */
  private readonly pacedDuration: number;
  private position = 0;
  private stepSamples = 0;
  private idleMs = 0;
  private hasEnded = false;
  private isAbandoned = false;
  private hasAnnouncedPause = false;
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(
    private readonly source: Source,
    private readonly sink: Sink,
    private readonly converter: SpecConverter,
    private readonly plan: ClockPlan,
    private readonly options: MoverOptions,
  ) {
    this.channelCount = source.spec.channels.count;
    this.frame = new Float32Array(plan.frameDuration * this.channelCount);
    this.lead = new Float32Array(source.readSoft ? this.lengthOf(plan.leadMs) : 0);
    this.isScheduled = plan.pacer?.dueMs !== undefined;
    this.isRelay = !this.isScheduled && source.kind === 'network' && plan.follower === sink;
    this.pacedDuration = Math.round((plan.frameDuration * (plan.pacer ?? source).spec.rate) / source.spec.rate);
    this.slackMs = Math.min(SLACK_SHARE * plan.frameMs, 1);
  }

  /** Resolves at the end of the source, or after an abort. False if it was abandoned. */
  async moveAll(): Promise<boolean> {
    await new Promise<void>((resolve, reject) => {
      this.settle = { resolve, reject };
      this.run();
    });
    return !this.isAbandoned;
  }

  /** Gives up on an end that is stuck. Neither end is touched again. */
  abandon(): void {
    this.isAbandoned = true;
    this.settle?.resolve();
  }

  readonly run = (): void => {
    try {
      const next = this.step();
      if (typeof next !== 'number') next.then(this.run, this.fail);
      else if (next === DONE) this.settle?.resolve();
      else runAt(this, next);
    } catch (error) {
      this.fail(error);
    }
  };

  private readonly fail = (error: unknown): void => this.settle?.reject(error);

  private step(): Next {
    const { plan } = this;
    for (let hasMoved = false; !this.hasEnded && !this.isAbandoned && !this.options.signal?.aborted; hasMoved = true) {
      if (this.stepSamples >= SAMPLES_PER_STEP) return this.waitUntil(-Infinity);
      if (this.isScheduled) {
        const dueMs = plan.pacer?.dueMs?.(this.pacedDuration) ?? -Infinity;
        const nowMs = monotonicMs();
        const aheadMs = dueMs - nowMs;
        if (aheadMs < RESOLUTION_MS) {
          // One frame at a time, so that a stream that is behind holds up no other.
          if (hasMoved) return this.waitUntil(nowMs);
        } else if (plan.leadMs > 0 && this.source.readSoft) {
          return this.readSoftly(aheadMs, nowMs);
        } else if (aheadMs >= plan.leadMs) {
          return this.waitUntil(nowMs + Math.min(plan.leadMs / 2 || aheadMs, LONGEST_WAIT_MS));
        }
      }
      const pending = this.moveFrame();
      if (pending) return pending;
    }
    return DONE;
  }

  private waitUntil(timeMs: number): number {
    this.stepSamples = 0;
    return timeMs;
  }

  private moveFrame(): void | Promise<void> {
    const { source, sink, frame } = this;
    const duration = this.isScheduled && source.readNow ? source.readNow(frame) : -1;
    if (duration >= 0) return this.pass(frame, duration);
    if (source.deviceState === 'lost' && !this.hasAnnouncedPause) {
      this.hasAnnouncedPause = true;
      return sink.announcePause?.();
    }
    const read = source.read(frame);
    return typeof read === 'number' ? this.pass(frame, read) : Promise.resolve(read).then(this.passAwaited);
  }

  private readonly passAwaited = (duration: number): void | Promise<void> =>
    this.isAbandoned ? undefined : this.pass(this.frame, duration, true);

  private pass(samples: Float32Array, duration: number, isAwaited = false): void | Promise<void> {
    const { sink } = this;
    this.hasEnded = duration === 0;
    if (this.hasEnded) return;
    const length = duration * this.channelCount;
    const output = this.converter.convert(length === samples.length ? samples : samples.subarray(0, length));
    this.stepSamples += length + output.length;
    // Before the first frame, or one that was awaited, there may have been a pause. A sender's `write` looks into that.
    const isPrompt = this.isRelay || (this.isScheduled && (this.plan.leadMs > 0 || (this.position > 0 && !isAwaited)));
    const isTaken = output.length === 0 || (isPrompt && sink.writeNow?.(output) === true);
    const written = isTaken ? undefined : sink.write(output);
    return written ? Promise.resolve(written).then(() => this.finishFrame(duration)) : this.finishFrame(duration);
  }

  private finishFrame(duration: number): void | Promise<void> {
    const { source, sink, plan } = this;
    if (this.isAbandoned) return;
    this.hasAnnouncedPause = false;
    this.position += duration;
    this.options.onProgress?.(this.position);
    if (plan.pacer !== sink) return;
    if (!plan.isLive) return sink.deviceState === 'lost' ? this.waitForDevice() : undefined;
    const isIdle = source.idle === true && source.whenActive !== undefined;
    this.idleMs = isIdle || source.isSilent ? this.idleMs + plan.frameMs : 0;
    if (this.idleMs >= (isIdle ? IDLE_MS : SILENT_MS) && sink.pause) return this.sleep();
  }

  /**
   * Passes on whatever has arrived early. Sleeping through only half of that lead takes fewer wake-ups than frames do,
   * and keeps the other half against a stall.
   */
  private readSoftly(aheadMs: number, nowMs: number): Next {
    const { source, lead, plan } = this;
    const length = this.lengthOf(plan.leadMs - aheadMs);
    const duration = length > 0 ? (source.readSoft?.(lead.subarray(0, length)) ?? 0) : 0;
    const pending = duration > 0 ? this.pass(lead, duration) : undefined;
    const leadMs = aheadMs + (duration * 1000) / source.spec.rate;
    return pending ?? this.waitUntil(nowMs + Math.min(Math.max(leadMs / 2, plan.frameMs), leadMs, LONGEST_WAIT_MS));
  }

  private lengthOf(ms: number): number {
    return Math.floor((ms * this.source.spec.rate) / 1000) * this.channelCount;
  }

  /** A file waits for its device. */
  private async waitForDevice(): Promise<void> {
    while (this.sink.deviceState === 'lost' && !this.options.signal?.aborted) await delay(LONGEST_WAIT_MS);
  }

  /** With nothing to play, the device and the priority are given back. */
  private async sleep(): Promise<void> {
    const { signal, staysOpen, realtime } = this.options;
    this.idleMs = 0;
    realtime?.release();
    await this.sink.pause?.();
    await (this.source.whenAudible ? this.source.whenAudible(signal) : this.source.whenActive?.(signal));
    if (!signal?.aborted) realtime?.take();
    if (staysOpen || !signal?.aborted) await this.sink.resume?.();
  }
}
