import type { LatencyConfig } from './latency-config.js';

/** How long a target remembers, and how fast it sinks. */
interface TargetPolicy {
  /** A delay that has come twice is covered for this long. The earlier of the two is remembered for twice as long. */
  readonly holdSeconds: number;
  /** A delay that has come only once is covered for this long, in case it begins a bad spell. */
  readonly loneHoldSeconds: number;
  /** Such a delay counts for no more than twice the next longest, and this much. */
  readonly loneDelayMs: number;
  /** The start latency holds until the network has been watched for this long. */
  readonly watchSeconds: number;
  /** A smaller surplus than this share of the target is kept, so that the speed comes to rest. */
  readonly keptShare: number;
  /** Milliseconds of latency shed per millisecond. Infinity: all at once. */
  readonly shrinkRate: number;
}

/** Wi-Fi stalls tend to come back about once a minute. The rate is a change of pitch of 4 cents. */
const GENTLE: TargetPolicy = {
  holdSeconds: 64,
  loneHoldSeconds: 10,
  loneDelayMs: 200,
  watchSeconds: 5,
  keptShare: 0.1,
  shrinkRate: 0.0025,
};
/** Stretching sheds latency within seconds, so all that a stall held up can be played, and need not be feared for long. */
const SPEECH: TargetPolicy = {
  holdSeconds: 6,
  loneHoldSeconds: 3,
  loneDelayMs: Infinity,
  watchSeconds: 1,
  keptShare: 0,
  shrinkRate: Infinity,
};

/** By then a sender that writes in long pieces has sent its second. */
const OPENING_SECONDS = 2;
/** The next delay may be longer than any so far, by this share. A long stall tells too little of the next to add more. */
const HEADROOM_SHARE = 0.25;
const MAX_HEADROOM_MS = 40;
/** For the errors of steering: this much, or this share of a latency that is shorter than 15 ms without it. */
const MARGIN_MS = 5;
const MARGIN_SHARE = 1 / 3;

/** The latency that a network needs. It rises at once when packets are delayed, and sinks when they no longer are. */
export class AdaptiveTarget {
  targetMs = 0;
  /** The longest delay within each recent second. */
  private readonly peaks: Float64Array;
  private readonly policy: TargetPolicy;
  private second = 0;
  private elapsedMs = 0;
  private peakMs = 0;
  private shrinking = false;
  private isWatching = true;

  constructor(private config: LatencyConfig) {
    this.targetMs = config.startMs;
    this.policy = config.profile === 'speech' ? SPEECH : GENTLE;
    this.peaks = new Float64Array(2 * this.policy.holdSeconds);
  }

  /** Makes it a fixed target of `targetMs`. */
  fixAt(targetMs: number): void {
    if (targetMs !== this.targetMs) this.config = { ...this.config, minMs: targetMs, maxMs: targetMs };
    this.targetMs = targetMs;
  }

  /** How much later than the earliest possible a packet arrived. */
  noteDelay(delayMs: number): void {
    const index = this.second % this.peaks.length;
    if (delayMs <= this.peaks[index]) return;
    this.peaks[index] = delayMs;
    this.findPeak();
  }

  /** The delays of the last `spanMs` were a sender's pause, and say nothing of the network. */
  forget(spanMs: number): void {
    const first = Math.max(0, Math.floor((this.elapsedMs - spanMs) / 1000));
    for (let second = first; second <= this.second; second++) this.peaks[second % this.peaks.length] = 0;
    this.findPeak();
  }

  /** Lets it sink from the start latency by what it has seen so far. */
  endWatch(): void {
    this.isWatching = false;
  }

  /** `floorMs` is what even a perfect network would need. */
  advance(elapsedMs: number, floorMs: number): void {
    this.elapsedMs += elapsedMs;
    while (this.elapsedMs >= (this.second + 1) * 1000) {
      this.peaks[++this.second % this.peaks.length] = 0;
      this.findPeak();
    }
    const { watchSeconds, keptShare, shrinkRate } = this.policy;
    if (this.second >= watchSeconds) this.endWatch();
    const neededMs = this.neededFor(this.peakMs, floorMs);
    if (neededMs >= this.targetMs) {
      this.targetMs = neededMs;
      this.shrinking = false;
    } else if (!this.isWatching && this.config.profile !== 'intact') {
      this.shrinking ||= neededMs < (1 - keptShare) * this.targetMs;
      const shedMs = shrinkRate === Infinity ? Infinity : shrinkRate * elapsedMs;
      if (this.shrinking) this.targetMs = Math.max(neededMs, this.targetMs - shedMs);
    }
  }

  /** The latency that covers a delay of `delayMs`. */
  neededFor(delayMs: number, floorMs: number): number {
    const { minMs, maxMs } = this.config;
    const bareMs = floorMs + delayMs + Math.min(HEADROOM_SHARE * delayMs, MAX_HEADROOM_MS);
    return Math.min(Math.max(bareMs + Math.min(MARGIN_MS, MARGIN_SHARE * bareMs), minMs), maxMs);
  }

  /**
   * One long stall may be an accident, so it counts in part and briefly until there has been a second. At the start it
   * is more likely a sender that writes in long pieces.
   */
  private findPeak(): void {
    const { holdSeconds, loneHoldSeconds, loneDelayMs } = this.policy;
    const worstAge = this.worstAge(0, this.peaks.length);
    // One stall can leave its mark on two seconds in a row.
    const nextMs = Math.max(this.longestMs(0, worstAge - 1), this.longestMs(worstAge + 2, this.peaks.length));
    const repeatedMs = Math.min(this.longestMs(0, holdSeconds), nextMs);
    const loneLimitMs = this.second < OPENING_SECONDS ? Infinity : 2 * nextMs + loneDelayMs;
    this.peakMs = Math.max(repeatedMs, Math.min(this.longestMs(0, loneHoldSeconds), loneLimitMs));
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
    return this.peaks[(this.second - age + this.peaks.length) % this.peaks.length];
  }
}
