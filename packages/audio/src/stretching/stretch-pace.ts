/** A smaller error is left to the resampler. Once begun, stretching goes on down to the second. */
const LEAST_ERROR_MS = 4;
const SETTLED_ERROR_MS = 2.5;
/** A surplus is to be gone this long after it appeared. */
const DEADLINE_MS = 2750;
/** What is left near or after the deadline is spread over this long. */
const LAST_STRETCH_MS = 300;
/** A surplus that grows by this much is a new one, with a deadline of its own. */
const NEW_SURPLUS_MS = 25;
/** Sound is left alone for this long in the hope of a pause, unless the deadline needs `URGENT_SHARE` already. */
const PAUSE_WAIT_MS = 1250;
const URGENT_SHARE = 0.1;

// Audio cut out or put in, for each part that is played.
const LEAST_SHARE = 0.05;
const MOST_SHARE = 0.5;
/** A pause keeps its beginning and a third of the rest. */
const PAUSE_SHARE = 2;
/** A shortfall can end in a dropout, so it waits for no pause. */
const GROWTH_SHARE = 0.25;
const PAUSE_GROWTH_SHARE = 1;

/** Decides how hard to stretch: in pauses first, and in sound no more than it takes to be done in time. */
export class StretchPace {
  /** Positive for a surplus, negative for a shortfall, and 0 when there is nothing to do. */
  errorMs = 0;
  private surplusAgeMs = 0;

  aim(errorMs: number): void {
    if (this.errorMs <= 0 || errorMs > this.errorMs + NEW_SURPLUS_MS) this.surplusAgeMs = 0;
    const leastMs = errorMs * this.errorMs > 0 ? SETTLED_ERROR_MS : LEAST_ERROR_MS;
    this.errorMs = Math.abs(errorMs) < leastMs ? 0 : errorMs;
  }

  advance(durationMs: number): void {
    this.surplusAgeMs += durationMs;
  }

  /** How much to cut out or put in for each part that is played. */
  share(isInPause: boolean): number {
    const { errorMs, surplusAgeMs } = this;
    if (errorMs < 0) return isInPause ? PAUSE_GROWTH_SHARE : GROWTH_SHARE;
    if (isInPause) return PAUSE_SHARE;
    const needed = errorMs / Math.max(DEADLINE_MS - surplusAgeMs, LAST_STRETCH_MS);
    if (surplusAgeMs < PAUSE_WAIT_MS && needed < URGENT_SHARE) return 0;
    return Math.min(Math.max(needed, LEAST_SHARE), MOST_SHARE);
  }
}
