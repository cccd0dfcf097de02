/** Only the earliest arrival of each bucket is kept. */
const BUCKET_MS = 250;
/** A minute: long enough to find the rate within a few ppm, short enough to follow a crystal that warms up. */
const MAX_BUCKETS = 240;
/** A change of the path shows in these. They outlast the 2.2 s beat of 10 ms frames against 221-sample packets. */
const RECENT_BUCKETS = 12;
/** The offset rests on the newer half of the history, up to this much. */
const OFFSET_BUCKETS = 80;
const SMOOTH_FROM_BUCKETS = 60;
/** With this much history, the measured rate counts as much as the one assumed before. */
const HALF_TRUST_MS = 4500;
/** No real clock is this far off, so such a slope is a queue that fills or drains. */
const MAX_SLOPE = 0.006;

/** Scratch for the convex hull, shared because it does not outlive a call. */
const hull = new Int32Array(MAX_BUCKETS);

/**
 * Relates a stream's own clock (its position, in ms) to the local one, from the times at which it arrives.
 *
 * Queues only ever add delay, so the earliest arrivals lie on a straight line and all others lie above it. The slope
 * comes from the line that runs under a minute of arrivals and closest to them; the offset from the newer ones.
 * When the last three seconds leave the line, the path has changed: the history starts again, and the slope is carried over.
 * @internal
 */
export class ClockEstimator {
  /** Of each bucket's earliest arrival: its position, and its time minus its position. */
  private readonly positions = new Float64Array(MAX_BUCKETS);
  private readonly delays = new Float64Array(MAX_BUCKETS);
  /** The last bucket is still open. */
  private count = 0;
  private bucketEndMs = 0;
  private slope = 0;
  private assumedSlope = 0;
  /** A point of the line. */
  private anchorMs = 0;
  private anchorDelayMs = 0;

  /** A `scale` below 1 shortens the buckets, and with them the lag behind a clock whose rate is not known yet. */
  constructor(
    drift = 0,
    private readonly scale = 1,
  ) {
    this.slope = this.assumedSlope = 1 / (1 + drift) - 1;
  }

  /** How much faster the stream's clock runs than the local one: 1e-6 is 1 ppm. */
  get drift(): number {
    return 1 / (1 + this.slope) - 1;
  }

  /** The earliest time at which `positionMs` can arrive. */
  timeOf(positionMs: number): number {
    return positionMs + this.anchorDelayMs + this.slope * (positionMs - this.anchorMs);
  }

  /** The furthest position that can have arrived by `timeMs`. */
  positionAt(timeMs: number): number {
    return this.anchorMs + (timeMs - this.anchorMs - this.anchorDelayMs) / (1 + this.slope);
  }

  add(positionMs: number, timeMs: number): void {
    const delayMs = timeMs - positionMs;
    if (this.count === 0 || positionMs >= this.bucketEndMs) {
      this.openBucket(positionMs, delayMs);
      return;
    }
    const last = this.count - 1;
    if (delayMs < this.delays[last] + this.slope * (positionMs - this.positions[last])) {
      // A reordered arrival must not fall behind the bucket before.
      if (last > 0 && positionMs <= this.positions[last - 1]) return;
      this.positions[last] = positionMs;
      this.delays[last] = delayMs;
    }
    if (timeMs < this.timeOf(positionMs)) {
      this.anchorMs = positionMs;
      this.anchorDelayMs = delayMs;
    }
  }

  /** For a stream known to have paused: keeps the rate, and takes the offset from the next arrival. */
  restart(): void {
    this.count = 0;
    this.assumedSlope = this.slope;
  }

  private openBucket(positionMs: number, delayMs: number): void {
    if (this.count > RECENT_BUCKETS) this.fitSlope(this.count - RECENT_BUCKETS);
    if (this.count === MAX_BUCKETS) this.dropOldest(1);
    this.positions[this.count] = positionMs;
    this.delays[this.count++] = delayMs;
    this.bucketEndMs = positionMs + this.scale * BUCKET_MS;

    const span = Math.max(RECENT_BUCKETS, Math.min(this.count >> 1, OFFSET_BUCKETS));
    const earliest = this.earliestOf(Math.max(0, this.count - 1 - span), this.count);
    this.anchorMs = this.positions[earliest];
    this.anchorDelayMs = this.delays[earliest];
  }

  /** Fits the first `oldCount` buckets, and checks that the recent ones agree. A step thus never enters the fit. */
  private fitSlope(oldCount: number): void {
    const spanMs = this.positions[oldCount - 1] - this.positions[0];
    const measured = oldCount > 1 ? this.lowerEdgeSlope(oldCount) : Infinity;
    const trust = Math.abs(measured) > MAX_SLOPE ? 0 : 1 / (1 + (HALF_TRUST_MS / spanMs) ** 4);
    const wanted = trust === 0 ? this.assumedSlope : this.assumedSlope + trust * (measured - this.assumedSlope);
    // The hull's edge rests on two points and changes by leaps, which a long history can afford to smooth.
    this.slope += (wanted - this.slope) / Math.max(1, (oldCount - SMOOTH_FROM_BUCKETS) / 2);

    // While the slope is in doubt, a line drawn from further back would pass the recent buckets at any distance.
    const base = this.earliestOf(trust < 0.99 ? Math.max(0, oldCount - RECENT_BUCKETS) : 0, oldCount);
    let scatterMs = 0;
    for (let i = 0; i < oldCount; i++) scatterMs += Math.abs(this.heightOf(i, base)) / oldCount;
    const recent = this.earliestOf(oldCount, this.count);
    const stepMs = this.heightOf(recent, base);
    if (Math.abs(stepMs) > 1 + Math.min(scatterMs / 2, 3) + 30 * (1 - trust)) {
      this.assumedSlope = this.slope;
      this.dropOldest(stepMs < 0 ? recent : oldCount);
    }
  }

  /** Of all lines under the points, the nearest in sum is the edge of their convex hull that spans their middle. */
  private lowerEdgeSlope(count: number): number {
    let size = 0;
    for (let i = 0; i < count; i++) {
      while (size > 1 && this.slopeBetween(hull[size - 2], hull[size - 1]) >= this.slopeBetween(hull[size - 1], i))
        size--;
      hull[size++] = i;
    }
    const middleMs = (this.positions[0] + this.positions[count - 1]) / 2;
    let edge = 1;
    while (this.positions[hull[edge]] < middleMs) edge++;
    return this.slopeBetween(hull[edge - 1], hull[edge]);
  }

  private slopeBetween(from: number, to: number): number {
    return (this.delays[to] - this.delays[from]) / (this.positions[to] - this.positions[from]);
  }

  /** How far bucket `index` lies above the line through bucket `base`. */
  private heightOf(index: number, base: number): number {
    return this.delays[index] - this.delays[base] - this.slope * (this.positions[index] - this.positions[base]);
  }

  private earliestOf(from: number, to: number): number {
    let earliest = from;
    for (let i = from + 1; i < to; i++) if (this.heightOf(i, earliest) <= 0) earliest = i;
    return earliest;
  }

  private dropOldest(count: number): void {
    this.positions.copyWithin(0, count, this.count);
    this.delays.copyWithin(0, count, this.count);
    this.count -= count;
  }
}
