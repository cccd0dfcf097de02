/** A jump in the clock is believed up to a minute, and a second more for every so many damaged bytes (4 kbit/s). */
const MAX_JUMP_SECONDS = 60;
const MIN_BYTES_PER_SECOND = 500;

/**
 * Decides, page by page, what of a stream's audio is heard. While no page is lost the packets play back to back, since
 * some muxers round their clocks. The granule positions rule at the start, at the end, and after a loss or a seek.
 * All durations are in samples per channel.
 */
export class Timeline {
  /** The granule position of the first sample that is heard. NaN before the first page. */
  origin = NaN;
  /** Silence to play before the current page. */
  silence = 0;
  /** How much is still to be decoded and dropped. It can reach into later pages. */
  private skip = 0;
  /** How much of the current page is still to be decoded before the stream's padding begins. */
  private remaining = 0;
  /** The granule position after the last page. */
  private end = 0;
  private state: 'starting' | 'steady' | 'interrupted' | 'seeking' = 'starting';
  private damagedBytes = 0;

  constructor(
    private readonly rate: number,
    private readonly preSkip: number,
  ) {}

  /** Pages are missing, and `damagedBytes` stood in their place. */
  interrupt(damagedBytes: number): void {
    this.damagedBytes += damagedBytes;
    if (this.state === 'steady') this.state = 'interrupted';
  }

  /** Makes `granule` the next sample heard. The next page must start before it, and must not be the last. */
  seek(granule: number): void {
    this.end = granule;
    this.skip = this.silence = this.remaining = 0;
    this.state = 'seeking';
  }

  /** Takes a page whose packets decode to `duration`. Tells whether audio was lost before it. */
  place(granule: number, duration: number, isLast: boolean): boolean {
    const { state } = this;
    let start = state === 'steady' || Number.isNaN(granule) ? this.end : granule - duration;
    if (state !== 'steady') {
      const maxJump = duration + this.rate * (MAX_JUMP_SECONDS + this.damagedBytes / MIN_BYTES_PER_SECOND);
      if (state === 'starting') {
        // What is too much for the clock is cut from the start, unless this page is also the last.
        if (isLast) start = Math.max(start, 0);
        // A late first page is a broadcast that was joined mid-way, unless damage explains it.
        const isDamaged = this.damagedBytes > 0 && start <= maxJump;
        this.end = this.origin = (isDamaged ? 0 : Math.max(start, 0)) + this.preSkip;
      }
      const jump = start - (this.end + this.skip);
      const isBelieved = state === 'interrupted' ? Math.abs(start - this.end) <= maxJump : jump <= maxJump;
      this.silence = isBelieved ? Math.max(jump, 0) : 0;
      this.skip = isBelieved ? Math.max(-jump, 0) : 0;
    }
    this.end = Number.isNaN(granule) ? start + duration : granule;
    this.remaining = isLast ? Math.max(this.end - start, 0) : duration;
    this.state = 'steady';
    this.damagedBytes = 0;
    return state === 'interrupted' || this.silence > 0;
  }

  /** Of the next packet's `duration`, how much comes before the padding. */
  trimEnd(duration: number): number {
    const kept = Math.min(duration, this.remaining);
    this.remaining -= kept;
    return kept;
  }

  /** Of what `trimEnd` left, how much at the start is dropped. */
  trimStart(duration: number): number {
    const dropped = Math.min(duration, this.skip);
    this.skip -= dropped;
    return dropped;
  }
}
