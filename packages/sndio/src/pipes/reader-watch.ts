/** A reader is judged by the shortest backlog of each such time, which its blocks and its timers do not shake. */
const WINDOW_MS = 1000;
/** Of a longer wait for the reader only this much counts, since it is being held up, and is not setting a pace. */
const MAX_WAIT_MS = 500;
/** A reader that gains this much in a window is catching up. */
const CATCHING_UP_MS = 30;
/** One that loses this much has been held up anew. */
const HELD_UP_MS = 1000;
const STEADY_WINDOWS = 2;

/** Tells a player, which would stay late for good, from a recorder that is catching up. The caller brings the time. */
export class ReaderWatch {
  private lastMs = NaN;
  private windowMs = 0;
  private shortestMs = Infinity;
  private lastShortestMs = NaN;
  private steadyWindows = 0;

  /** The reader has taken some audio at `nowMs`, and `backlogMs` are still waiting. Gives whether it stays behind. */
  noteRead(nowMs: number, backlogMs: number): boolean {
    if (backlogMs === 0) {
      this.restart();
      return false;
    }
    this.windowMs += Math.min(nowMs - this.lastMs || 0, MAX_WAIT_MS);
    this.lastMs = nowMs;
    this.shortestMs = Math.min(this.shortestMs, backlogMs);
    if (this.windowMs < WINDOW_MS) return false;
    const gainMs = this.lastShortestMs - this.shortestMs;
    this.steadyWindows = gainMs < CATCHING_UP_MS && gainMs > -HELD_UP_MS ? this.steadyWindows + 1 : 0;
    this.lastShortestMs = this.shortestMs;
    this.shortestMs = Infinity;
    this.windowMs = 0;
    if (this.steadyWindows < STEADY_WINDOWS) return false;
    this.restart();
    return true;
  }

  private restart(): void {
    this.lastMs = this.lastShortestMs = NaN;
    this.shortestMs = Infinity;
    this.windowMs = this.steadyWindows = 0;
  }
}
