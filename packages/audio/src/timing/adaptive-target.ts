import type { LatencyConfig } from './latency-config.js';

/** Seconds for which a delay is remembered. Wi-Fi stalls tend to come back about once a minute. */
const MEMORY_SECONDS = 64;
/** The start latency holds until the network has been watched for this long. */
const WATCH_SECONDS = 5;
/** By then a sender that writes in long pieces has sent its second. */
const OPENING_SECONDS = 2;
/** The next delay may be somewhat longer than any so far. */
const DELAY_HEADROOM = 1.25;
/** For the errors of steering: this much, or this share of a latency that is shorter than 15 ms without it. */
const MARGIN_MS = 5;
const MARGIN_SHARE = 1 / 3;
/** A smaller surplus than this share of the target is kept, or the speed would never come to rest. */
const KEPT_SHARE = 0.15;
/** A delay that has come only once counts for no more than twice the next longest, and this much. */
const LONE_DELAY_MS = 100;
/** Milliseconds of latency shed per millisecond: a change of pitch of 3 cents. */
const SHRINK_RATE = 0.002;

/** The latency that a network needs. It rises at once when packets are delayed, and sinks slowly. */
export class AdaptiveTarget {
  targetMs = 0;
  /** The longest delay within each recent second. */
  private readonly peaks = new Float64Array(MEMORY_SECONDS);
  private second = 0;
  private elapsedMs = 0;
  private peakMs = 0;
  private shrinking = false;

  constructor(private readonly config: LatencyConfig) {
    this.targetMs = config.startMs;
  }

  /** How much later than the earliest possible a packet arrived. */
  noteDelay(delayMs: number): void {
    const index = this.second % MEMORY_SECONDS;
    if (delayMs <= this.peaks[index]) return;
    this.peaks[index] = delayMs;
    if (delayMs > this.peakMs) this.findPeak();
  }

  /** The delays of the last `spanMs` were a sender's pause, and say nothing of the network. */
  forget(spanMs: number): void {
    const first = Math.max(0, Math.floor((this.elapsedMs - spanMs) / 1000));
    for (let second = first; second <= this.second; second++) this.peaks[second % MEMORY_SECONDS] = 0;
    this.findPeak();
  }

  /** `floorMs` is what even a perfect network would need. */
  advance(elapsedMs: number, floorMs: number): void {
    this.elapsedMs += elapsedMs;
    while (this.elapsedMs >= (this.second + 1) * 1000) {
      this.peaks[++this.second % MEMORY_SECONDS] = 0;
      this.findPeak();
    }
    const { minMs, maxMs, profile } = this.config;
    const bareMs = floorMs + DELAY_HEADROOM * this.peakMs;
    const neededMs = Math.min(Math.max(bareMs + Math.min(MARGIN_MS, MARGIN_SHARE * bareMs), minMs), maxMs);
    if (neededMs >= this.targetMs) {
      this.targetMs = neededMs;
      this.shrinking = false;
    } else if (this.second >= WATCH_SECONDS && profile !== 'intact') {
      this.shrinking ||= neededMs < (1 - KEPT_SHARE) * this.targetMs;
      if (this.shrinking) this.targetMs = Math.max(neededMs, this.targetMs - SHRINK_RATE * elapsedMs);
    }
  }

  /**
   * One long stall may be an accident, so it counts in full only once there has been a second. At the start it is
   * more likely a sender that writes in long pieces.
   */
  private findPeak(): void {
    let highest = 0;
    let second = 0;
    for (let i = 0; i < MEMORY_SECONDS; i++) {
      second = Math.max(second, Math.min(highest, this.peaks[i]));
      highest = Math.max(highest, this.peaks[i]);
    }
    this.peakMs = this.second < OPENING_SECONDS ? highest : Math.min(highest, 2 * second + LONE_DELAY_MS);
  }
}
