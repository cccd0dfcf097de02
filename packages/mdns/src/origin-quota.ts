const PERIOD_MS = 1000;
/** One origin gets this part of the whole, so that a machine that floods does not silence the others. */
const ORIGIN_SHARE = 1 / 4;

/** Lets so many things happen in a second. It remembers no more origins than that. */
export class OriginQuota {
  private readonly countByOrigin = new Map<string, number>();
  private count = 0;
  private periodEndMs = -Infinity;

  constructor(private readonly perSecond: number) {}

  take(origin: string, nowMs: number): boolean {
    if (nowMs >= this.periodEndMs) {
      this.periodEndMs = nowMs + PERIOD_MS;
      this.countByOrigin.clear();
      this.count = 0;
    }
    const originCount = this.countByOrigin.get(origin) ?? 0;
    if (this.count >= this.perSecond || originCount >= this.perSecond * ORIGIN_SHARE) return false;
    this.countByOrigin.set(origin, originCount + 1);
    this.count++;
    return true;
  }
}
