const TRIES_PER_PACKET = 64;
/** The budget of all streams together. */
const TRIES_PER_SECOND = 2000;
const MAX_SAVED_TRIES = 8192;
/** Two weeks of 5 ms packets. A sweep that finds nothing starts again, to reach further: its packet may have been bad. */
const FIRST_REACH = 4096;
const MAX_REACH = 2 ** 20;
const MAX_SWEEPS = 256;

interface Sweep {
  next: number;
  reach: number;
}

/** Finds a stream's rollover counter by trying one after another. Each packet carries the search a little further, within a budget. */
export class RolloverSearch {
  private readonly sweeps = new Map<string, Sweep>();
  private savedTries = MAX_SAVED_TRIES;
  private lastMs = -Infinity;

  /** The count from 1 on that `fits`, if it is among those tried this time. `name` tells the streams apart. */
  advance(name: string, nowMs: number, fits: (count: number) => boolean): number | undefined {
    if (nowMs > this.lastMs) {
      this.savedTries = Math.min(this.savedTries + ((nowMs - this.lastMs) * TRIES_PER_SECOND) / 1000, MAX_SAVED_TRIES);
      this.lastMs = nowMs;
    }
    const sweep = this.sweeps.get(name) ?? { next: 1, reach: FIRST_REACH };
    this.sweeps.delete(name);
    // A stream with a wrong key searches for ever, so it must leave enough for a newcomer's first sweep.
    const reserve = sweep.reach > FIRST_REACH ? FIRST_REACH : 0;
    for (let left = TRIES_PER_PACKET; left > 0 && this.savedTries >= reserve + 1; left--) {
      this.savedTries--;
      if (fits(sweep.next)) return sweep.next;
      if (++sweep.next <= sweep.reach) continue;
      sweep.next = 1;
      sweep.reach = Math.min(4 * sweep.reach, MAX_REACH);
    }
    this.sweeps.set(name, sweep);
    for (const oldest of this.sweeps.keys()) {
      if (this.sweeps.size <= MAX_SWEEPS) break;
      this.sweeps.delete(oldest);
    }
    return undefined;
  }
}
