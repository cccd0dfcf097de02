import { performance } from 'node:perf_hooks';
import { monotonicMs } from '@roc/core';

/** Catching up after longer than this would send audio that is too late for any usual receiver. */
export const MAX_CATCH_UP_MS = 200;
/** What a receiver that has not told its latency is taken to bear. */
const USUAL_SLACK_MS = 40;
/** Timers and ordinary work make a caller this late. */
const LEAST_PAUSE_MS = 10;

/**
 * Tells a caller that has paused from one that was held up. A sender catches up after a hold-up, so that its receivers'
 * queues fill again. After a pause it must not: receivers would drop what comes late, which is the next sentence.
 */
export class PauseDetector {
  private leftMs = NaN;
  private leftIdleMs = 0;
  private isAnnounced = false;

  /** A write has ended, or a flush, which announces a pause. */
  noteReturn(isFlush: boolean): void {
    this.leftMs = monotonicMs();
    this.leftIdleMs = performance.nodeTiming.idleTime;
    this.isAnnounced = isFlush;
  }

  /** How much lost time to make up for, now that the caller is back. `slackMs` is Infinity if no receiver has told. */
  catchUpMs(slackMs: number): number {
    if (this.isAnnounced) return 0;
    const awayMs = monotonicMs() - this.leftMs;
    // A program that is busy is held up. One that has waited for something has paused.
    const hasWaited = performance.nodeTiming.idleTime - this.leftIdleMs > awayMs / 2;
    const bearableMs = Math.max(slackMs === Infinity && hasWaited ? USUAL_SLACK_MS : slackMs, LEAST_PAUSE_MS);
    return awayMs > bearableMs ? Math.min(bearableMs, MAX_CATCH_UP_MS) : MAX_CATCH_UP_MS;
  }
}
