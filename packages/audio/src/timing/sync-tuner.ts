import type { LatencyConfig } from './latency-config.js';
import type { LatencyPlan } from './latency-plan.js';
import type { LatencyTuner } from './latency-tuner.js';
import type { NeedMeter } from './need-meter.js';
import type { OutputClock } from './output-clock.js';
import { easeSpeed } from './steering.js';
import { TimeLine } from './time-line.js';
import { TransitMeter } from './transit-meter.js';
import type { StartPoint, Tuner } from './tuner.js';

/** A device's own account of its latency is smooth already, and changes while it settles. */
const OUTPUT_MEMORY_MS = 1500;
/** The time in which an error falls to a third. */
const SETTLING_MS = 600;
/** The speed glides this much faster than for a queue, which keeps so brisk a loop from ringing. */
const BRISKNESS = 4;
/** A larger error would take seconds to steer away, and be heard as an echo meanwhile. */
const DEFAULT_TOLERANCE_MS = 5;
/** In a gap a jump is not heard. */
const GAP_TOLERANCE_MS = 1;
/** A start waits until the clocks are known this well, but no longer than `PATIENCE_MS`. */
const SURE_MS = 0.5;
const PATIENCE_MS = 750;
/** A stream whose capture times are not known by then is played by its queue until they are. */
const UNKNOWN_WAIT_MS = 1000;
/** A latency that cannot be met is exceeded by this more than needed, and taken up again once it has been in reach for a while. */
const SPARE_MS = 15;
const RETURN_AFTER_MS = 1000;
/** The speed takes up a glide of the latency over this time, so that the pitch has no step. */
const GLIDE_EASING_MS = 200;

/** When a stream was captured, by the local clock. Positions are in ms of the stream's own clock. @internal */
export interface CaptureTimes {
  readonly uncertaintyMs: number;
  /** Local time per time of the sender, less 1. */
  readonly slope: number;
  /** The latency that the sender has chosen, if it has and we follow it. */
  readonly plan: LatencyPlan | undefined;
  /** Like `playedTimeOf`, by the sender's clock. */
  senderTimeOf(positionMs: number): number;
  /** Of a position that is about to be played. NaN while it is not known. */
  playedTimeOf(positionMs: number): number;
  /** Of a position that has just arrived, which may lie after a pause that playback has yet to reach. */
  arrivedTimeOf(positionMs: number): number;
}

/**
 * Has each sample heard a set time after its capture: a fixed one, or the one in the sender's plan. Until the capture
 * times are known, it goes by the queue.
 * @internal
 */
export class SyncTuner implements Tuner {
  speed = 1;
  /** From capture to sound, by the sender's clock: by their own, receivers 200 ppm apart would differ by 0.2 ms in 1 s. */
  latencyMs = NaN;
  private heard = new TimeLine(OUTPUT_MEMORY_MS);
  private readonly transit = new TransitMeter();
  private heardMs = NaN;
  /** The speed at which the error stays as it is. */
  private drift = 0;
  /** `speed` without the part that follows a glide. */
  private steeredSpeed = 1;
  /** Latency gained per time, by the plan. */
  private glide = 0;
  /** The latency at which it has to play, since the packets come no sooner. 0 while the target is enough. */
  private lateMs = 0;
  private waitedMs = 0;
  private hasTuned = false;
  private inReachMs = 0;

  /** `offsetMs` is the delay that follows the device. */
  constructor(
    private readonly config: LatencyConfig,
    private readonly offsetMs: number,
    private readonly output: OutputClock,
    private readonly capture: CaptureTimes,
    private readonly byQueue: LatencyTuner,
    /** Present if the sender is to choose the latency. */
    readonly need: NeedMeter | undefined,
    /** After a pause, the first words matter more than the last tenth of a millisecond. */
    private readonly isResumed = false,
  ) {}

  /** Undefined unless the sender has chosen the latency. */
  get plan(): LatencyPlan | undefined {
    return this.capture.plan;
  }

  /** How much later than the target it has to play. */
  get excessMs(): number {
    return Math.max(this.lateMs - this.byQueue.targetMs, 0);
  }

  /** How far from its time the sound may be. */
  get errorMs(): number {
    return Math.abs(this.latencyMs - this.byQueue.targetMs) + this.capture.uncertaintyMs;
  }

  /** From the end of a read until its sound has left the speaker. */
  get playoutMs(): number {
    return this.output.readMs + this.byQueue.readAheadMs + this.output.deviceLatencyMs + this.offsetMs;
  }

  /** The least latency at which the packets are usually in time. */
  get neededMs(): number {
    return this.transit.usualMs + this.playoutMs;
  }

  /** The least at which all recent ones were. */
  get safeMs(): number {
    return this.transit.longestMs + this.playoutMs;
  }

  get awaitsJump(): boolean {
    return this.byQueue.keepsComingLate;
  }

  notePacket(startMs: number, durationMs: number, arrivalMs: number, isLate: boolean): void {
    this.byQueue.notePacket(startMs, durationMs, arrivalMs, isLate);
    if (!(durationMs > 0)) return;
    const transitMs = arrivalMs - this.capture.arrivedTimeOf(startMs);
    this.transit.note(transitMs, arrivalMs);
    this.need?.noteTransit(transitMs, arrivalMs);
  }

