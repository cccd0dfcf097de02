const MAX_AT_ONCE = 16;
const MAX_PER_SECOND = 4;
const CALMING_MS = 2000;

/** A leaky bucket. It tells when a slot meets more new senders and junk than it can take on trust. */
export class RateLimit {
  private level = 0;
  private levelMs = -Infinity;
  private exceededUntilMs = -Infinity;

  /** Counts a new sender, or a datagram that is no sender's. */
  count(timeMs: number): void {
    const drained = (Math.max(0, timeMs - this.levelMs) * MAX_PER_SECOND) / 1000;
    this.level = (this.level > drained ? this.level - drained : 0) + 1;
    this.levelMs = timeMs;
    if (this.level <= MAX_AT_ONCE) return;
    this.level = MAX_AT_ONCE;
    this.exceededUntilMs = timeMs + CALMING_MS;
  }

  isExceeded(timeMs: number): boolean {
    return timeMs < this.exceededUntilMs;
  }
}
