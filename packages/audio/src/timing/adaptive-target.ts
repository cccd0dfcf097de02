import type { LatencyConfig } from './latency-config.js';

/** A delay that has come twice is covered for this long. Wi-Fi stalls tend to come back about once a minute. */
const HOLD_SECONDS = 64;
/** The earlier of the two is remembered for as long as the later is covered. */
const MEMORY_SECONDS = 2 * HOLD_SECONDS;
/** A delay that has come only once is covered for this long, in case it begins a bad spell. */
const LONE_HOLD_SECONDS = 10;
/** The start latency holds until the network has been watched for this long. */
const WATCH_SECONDS = 5;
/** By then a sender that writes in long pieces has sent its second. */
const OPENING_SECONDS = 2;
/** The next delay may be longer than any so far, by this share. A long stall tells too little of the next to add more. */
const HEADROOM_SHARE = 0.25;
const MAX_HEADROOM_MS = 40;
/** For the errors of steering: this much, or this share of a latency that is shorter than 15 ms without it. */
const MARGIN_MS = 5;
const MARGIN_SHARE = 1 / 3;
/** A smaller surplus than this share of the target is kept, or the speed would never come to rest. */
const KEPT_SHARE = 0.1;
/** A delay that has come only once counts for no more than twice the next longest, and this much. */
const LONE_DELAY_MS = 200;
/** Milliseconds of latency shed per millisecond: a change of pitch of 4 cents. */
const SHRINK_RATE = 0.0025;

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
    this.findPeak();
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
    const bareMs = floorMs + this.peakMs + Math.min(HEADROOM_SHARE * this.peakMs, MAX_HEADROOM_MS);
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
   * One long stall may be an accident, so it counts in part and briefly until there has been a second. At the start it
   * is more likely a sender that writes in long pieces.
   */
  private findPeak(): void {
    const worstAge = this.worstAge(0, MEMORY_SECONDS);
    // One stall can leave its mark on two seconds in a row.
    const nextMs = Math.max(this.longestMs(0, worstAge - 1), this.longestMs(worstAge + 2, MEMORY_SECONDS));
    const repeatedMs = Math.min(this.longestMs(0, HOLD_SECONDS), nextMs);
    const loneLimitMs = this.second < OPENING_SECONDS ? Infinity : 2 * nextMs + LONE_DELAY_MS;
    this.peakMs = Math.max(repeatedMs, Math.min(this.longestMs(0, LONE_HOLD_SECONDS), loneLimitMs));
  }

  /** Ages are in seconds before the current one, and `toAge` is not included. */
  private longestMs(fromAge: number, toAge: number): number {
    return fromAge < toAge ? this.peakAt(this.worstAge(fromAge, toAge)) : 0;
  }

  private worstAge(fromAge: number, toAge: number): number {
    let worst = fromAge;
    for (let age = fromAge + 1; age < toAge; age++) if (this.peakAt(age) > this.peakAt(worst)) worst = age;
    return worst;
  }

  private peakAt(age: number): number {
    return this.peaks[(this.second - age + MEMORY_SECONDS) % MEMORY_SECONDS];
  }
}