  /** Brings `need` up to date, before it is told. `blockMs` is a FEC block that has to fit. */
  updateNeed(blockMs: number): void {
    // The latency of the device shows only with the first read.
    this.need?.update(Number.isNaN(this.heardMs) ? NaN : this.transit.usualMs, this.playoutMs, blockMs);
  }

  noteRead(outputPosition: number): void {
    const { duePosition, dueMs, deviceLatencyMs, rate } = this.output;
    this.byQueue.noteRead(outputPosition);
    this.heard.add((duePosition * 1000) / rate, dueMs + deviceLatencyMs);
    this.heardMs = this.heard.timeOf((outputPosition * 1000) / rate) + this.offsetMs;
  }

  dueInMs(positionMs: number): number {
    const inMs = this.capture.arrivedTimeOf(positionMs) + this.byQueue.targetMs + this.excessMs - this.heardMs;
    return Number.isNaN(inMs) ? this.byQueue.dueInMs(positionMs) : inMs;
  }

  chooseStart(firstMs: number, durationMs: number): StartPoint | undefined {
    this.waitedMs += durationMs;
    const surplusMs = this.measure(firstMs, durationMs);
    if (surplusMs === undefined) {
      const start = this.waitedMs < UNKNOWN_WAIT_MS ? undefined : this.byQueue.chooseStart(firstMs, durationMs);
      this.speed = this.steeredSpeed = this.byQueue.speed;
      return start;
    }
    const isKnown = this.capture.uncertaintyMs <= SURE_MS && this.isNeedHeard;
    const isSure = this.isResumed || isKnown || this.waitedMs >= PATIENCE_MS;
    if (!(isSure && surplusMs > -durationMs)) return undefined;
    this.steer(0, Infinity);
    return { positionMs: firstMs + surplusMs, wasStalled: false };
  }

  stop(): void {
    this.byQueue.stop();
    this.heard = new TimeLine(OUTPUT_MEMORY_MS);
  }

  tune(positionMs: number, gapMs: number, durationMs: number): number {
    const errorMs = this.measure(positionMs, durationMs);
    this.hasTuned ||= errorMs !== undefined;
    if (!this.hasTuned) {
      const jumpMs = this.byQueue.tune(positionMs, gapMs, durationMs);
      this.speed = this.steeredSpeed = this.byQueue.speed;
      return jumpMs;
    }
    this.byQueue.followPause(gapMs, durationMs);
    if (errorMs === undefined) return 0;
    const toleranceMs = gapMs > 0 ? GAP_TOLERANCE_MS : (this.config.toleranceMs ?? DEFAULT_TOLERANCE_MS);
    const jumpMs = Math.abs(errorMs) > toleranceMs ? errorMs : 0;
    this.latencyMs -= jumpMs;
    this.steer(errorMs - jumpMs, durationMs);
    return jumpMs;
  }

  /** Whether the plan allows for this receiver. Before that, the latency may be about to jump. */
  private get isNeedHeard(): boolean {
    const { need, capture } = this;
    return need === undefined || (need.isMeasured && (capture.plan?.finalMs ?? 0) >= need.wantedMs);
  }

  /** A glide is followed outright. Left to the steering, it would keep each room late by an error of its own. */
  private steer(errorMs: number, durationMs: number): void {
    this.steeredSpeed = easeSpeed(this.steeredSpeed, this.drift, errorMs / SETTLING_MS, BRISKNESS * durationMs);
    this.speed = this.steeredSpeed / (1 + this.glide);
  }

  /** How far `positionMs` is behind the position that is due. Undefined while its capture time is not known. */
  private measure(positionMs: number, durationMs: number): number | undefined {
    const { capture } = this;
    this.latencyMs = (this.heardMs - capture.playedTimeOf(positionMs)) / (1 + capture.slope);
    if (Number.isNaN(this.latencyMs)) return undefined;
    const pace = capture.arrivedTimeOf(positionMs + 1000) - capture.arrivedTimeOf(positionMs);
    this.drift = ((1 + this.heard.slope) * 1000) / pace - 1;

    if (capture.plan) this.follow(capture.plan, capture.senderTimeOf(positionMs));
    this.reviewExcess(durationMs);
    return ((this.latencyMs - this.byQueue.targetMs - this.excessMs) * (1 + capture.slope) * 1000) / pace;
  }

  private follow(plan: LatencyPlan, captureMs: number): void {
    const beforeMs = Math.max(plan.at(captureMs - GLIDE_EASING_MS / 2), this.lateMs);
    const afterMs = Math.max(plan.at(captureMs + GLIDE_EASING_MS / 2), this.lateMs);
    this.glide = (afterMs - beforeMs) / GLIDE_EASING_MS;
    this.byQueue.moveTarget(plan.at(captureMs));
  }

  private reviewExcess(durationMs: number): void {
    const { neededMs, excessMs } = this;
    const { targetMs } = this.byQueue;
    if (excessMs === 0) this.lateMs = 0;
    const lackMs = neededMs - targetMs;
    // A target that is on its way up is waited for, which takes no jump.
    const isComing = (this.capture.plan?.finalMs ?? 0) >= this.lateMs;
    const isInReach = lackMs < excessMs - 3 * SPARE_MS || (lackMs < -SPARE_MS / 3 && !isComing);
    this.inReachMs = isInReach ? this.inReachMs + durationMs : 0;
    if (lackMs > excessMs || this.inReachMs > RETURN_AFTER_MS) this.lateMs = lackMs > 0 ? neededMs + SPARE_MS : 0;
  }
}
