import { monotonicMs } from '@roc/core';

/** `internal`: a timer paces the calls in real time. `external`: the caller does, as a sound card's callback would. */
export type ClockSource = 'internal' | 'external';

export const CLOCK_SOURCES: readonly ClockSource[] = ['internal', 'external'];

/** A longer call is paced in pieces of half this length. */
const MAX_PIECE_MS = 20;

/** The internal clock. Due times are counted in samples from the start, so late timers never add up to drift. */
export class Pacer {
  /** Samples per time, relative to the rate. */
  speed = 1;
  private originMs = NaN;
  private position = 0;

  constructor(private readonly rate: number) {}

  /** When the next sample is due; NaN until the first `wait`. */
  get dueMs(): number {
    return this.originMs + (this.position * 1000) / this.rate;
  }

  /** The length of the pieces of a call of `duration`. They are all but equal; only the last can be shorter. */
  pieceOf(duration: number): number {
    const longest = Math.ceil((MAX_PIECE_MS * this.rate) / 1000);
    return duration <= longest ? duration : Math.ceil(duration / Math.round((2 * duration) / longest));
  }

  /** How much of `duration` to handle at one wake-up: whole pieces, for up to `limitMs`. */
  spanOf(duration: number, piece: number, limitMs: number): number {
    const count = Math.max(1, Math.floor((limitMs * this.rate) / 1000 / piece + 0.1));
    return Math.min(count * piece, duration);
  }

  /** Gives up the lost time if more than `limitMs` is overdue, and returns it. Less is made up for by not waiting. */
  forgiveBeyond(limitMs: number): number {
    const overdueMs = monotonicMs() - this.dueMs;
    if (!(overdueMs > limitMs)) return 0;
    this.restart();
    return overdueMs;
  }

  /** The next `wait` starts the count anew. */
  restart(): void {
    this.originMs = NaN;
    this.position = 0;
  }

  /**
   * Resolves when the sample that is `offset` after the next one is due. It always lets the event loop turn, so that
   * catching up starves nothing else.
   */
  wait(offset = 0): Promise<void> {
    const nowMs = monotonicMs();
    if (Number.isNaN(this.originMs)) this.originMs = nowMs;
    const waitMs = this.dueMs + (offset * 1000) / this.rate - nowMs;
    return new Promise((resolve) => (waitMs > 0 ? setTimeout(resolve, Math.ceil(waitMs)) : setImmediate(resolve)));
  }

  advance(duration: number): void {
    this.position += duration / this.speed;
  }
}
