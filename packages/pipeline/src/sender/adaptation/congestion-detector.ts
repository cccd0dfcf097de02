import { FutilityWatch, type Delivery } from './futility-watch.js';
import { QueueWatch, type QueueState } from './queue-watch.js';

/** After a cut, the queue takes this long, and a round trip, to show its effect. */
const CUT_SETTLING_MS = 500;
/** During a stall next to nothing arrives, so one cut leaves at least this share of the stream's rate. */
const DEEPEST_CUT = 0.4;
/** A stream below the first share of its full rate has lowered it. It goes on yielding to a queue down to the second. */
const LOWERED_SHARE = 0.85;
const YIELDED_SHARE = 0.45;
/** Of the stream's full rate, added each second. The same step for all brings streams that share a path to equal parts. */
const GROWTH_SHARE = 0.05;
/** This far above where it was last full, the path has widened, and the growth is faster. */
const WIDENED = 1.5;
const WIDENED_GROWTH = 3;
/** With room for this many times the stream, there is no limit. */
const AMPLE = 2.5;

/** Finds how much a congested path carries. It cuts to what arrives when the path is full, and then probes upwards. */
export class CongestionDetector {
  /** In bytes per ms, with headers. */
  capacity = Infinity;
  private readonly queue = new QueueWatch();
  private readonly futility = new FutilityWatch();
  private state: QueueState = 'clear';
  private cutMs = -Infinity;
  private cutCapacity = 0;
  private fullRate = 0;

  /** Whether the path is full now, to judge by its queue. */
  get isFull(): boolean {
    return this.state === 'full';
  }

  /** Whether not even the stream itself fits through. */
  get isChoked(): boolean {
    return this.futility.capacity < Infinity;
  }

  /** Whether the packets lost now say nothing of the path itself. */
  get explainsLoss(): boolean {
    return this.queue.isStanding || this.isChoked;
  }

  /** `leastDelayMs` is as for `QueueWatch`. */
  note(delivery: Delivery, leastDelayMs: number, nowMs: number, roundTripMs: number): void {
    const { durationMs, sourceBytes, arrivedBytes, expectedPackets, missedPackets } = delivery;
    const { queue, futility, isChoked: wasChoked } = this;
    if (this.capacity === Infinity) this.fullRate = sourceBytes / durationMs;
    futility.note(delivery, nowMs);
    const share = sourceBytes / durationMs / this.fullRate;
    const isLowered = share < LOWERED_SHARE;
    this.state = queue.note(leastDelayMs, missedPackets / expectedPackets, isLowered && share > YIELDED_SHARE, nowMs);
    if (this.isChoked) {
      this.cutTo(futility.capacity, nowMs);
    } else if (this.state === 'stuck' || (wasChoked && futility.wasMistaken)) {
      // The path was not as narrow as it seemed. A lowered bit rate comes back quickly, and repair alone at once.
      this.cutCapacity = 0;
      if (!isLowered) this.capacity = Infinity;
    } else if (this.isFull && nowMs - this.cutMs > CUT_SETTLING_MS + roundTripMs) {
      this.cutTo(Math.max(arrivedBytes, DEEPEST_CUT * sourceBytes) / durationMs, nowMs);
    } else if (this.state === 'clear') {
      const pace = this.capacity > WIDENED * this.cutCapacity ? WIDENED_GROWTH : 1;
      this.capacity += (pace * GROWTH_SHARE * this.fullRate * durationMs) / 1000;
      if (this.capacity > AMPLE * this.fullRate) this.capacity = Infinity;
    }
  }

  private cutTo(capacity: number, nowMs: number): void {
    this.capacity = this.cutCapacity = Math.min(this.capacity, capacity);
    this.cutMs = nowMs;
  }
}
