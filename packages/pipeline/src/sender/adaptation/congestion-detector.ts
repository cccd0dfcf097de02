/** A queue that even the fastest packet waits in for this long, in two reports in a row, is standing. */
const STANDING_MS = 20;
/** Below this there is no queue. */
const CLEAR_MS = 10;
/** A standing queue is ours to shorten if it loses packets, or grows by this much from report to report. */
const RISING_MS = 2;
/** The path's own delay is the least within the last one or two such times, so that a new route is soon learnt. */
const BASE_WINDOW_MS = 8000;
/** After a cut, the queue takes this long, and a round trip, to show its effect. */
const CUT_SETTLING_MS = 500;
/** The path counts as full for this long after a report has shown it to be. */
const FULL_MS = 300;
/** A bottleneck without a queue shows by this: so many times the stream is sent, and still less than the stream arrives. */
const FUTILE_LOAD = 1.5;
const FUTILE_DELIVERY = 0.95;
const FUTILE_SPAN_MS = 2000;
const FUTILE_FULL_MS = 10_000;
/** Of the stream's full rate, added each second. The same step for all brings streams that share a path to equal parts. */
const GROWTH_SHARE = 0.05;
/** This far above where it was last full, the path has widened, and the growth is faster. */
const WIDENED = 1.25;
const WIDENED_GROWTH = 4;
/** With room for this many times the stream, there is no limit. */
const AMPLE = 2.5;

/** What happened between two reports of a receiver. Bytes count with their headers. */
export interface PathInterval {
  readonly durationMs: number;
  readonly sentBytes: number;
  readonly sourceBytes: number;
  readonly loss: number;
  /** From the sender to the receiver, plus the unknown difference of their clocks. NaN if no packet came. */
  readonly leastDelayMs: number;
}

/** Tells a path that is full from one that is merely lossy, by the queue that builds up on it, and finds its capacity. */
export class CongestionDetector {
  /** In bytes per ms. */
  capacity = Infinity;
  /** Whether packets wait in a queue, so that their loss says nothing of the path itself. */
  isQueueing = false;
  private fullUntilMs = -Infinity;
  private cutMs = -Infinity;
  private cutCapacity = 0;
  private fullRate = 0;
  private queuedMs = 0;
  private baseMs = Infinity;
  private earlierBaseMs = Infinity;
  private baseSinceMs = -Infinity;
  private last: PathInterval | undefined;
  private span = { durationMs: 0, sentBytes: 0, sourceBytes: 0, deliveredBytes: 0 };

  isFull(nowMs: number): boolean {
    return nowMs < this.fullUntilMs;
  }

  note(interval: PathInterval, nowMs: number, roundTripMs: number): void {
    const { last = interval } = this;
    if (Number.isNaN(interval.leastDelayMs)) return;
    const before = this.queuedMs;
    const queuedMs = (this.queuedMs = this.overBase(interval.leastDelayMs, nowMs));
    const risenMs = queuedMs - before;
    this.last = interval;
    this.isQueueing = queuedMs >= STANDING_MS;
    if (this.capacity === Infinity) {
      this.fullRate = (interval.sourceBytes + last.sourceBytes) / (interval.durationMs + last.durationMs);
    }
    if (this.isQueueing && before >= STANDING_MS && (interval.loss > 0 || risenMs >= RISING_MS)) {
      this.fullUntilMs = Math.max(this.fullUntilMs, nowMs + FULL_MS);
      const delivered = (interval.sentBytes * (1 - interval.loss)) / (interval.durationMs + Math.max(risenMs, 0));
      if (nowMs - this.cutMs > CUT_SETTLING_MS + roundTripMs) this.cutTo(delivered, nowMs);
    } else if (queuedMs < CLEAR_MS && !this.isFull(nowMs)) {
      this.grow(interval.durationMs);
    }
    this.judgeFutility(interval, nowMs);
  }

  private overBase(delayMs: number, nowMs: number): number {
    if (nowMs - this.baseSinceMs > BASE_WINDOW_MS) {
      [this.earlierBaseMs, this.baseMs, this.baseSinceMs] = [this.baseMs, Infinity, nowMs];
    }
    this.baseMs = Math.min(this.baseMs, delayMs);
    return delayMs - Math.min(this.baseMs, this.earlierBaseMs);
  }

  private cutTo(capacity: number, nowMs: number): void {
    this.capacity = this.cutCapacity = Math.min(this.capacity, capacity);
    this.cutMs = nowMs;
  }

  private grow(durationMs: number): void {
    const pace = this.capacity > WIDENED * this.cutCapacity ? WIDENED_GROWTH : 1;
    this.capacity += (pace * GROWTH_SHARE * this.fullRate * durationMs) / 1000;
    if (this.capacity > AMPLE * this.fullRate) this.capacity = Infinity;
  }

  private judgeFutility({ durationMs, sentBytes, sourceBytes, loss }: PathInterval, nowMs: number): void {
    const { span } = this;
    span.durationMs += durationMs;
    span.sentBytes += sentBytes;
    span.sourceBytes += sourceBytes;
    span.deliveredBytes += sentBytes * (1 - loss);
    if (span.durationMs < FUTILE_SPAN_MS) return;
    if (span.sentBytes > FUTILE_LOAD * span.sourceBytes && span.deliveredBytes < FUTILE_DELIVERY * span.sourceBytes) {
      this.fullUntilMs = nowMs + FUTILE_FULL_MS;
      this.cutTo(span.deliveredBytes / span.durationMs, nowMs);
    }
    this.span = { durationMs: 0, sentBytes: 0, sourceBytes: 0, deliveredBytes: 0 };
  }
}
