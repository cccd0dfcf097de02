import { monotonicMs } from '@roc/core';
import { waitUntil } from '@roc/sndio';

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
  /** The longest call that is not cut into pieces. */
  readonly longestPiece: number;

  constructor(private readonly rate: number) {
    this.longestPiece = Math.ceil((MAX_PIECE_MS * rate) / 1000);
  }

  /** When the next sample is due; NaN until the first `wait`. */
  get dueMs(): number {
    return this.originMs + (this.position * 1000) / this.rate;
  }

  /** The first frame is due at once. So is a long one, whose pieces then each `wait`. */
  dueMsOf(duration: number): number {
    return duration > this.longestPiece || Number.isNaN(this.originMs) ? -Infinity : this.dueMs;
  }

  /** The length of the pieces of a call of `duration`. They are all but equal; only the last can be shorter. */
  pieceOf(duration: number): number {
    const longest = this.longestPiece;
    return duration <= longest ? duration : Math.ceil(duration / Math.round((2 * duration) / longest));
  }

  /** The same for a call that can be aborted, which takes effect between pieces. It halves the longest ones. */
  shortPieceOf(duration: number): number {
    return Math.ceil(duration / Math.ceil(duration / Math.ceil(this.longestPiece / 2)));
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

  /** Starts the count anew, from a time that may have passed. */
  startAt(originMs: number): void {
    this.originMs = originMs;
    this.position = 0;
  }

  /** Starts the count now, unless it runs. Gives the time at which the next sample is due. */
  start(): number {
    if (Number.isNaN(this.originMs)) this.originMs = monotonicMs();
    return this.dueMs;
  }

  /**
   * Resolves when the sample that is `offset` after the next one is due. It always lets the event loop turn, so that
   * catching up starves nothing else.
   */
  wait(offset = 0): Promise<void> {
    this.start();
    return waitUntil(this.dueMs + (offset * 1000) / this.rate);
  }

  advance(duration: number): void {
    this.position += duration / this.speed;
  }
}
