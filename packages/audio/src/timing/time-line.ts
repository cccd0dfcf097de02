/** Sound cards are mostly within this of their nominal rate. It steadies the slope while there are few points. */
const USUAL_SLOPE = 2e-4;
/** A point is astray when it misses the line by this, plus `NOISE_REACH` times the mean miss. */
const LEAST_STEP_MS = 0.5;
const NOISE_REACH = 5;
/** Points that stay astray by one amount for this long show a step. Those of a stall catch up instead. */
const STEP_AFTER_MS = 25;

/**
 * When each position of a stream (in ms of its own clock) is captured or heard, from noisy readings: a least-squares
 * line whose points fade. It ignores strays, and when the stream has paused it moves over and keeps its slope.
 * @internal
 */
export class TimeLine {
  /** The position from which the line holds. */
  sinceMs = NaN;
  /** Time per position, less 1. */
  slope = 0;
  private weight = 0;
  private meanMs = 0;
  /** A delay is a time less its position. */
  private meanDelayMs = NaN;
  private spread = 0;
  private covariance = 0;
  private lastMs = NaN;
  private noiseMs = 0.2;
  private count = 1;
  private strayMissMs = NaN;
  private strayPositionMs = 0;
  private strayTimeMs = 0;

  constructor(private readonly memoryMs: number) {}

  /** Whether the last point missed the line, which may be about to move. */
  get isInDoubt(): boolean {
    return !Number.isNaN(this.strayMissMs);
  }

  /** NaN before the first point. */
  timeOf(positionMs: number): number {
    return positionMs + this.meanDelayMs + this.slope * (positionMs - this.meanMs);
  }

  add(positionMs: number, timeMs: number): void {
    if (this.weight === 0) this.sinceMs = this.lastMs = positionMs;
    else if (!(positionMs > this.lastMs) || !this.admits(positionMs, timeMs)) return;
    const fading = Math.exp((this.lastMs - positionMs) / this.memoryMs);
    const delayMs = timeMs - positionMs;
    const aheadMs = positionMs - this.meanMs;
    this.lastMs = positionMs;
    this.weight = this.weight * fading + 1;
    this.meanMs += aheadMs / this.weight;
    this.meanDelayMs = this.weight === 1 ? delayMs : this.meanDelayMs + (delayMs - this.meanDelayMs) / this.weight;
    this.spread = this.spread * fading + aheadMs * (positionMs - this.meanMs);
    this.covariance = this.covariance * fading + aheadMs * (delayMs - this.meanDelayMs);
    this.slope = this.covariance / (this.spread + 1 + (this.noiseMs / USUAL_SLOPE) ** 2);
  }

  private admits(positionMs: number, timeMs: number): boolean {
    const missMs = timeMs - this.timeOf(positionMs);
    const reachMs = LEAST_STEP_MS + NOISE_REACH * this.noiseMs;
    this.noiseMs += (Math.min(Math.abs(missMs), reachMs) - this.noiseMs) / Math.min(++this.count, 64);
    if (Math.abs(missMs) > reachMs) {
      if (!(Math.abs(missMs - this.strayMissMs) < reachMs)) {
        this.strayMissMs = missMs;
        this.strayPositionMs = positionMs;
        this.strayTimeMs = timeMs;
      }
      if (timeMs - this.strayTimeMs < STEP_AFTER_MS) return false;
      this.sinceMs = this.strayPositionMs;
      this.weight = 0;
    }
    this.strayMissMs = NaN;
    return true;
  }
}
