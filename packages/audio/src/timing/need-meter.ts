/** A delay counts as repeated while it has marked this many of the last seconds of packets. One stall can mark two. */
const REPEATS = 3;
const MEMORY_SECONDS = 30;
/** Beyond a repeated delay or a FEC block, for the errors of steering. */
const MARGIN_MS = 5;
/** It asks for this much more than it needs, so that the usual swings of the need change nothing. */
const HEADROOM_SHARE = 0.04;
const LEAST_HEADROOM_MS = 2;
/** It asks for less only once it has so many times the headroom to spare. */
const KEPT_HEADROOMS = 3;

/** @internal */
export interface NeedConfig {
  /** Beyond the usual delay, for trouble that comes without warning. */
  readonly reserveMs: number;
  /** The reserve shrinks to this, rather than take the need past `raisedMs`. */
  readonly leastReserveMs: number;
  /** Repeated delays raise the need up to this. */
  readonly raisedMs: number;
  readonly minMs: number;
  readonly maxMs: number;
}

/** The latency that one receiver asks its sender for. It stands still on a steady network. @internal */
export class NeedMeter {
  /** Below this, packets are usually late. */
  leastMs = 0;
  /** In whole milliseconds. */
  wantedMs = 0;
  /** Until the path and the output have been measured, the need is a guess. */
  isMeasured = false;
  /** The longest transit within each recent second. */
  private readonly peaks = new Float64Array(MEMORY_SECONDS).fill(-Infinity);
  private second = 0;
  private secondEndMs = -Infinity;
  private repeatedMs = -Infinity;
  /** The latency that covers the repeated delays. */
  private delayedMs = -Infinity;
  private heldMs = 0;

  constructor(private readonly config: NeedConfig) {}

  /** Whether it would ask for more, if it were allowed to. */
  get isCapped(): boolean {
    return this.heldMs > this.config.maxMs || this.delayedMs > Math.max(this.config.raisedMs, this.heldMs);
  }

  noteTransit(transitMs: number, arrivalMs: number): void {
    const { peaks } = this;
    if (arrivalMs >= this.secondEndMs) {
      this.repeatedMs = peaks.slice().sort()[MEMORY_SECONDS - REPEATS];
      this.second = (this.second + 1) % MEMORY_SECONDS;
      this.secondEndMs = arrivalMs + 1000;
      peaks[this.second] = -Infinity;
    }
    if (transitMs > peaks[this.second]) peaks[this.second] = transitMs;
  }

  /** `transitMs` is the usual one, or NaN while it is not known. `blockMs` is a FEC block that has to fit. */
  update(transitMs: number, playoutMs: number, blockMs: number): void {
    const { reserveMs, leastReserveMs, raisedMs, minMs, maxMs } = this.config;
    if (this.isMeasured && Number.isNaN(transitMs)) return;
    const leastMs = (transitMs || 0) + playoutMs;
    this.delayedMs = this.repeatedMs + playoutMs + MARGIN_MS;
    const wishedMs = Math.max(leastMs + Math.max(reserveMs, blockMs + MARGIN_MS), this.delayedMs);
    const neededMs = Math.max(leastMs + leastReserveMs, Math.min(wishedMs, raisedMs));
    const headroomMs = Math.max(HEADROOM_SHARE * neededMs, LEAST_HEADROOM_MS);
    const isHeld = this.isMeasured && neededMs <= this.heldMs && this.heldMs <= neededMs + KEPT_HEADROOMS * headroomMs;
    if (!isHeld) this.heldMs = neededMs + headroomMs;
    this.isMeasured = !Number.isNaN(transitMs);
    this.wantedMs = Math.ceil(Math.min(Math.max(this.heldMs, minMs), maxMs));
    this.leastMs = Math.min(leastMs, this.wantedMs);
  }
}
