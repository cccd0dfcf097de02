/** Playback is judged choppy or not in windows of this length. */
const WINDOW_MS = 300;
/** Less than this share of a window is within what concealment hides. */
const CHOPPY_SHARE = 0.1;
/** At the shortest latencies, this leaves concealment the time to fade out. */
const MIN_NO_PLAY_MS = 60;

/** @internal */
export interface WatchdogConfig {
  /** Undefined: 4/3 of the target latency. Infinity: never. */
  readonly noPlayTimeoutMs: number | undefined;
  /** The least that the target latency can make of that. Default: `MIN_NO_PLAY_MS`. */
  readonly minNoPlayMs?: number;
  /** Infinity: never. */
  readonly choppyTimeoutMs: number;
}

/** Tells when a session has fallen silent, or has been breaking up for too long. @internal */
export class Watchdog {
  private starvedMs = 0;
  private choppyMs = 0;
  private windowMs = 0;
  private windowMissingMs = 0;
  private windowLatePackets = 0;

  constructor(private readonly config: WatchdogConfig) {}

  /** `starved`: the last `durationMs` had no signal, and nothing is queued. */
  timedOut(durationMs: number, starved: boolean, targetMs: number): boolean {
    this.starvedMs = starved ? this.starvedMs + durationMs : 0;
    const { noPlayTimeoutMs, minNoPlayMs = MIN_NO_PLAY_MS } = this.config;
    return this.starvedMs >= (noPlayTimeoutMs ?? Math.max((4 / 3) * targetMs, minNoPlayMs));
  }

  /** The counts are totals. Gaps without late packets are plain loss, which a new session would not cure. */
  choppy(durationMs: number, missingMs: number, latePackets: number): boolean {
    this.windowMs += durationMs;
    if (this.windowMs < WINDOW_MS) return false;
    const broken = missingMs - this.windowMissingMs > CHOPPY_SHARE * this.windowMs;
    this.choppyMs = broken && latePackets > this.windowLatePackets ? this.choppyMs + this.windowMs : 0;
    this.windowMs = 0;
    this.windowMissingMs = missingMs;
    this.windowLatePackets = latePackets;
    return this.choppyMs >= this.config.choppyTimeoutMs;
  }
}
