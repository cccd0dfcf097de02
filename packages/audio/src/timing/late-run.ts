/** Jitter is taken to explain a delay of this many times its mean, unless none has lately come near that. */
const JITTER_REACH = 5;
const PEAK_REACH = 1.5;
/** What is left of the longest delay after each packet. */
const PEAK_FADING = 0.998;

/**
 * Watches for a run of packets that all come later than the usual jitter explains. After a stall such a
 * run catches up and ends. If it goes on, the sender has paused or the path has become longer.
 */
export class LateRun {
  /** When the current run began; NaN when there is none. */
  sinceMs = NaN;
  /** When its delay last took a step up: at its start, or at a further pause or stall in it. */
  stepMs = NaN;
  /** The least late packet of the run, or since a further pause in it: where it ends in the stream, and when it arrived. */
  bestEndMs = 0;
  bestArrivalMs = 0;
  bestDelayMs = 0;
  private thresholdMs = 0;
  /** The mean change of delay from packet to packet. The delay itself is no measure: pauses and drift add up in it. */
  private jitterMs = 0;
  private peakMs = 0;
  private runPeakMs = 0;
  private lastDelayMs = 0;
  private count = 0;

  get isOn(): boolean {
    return !Number.isNaN(this.sinceMs);
  }

  /** Whether it has made up more than jitter explains, as packets do after a stall and not after a pause. */
  get isCatchingUp(): boolean {
    return this.isOn && this.runPeakMs - this.bestDelayMs > Math.max(this.thresholdMs, PEAK_REACH * this.peakMs);
  }

  /** `delayMs` is over the earliest possible arrival, and counts from `limitMs` on. */
  note(endMs: number, arrivalMs: number, delayMs: number, limitMs: number): void {
    const usualMs = Math.min(JITTER_REACH * this.jitterMs, PEAK_REACH * this.peakMs);
    if (!this.isOn) this.thresholdMs = Math.max(limitMs, usualMs);
    const changeMs = Math.min(Math.abs(delayMs - this.lastDelayMs), this.thresholdMs);
    this.jitterMs += (changeMs - this.jitterMs) / Math.min(++this.count, 64);
    this.lastDelayMs = delayMs;
    this.runPeakMs = Math.max(this.runPeakMs, delayMs);
    if (delayMs < this.thresholdMs) {
      this.peakMs = Math.max(PEAK_FADING * this.peakMs, this.runPeakMs);
      return this.end();
    }
    const behindBestMs = arrivalMs - endMs - (this.bestArrivalMs - this.bestEndMs);
    const pausedAgain = behindBestMs >= this.thresholdMs && endMs > this.bestEndMs;
    if (this.isOn && behindBestMs >= 0 && !pausedAgain) return;
    if (!this.isOn || pausedAgain) this.stepMs = arrivalMs;
    if (!this.isOn) this.sinceMs = arrivalMs;
    this.bestEndMs = endMs;
    this.bestArrivalMs = arrivalMs;
    this.bestDelayMs = delayMs;
  }

  end(): void {
    this.sinceMs = NaN;
    this.runPeakMs = 0;
  }
}
