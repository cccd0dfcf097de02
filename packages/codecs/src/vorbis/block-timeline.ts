import type { PayloadPlacement } from '@roc/audio';
import type { VorbisShape } from './parse-headers.js';

/** GStreamer's timestamps are rounded twice, and can be this far off. */
const ROUNDING = 2;

/**
 * Finds where decoded audio belongs. A payload's timestamp is the middle of the block before its first. After a loss
 * that block is missing, so the audio begins only at the middle of the first block: later by a "lead" that depends on
 * the size of the missing one.
 */
export class BlockTimeline {
  /** The middle of the last block decoded, and its size. NaN when unknown. */
  private end = NaN;
  private lastSize = 0;

  /** Whether a payload at `start` follows the last one, so that whatever was lost held no audio. */
  continuesAt(start: number): boolean {
    return Math.abs(start - this.end) <= ROUNDING;
  }

  /** The lead of a payload that follows the last one: what undoes the rounding of its timestamp. */
  correctionAt(start: number): number {
    return this.continuesAt(start) ? this.end - start : 0;
  }

  /** The lead of a payload that began with a block of `firstSize`, had none before it, and gave `duration`. */
  leadOf(
    { start, span }: PayloadPlacement,
    { shortSize, longSize }: VorbisShape,
    firstSize: number,
    duration: number,
  ): number {
    const [afterShort, afterLong] = [(shortSize + firstSize) / 4, (longSize + firstSize) / 4];
    // The middles of blocks of one size are whole short halves apart; those of the other size lie midway between.
    const quarters = Math.round((start - this.end) / (shortSize / 4));
    const error = start - this.end - (quarters * shortSize) / 4;
    const onGrid = quarters > 0 && Math.abs(error) <= ROUNDING;
    const correction = onGrid ? -error : 0;

    // The next timestamp tells, if it has come. At the start of a stream, ffmpeg counts a lead and GStreamer none.
    const told = span - duration;
    if (Math.abs(told - afterShort) <= ROUNDING) return afterShort + correction;
    if (Math.abs(told - afterLong) <= ROUNDING) return afterLong + correction;
    if (Math.abs(told) <= ROUNDING) return 0;
    if (!onGrid) return firstSize === shortSize ? 0 : afterLong;
    return ((quarters % 2 === 0) === (this.lastSize === shortSize) ? afterShort : afterLong) + correction;
  }

  advance(end: number, lastSize: number): void {
    this.end = end;
    this.lastSize = lastSize;
  }
}
