/** A queue that even the fastest packet between two reports has waited in for this long is standing. */
const STANDING_MS = 20;
/** Below this there is no queue. */
const CLEAR_MS = 10;
/** It is believed at once with this share lost, at the second report with any loss or this growth, and else at the third. */
const HEAVY_LOSS = 0.2;
const RISING_MS = 2;
/** The path's own delay is the least within the last one or two such times, in which the two clocks part very little. */
const BASE_WINDOW_MS = 10_000;
/** A delay that outlasts this, though less is being sent, is not our queue: it is a new route, or the queue of others. */
const DRAINING_MS = 1400;

/** `full`: send less. `stuck`: sending less has not helped, and the delay is the path's own from now on. */
export type QueueState = 'clear' | 'queueing' | 'full' | 'stuck';

/** Tells a path that is full from one that is merely lossy, by the queue that builds up on it. */
export class QueueWatch {
  private queuedMs = 0;
  private standingReports = 0;
  private baseMs = Infinity;
  private earlierBaseMs = Infinity;
  private baseSinceMs = -Infinity;
  private fullSinceMs = NaN;

  get isStanding(): boolean {
    return this.queuedMs >= STANDING_MS;
  }

  /**
   * `delayMs` is the least from the sender to the receiver, plus the unknown difference of their clocks. `isYielding`
   * says that the stream is still on its way down.
   */
  note(delayMs: number, loss: number, isYielding: boolean, nowMs: number): QueueState {
    const baseAgeMs = nowMs - this.baseSinceMs;
    // After a silence or a pause, the last base can be hours old.
    if (baseAgeMs > BASE_WINDOW_MS) this.rebase(baseAgeMs > 2 * BASE_WINDOW_MS ? Infinity : this.baseMs, nowMs);
    this.baseMs = Math.min(this.baseMs, delayMs);
    const queuedMs = delayMs - Math.min(this.baseMs, this.earlierBaseMs);
    const risenMs = queuedMs - this.queuedMs;
    this.queuedMs = queuedMs;
    this.standingReports = this.isStanding ? this.standingReports + 1 : 0;
    if (!this.isStanding || risenMs < -STANDING_MS / 2) this.fullSinceMs = NaN;
    if (nowMs - this.fullSinceMs > DRAINING_MS && risenMs < RISING_MS && !isYielding) {
      this.rebase(delayMs, nowMs);
      [this.queuedMs, this.standingReports, this.fullSinceMs] = [0, 0, NaN];
      return 'stuck';
    }
    const isFull = this.standingReports >= (loss >= HEAVY_LOSS ? 1 : loss > 0 || risenMs >= RISING_MS ? 2 : 3);
    if (isFull && Number.isNaN(this.fullSinceMs)) this.fullSinceMs = nowMs;
    return isFull ? 'full' : queuedMs < CLEAR_MS ? 'clear' : 'queueing';
  }

  private rebase(earlierBaseMs: number, nowMs: number): void {
    [this.earlierBaseMs, this.baseMs, this.baseSinceMs] = [earlierBaseMs, Infinity, nowMs];
  }
}
