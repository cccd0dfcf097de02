const SAMPLES_KEPT = 9;
/** Until there is a sample. */
const ASSUMED_MS = 20;
/** An answer is overdue after this many times the usual round trip, and this much more. */
const TIMEOUT_FACTOR = 1.1;
const TIMEOUT_MARGIN_MS = 1;

/** The latest round trips. It goes by their median, so that one stall does not make a path seem long. */
export class RoundTrip {
  /** 0 until there is a sample. */
  leastMs = 0;
  usualMs = ASSUMED_MS;
  private readonly samples: number[] = [];

  get isKnown(): boolean {
    return this.samples.length > 0;
  }

  get timeoutMs(): number {
    return TIMEOUT_FACTOR * this.usualMs + TIMEOUT_MARGIN_MS;
  }

  note(roundTripMs: number): void {
    if (Number.isNaN(roundTripMs)) return;
    if (this.samples.push(roundTripMs) > SAMPLES_KEPT) this.samples.shift();
    const sorted = [...this.samples].sort((a, b) => a - b);
    this.leastMs = sorted[0];
    this.usualMs = sorted[sorted.length >> 1];
  }
}
