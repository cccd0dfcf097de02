const SPAN_MS = 1000;
/** Protection is futile where it adds this much, and still over this share of the stream stays missing, in so many spans. */
const FUTILE_LOAD = 1.2;
const FUTILE_SHORTFALL = 0.02;
const FUTILE_SPANS = 2;
/** All that arrives meanwhile is at most this many times the stream. */
const BARELY = 1.05;
/** When less is sent, a bottleneck lets through a share that is at least this many times larger. Random loss does not. */
const RELIEF = 1.1;
/** Less loss than this shows that the stream fits again. */
const FITTING_LOSS = 0.01;
/** How long a verdict holds before it is tried again, and how long none is given after one that was wrong. */
const VERDICT_MS = 30_000;
const DOUBT_MS = 10_000;

/** What was sent between two reports, with headers, and what became of the source packets. */
export interface Delivery {
  durationMs: number;
  sentBytes: number;
  sourceBytes: number;
  arrivedBytes: number;
  expectedPackets: number;
  /** Apart from outages. */
  missedPackets: number;
  resentPackets: number;
}

const nothing = (): Delivery => ({
  durationMs: 0,
  sentBytes: 0,
  sourceBytes: 0,
  arrivedBytes: 0,
  expectedPackets: 0,
  missedPackets: 0,
  resentPackets: 0,
});

/**
 * Finds a bottleneck that is narrower than the stream itself, with a queue or without. There every repair or resent
 * packet only pushes out another.
 */
export class FutilityWatch {
  /** In bytes per ms, for as long as there is such a bottleneck. Otherwise Infinity. */
  capacity = Infinity;
  /** Whether the last such verdict has proved wrong. */
  wasMistaken = false;
  private span = nothing();
  private futileShare = 0;
  private futileSpans = 0;
  private holdsUntilMs = -Infinity;

  note(delivery: Delivery, nowMs: number): void {
    const { span } = this;
    for (const key of Object.keys(span) as (keyof Delivery)[]) span[key] += delivery[key];
    if (span.durationMs < SPAN_MS) return;
    this.span = nothing();
    const loss = span.missedPackets / span.expectedPackets;
    const delivered = span.arrivedBytes / span.durationMs;
    const deliveredShare = span.arrivedBytes / span.sentBytes;
    if (this.capacity < Infinity) {
      this.wasMistaken = loss >= FITTING_LOSS && deliveredShare < RELIEF * this.futileShare;
      const holds = !this.wasMistaken && loss >= FITTING_LOSS && nowMs < this.holdsUntilMs;
      this.capacity = holds ? delivered : Infinity;
      if (!holds) this.holdsUntilMs = this.wasMistaken ? nowMs + DOUBT_MS : nowMs;
    } else if (nowMs >= this.holdsUntilMs) {
      const shortfall = (span.missedPackets - span.resentPackets) / span.expectedPackets;
      const isOverloaded =
        span.sentBytes > FUTILE_LOAD * span.sourceBytes && span.arrivedBytes < BARELY * span.sourceBytes;
      this.futileSpans = isOverloaded && shortfall > FUTILE_SHORTFALL ? this.futileSpans + 1 : 0;
      if (this.futileSpans < FUTILE_SPANS) return;
      this.capacity = delivered;
      this.futileShare = deliveredShare;
      this.futileSpans = 0;
      this.holdsUntilMs = nowMs + VERDICT_MS;
    }
  }
}
