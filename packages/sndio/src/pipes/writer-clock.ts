/** Of each such time, only the earliest arrival and the shortest queue count: a busy machine only ever adds delay. */
const BUCKET_MS = 1000;
const RECENT_BUCKETS = 8;
const LEAST_BUCKETS = 3;
/** Arrivals are seen in pieces of 10 ms, so a gain of less than this says nothing about a clock. */
const NOISE_MS = 12;
/** An interval that is further than this from the usual rate holds a short pause or a burst. */
const STEP_MS = 25;
/** Recent intervals that together are further than this from the measured rate are of another writer. */
const OTHER_CLOCK_MS = 40;
/** The measured rate fades slowly, as a crystal changes with its temperature, but quickly while steering cannot cope. */
const MEMORY_MS = 600_000;
const SHORT_MEMORY_MS = 10_000;
/** A writer further off than this keeps no time at all. */
const MAX_DRIFT = 0.04;
/** A queue is left alone while it is this near to its target, so a writer on our own clock plays at a speed of exactly 1. */
const DEAD_BAND_MS = 30;
/** The time in which an error of the queue falls to a third. */
const SETTLING_MS = 15_000;
/** Three and a half cents of pitch, and less than receivers can follow. */
const MAX_STEERING = 0.002;

/** From one bucket's earliest arrival to the next one's. */
interface Interval {
  readonly spanMs: number;
  /** How much more audio came than time went by. */
  readonly gainMs: number;
}

/** Finds the speed at which to play a pipe, so that its queue stays as long as it is while the writer keeps its own time. */
export class WriterClock {
  /** Audio to play per time. It changes once a second at most. */
  speed = 1;
  private writtenMs = 0;
  private bucketEndMs = NaN;
  /** A lead is the audio written less the time. These are of the open bucket, and of the one before. */
  private leadMs = -Infinity;
  private leadTimeMs = NaN;
  private lastLeadMs = NaN;
  private lastLeadTimeMs = NaN;
  private shortestMs = Infinity;
  private intervals: Interval[] = [];
  private troughsMs: number[] = [];
  /** Sums over all intervals, fading. */
  private spanMs = 0;
  private gainMs = 0;

  /** `durationMs` of audio have come at `nowMs`, and found the queue longer than its target by `surplusMs`. */
  noteArrival(nowMs: number, durationMs: number, surplusMs: number): void {
    if (nowMs >= this.bucketEndMs) this.closeBucket();
    if (!(nowMs < this.bucketEndMs)) this.bucketEndMs = nowMs + BUCKET_MS;
    this.writtenMs += durationMs;
    this.shortestMs = Math.min(this.shortestMs, surplusMs);
    if (this.writtenMs - nowMs <= this.leadMs) return;
    this.leadMs = this.writtenMs - nowMs;
    this.leadTimeMs = nowMs;
  }

  /** The writer has paused. Its rate is kept for when it goes on. */
  notePause(): void {
    this.bucketEndMs = this.lastLeadMs = NaN;
    this.leadMs = -Infinity;
    this.shortestMs = Infinity;
    this.troughsMs = [];
    this.speed = 1 + this.drift;
  }

  /** The writer waits for us, and so has no clock to follow. */
  forget(): void {
    this.intervals = [];
    this.spanMs = this.gainMs = 0;
    this.notePause();
  }

  private get drift(): number {
    const { gainMs, spanMs } = this;
    if (this.intervals.length < LEAST_BUCKETS || Math.abs(gainMs) <= NOISE_MS) return 0;
    return (gainMs - Math.sign(gainMs) * NOISE_MS) / spanMs;
  }

  private closeBucket(): void {
    this.measure({ spanMs: this.leadTimeMs - this.lastLeadTimeMs, gainMs: this.leadMs - this.lastLeadMs });
    this.troughsMs = [...this.troughsMs, this.shortestMs].slice(-LEAST_BUCKETS);
    this.speed = 1 + this.drift + this.steering();
    this.lastLeadMs = this.leadMs;
    this.lastLeadTimeMs = this.leadTimeMs;
    this.leadMs = -Infinity;
    this.shortestMs = Infinity;
  }

  private measure(interval: Interval): void {
    if (!(Math.abs(interval.gainMs) <= MAX_DRIFT * interval.spanMs + NOISE_MS)) return;
    this.intervals = [...this.intervals, interval].slice(-RECENT_BUCKETS);
    const rates = this.intervals.map(({ gainMs, spanMs }) => gainMs / (spanMs || BUCKET_MS)).sort((a, b) => a - b);
    const usualRate = rates[rates.length >> 1];
    const steady = this.intervals.filter(({ gainMs, spanMs }) => Math.abs(gainMs - usualRate * spanMs) <= STEP_MS);
    const spanMs = steady.reduce((sum, part) => sum + part.spanMs, 0);
    const gainMs = steady.reduce((sum, part) => sum + part.gainMs, 0);
    const isAnotherClock = Math.abs(gainMs - (spanMs * this.gainMs) / this.spanMs) > OTHER_CLOCK_MS;
    if (this.intervals.length < RECENT_BUCKETS || isAnotherClock) {
      this.spanMs = spanMs;
      this.gainMs = gainMs;
    } else if (steady.includes(interval)) {
      const memoryMs = Math.abs(this.steering()) < MAX_STEERING ? MEMORY_MS : SHORT_MEMORY_MS;
      const fading = Math.exp(-interval.spanMs / memoryMs);
      this.spanMs = this.spanMs * fading + interval.spanMs;
      this.gainMs = this.gainMs * fading + interval.gainMs;
    }
  }

  /** Only what all recent buckets agree on is steered away. */
  private steering(): number {
    const { troughsMs } = this;
    if (troughsMs.length < LEAST_BUCKETS) return 0;
    const errorMs =
      Math.max(Math.min(...troughsMs) - DEAD_BAND_MS, 0) + Math.min(Math.max(...troughsMs) + DEAD_BAND_MS, 0);
    return Math.min(Math.max(errorMs / SETTLING_MS, -MAX_STEERING), MAX_STEERING);
  }
}
