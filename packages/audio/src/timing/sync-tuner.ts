import type { LatencyConfig } from './latency-config.js';
import type { LatencyTuner } from './latency-tuner.js';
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

/** When a stream was captured, by the local clock. Positions are in ms of the stream's own clock. @internal */
export interface CaptureTimes {
  readonly uncertaintyMs: number;
  /** Local time per time of the sender, less 1. */
  readonly slope: number;
  /** Of a position that is about to be played. NaN while it is not known. */
  playedTimeOf(positionMs: number): number;
  /** Of a position that has just arrived, which may lie after a pause that playback has yet to reach. */
  arrivedTimeOf(positionMs: number): number;
}

/**
 * Has each sample heard a fixed time after its capture. Until the capture times are known, it goes by the queue.
 * @internal
 */
export class SyncTuner implements Tuner {
  speed = 1;
  /** How much later than the target it has to play, since the packets come no sooner. */
  excessMs = 0;
  /** From capture to sound, by the sender's clock: by their own, receivers 200 ppm apart would differ by 0.2 ms in 1 s. */
  latencyMs = NaN;
  private heard = new TimeLine(OUTPUT_MEMORY_MS);
  private readonly transit = new TransitMeter();
  private heardMs = NaN;
  /** The speed at which the error stays as it is. */
  private drift = 0;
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
    /** After a pause, the first words matter more than the last tenth of a millisecond. */
    private readonly isResumed = false,
  ) {}

  /** How far from its time the sound may be. */
  get errorMs(): number {
    return Math.abs(this.latencyMs - this.config.startMs) + this.capture.uncertaintyMs;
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
    if (durationMs > 0) this.transit.note(arrivalMs - this.capture.arrivedTimeOf(startMs), arrivalMs);
  }

  noteRead(outputPosition: number): void {
    const { duePosition, dueMs, deviceLatencyMs, rate } = this.output;
    this.byQueue.noteRead(outputPosition);
    this.heard.add((duePosition * 1000) / rate, dueMs + deviceLatencyMs);
    this.heardMs = this.heard.timeOf((outputPosition * 1000) / rate) + this.offsetMs;
  }

  dueInMs(positionMs: number): number {
    const inMs = this.capture.arrivedTimeOf(positionMs) + this.config.startMs + this.excessMs - this.heardMs;
    return Number.isNaN(inMs) ? this.byQueue.dueInMs(positionMs) : inMs;
  }

  chooseStart(firstMs: number, durationMs: number): StartPoint | undefined {
    this.waitedMs += durationMs;
    const surplusMs = this.measure(firstMs, durationMs);
    if (surplusMs === undefined) {
      const start = this.waitedMs < UNKNOWN_WAIT_MS ? undefined : this.byQueue.chooseStart(firstMs, durationMs);
      this.speed = this.byQueue.speed;
      return start;
    }
    const isSure = this.isResumed || this.capture.uncertaintyMs <= SURE_MS || this.waitedMs >= PATIENCE_MS;
    if (!(isSure && surplusMs > -durationMs)) return undefined;
    this.speed = easeSpeed(1, this.drift, 0, Infinity);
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
      this.speed = this.byQueue.speed;
      return jumpMs;
    }
    this.byQueue.followPause(gapMs, durationMs);
    if (errorMs === undefined) return 0;
    const toleranceMs = gapMs > 0 ? GAP_TOLERANCE_MS : (this.config.toleranceMs ?? DEFAULT_TOLERANCE_MS);
    const jumpMs = Math.abs(errorMs) > toleranceMs ? errorMs : 0;
    this.latencyMs -= jumpMs;
    this.speed = easeSpeed(this.speed, this.drift, (errorMs - jumpMs) / SETTLING_MS, BRISKNESS * durationMs);
    return jumpMs;
  }

  /** How far `positionMs` is behind the position that is due. Undefined while its capture time is not known. */
  private measure(positionMs: number, durationMs: number): number | undefined {
    const { capture, config } = this;
    this.latencyMs = (this.heardMs - capture.playedTimeOf(positionMs)) / (1 + capture.slope);
    if (Number.isNaN(this.latencyMs)) return undefined;
    const pace = capture.arrivedTimeOf(positionMs + 1000) - capture.arrivedTimeOf(positionMs);
    this.drift = ((1 + this.heard.slope) * 1000) / pace - 1;

    const lackMs = this.neededMs - config.startMs;
    this.inReachMs = lackMs < Math.max(this.excessMs - 3 * SPARE_MS, -SPARE_MS / 3) ? this.inReachMs + durationMs : 0;
    if (lackMs > this.excessMs || this.inReachMs > RETURN_AFTER_MS) this.excessMs = lackMs > 0 ? lackMs + SPARE_MS : 0;
    return ((this.latencyMs - config.startMs - this.excessMs) * (1 + capture.slope) * 1000) / pace;
  }
}
