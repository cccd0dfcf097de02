/** After this long with no recording under way, the next sender is taken to belong to another occasion. */
const MAX_PAUSE_SECONDS = 10 * 60;
/** No file begins with more silence than this, even if somebody has been sending all the time. */
const MAX_PADDING_SECONDS = 6 * 3600;

interface Member {
  readonly startPosition: number;
}

/** Tells where in the mix the files begin. All positions are in samples per channel of the mix. */
export class Timeline {
  private origin = -Infinity;
  private lastEnd = -Infinity;
  private readonly silent = new Set<Member>();
  private readonly sounding = new Set<Member>();

  /** `onRestart` is called for each timeline but the first. */
  constructor(
    private readonly rate: number,
    private readonly onRestart: () => void,
  ) {}

  noteStart(member: Member): void {
    this.silent.add(member);
  }

  /** Gives the silence that its file needs before its first sound, which is at `position`. */
  noteSound(member: Member, position: number): number {
    const maxPause = MAX_PAUSE_SECONDS * this.rate;
    const isOver = this.sounding.size === 0 && position - this.lastEnd > maxPause;
    if (isOver || position - this.origin > MAX_PADDING_SECONDS * this.rate) {
      if (this.origin > -Infinity) this.onRestart();
      // The earliest of those who wait, since any of them may be about to sound.
      const [first] = this.silent;
      this.origin = Math.max(first.startPosition, position - maxPause);
    }
    this.silent.delete(member);
    this.sounding.add(member);
    return position - this.origin;
  }

  noteEnd(member: Member, position: number): void {
    this.silent.delete(member);
    if (this.sounding.delete(member)) this.lastEnd = Math.max(this.lastEnd, position);
  }
}
