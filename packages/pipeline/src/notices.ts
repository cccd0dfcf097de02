import type { Logger } from '@roc/core';

/** However much junk arrives, the log gets no more lines than this in `REPEAT_MS`. */
const MAX_NOTICES = 64;
/** A cause that has not been seen for this long has gone. Other programs send their RTCP every five seconds. */
const LAPSE_MS = 6000;
/** A warning that comes and goes is logged no more often than this. */
const REPEAT_MS = 600_000;

interface Warning {
  message: string;
  /** It stands until then: for ever if only `withdraw` can end it. */
  untilMs: number;
  loggedMs: number;
}

/** Logs each thing once, and knows which warnings still have their cause. @internal */
export class Notices {
  private readonly warnings = new Map<string, Warning>();
  private readonly informed = new Set<string>();
  /** The latest time that it has been told. */
  private nowMs = NaN;

  constructor(
    private readonly logger: Logger,
    private readonly limit = MAX_NOTICES,
  ) {}

  /** The messages of the warnings that stand, oldest first. */
  standing(nowMs: number): string[] {
    return [...this.warnings.values()].filter(({ untilMs }) => untilMs > nowMs).map(({ message }) => message);
  }

  /** Whether `warn` would raise a warning under `key`. On the audio path, ask before building the message. */
  isNew(key: string): boolean {
    const warning = this.warnings.get(key);
    return warning ? warning.untilMs < Infinity : this.hasRoom();
  }

  /** For a state, such as a setting without effect. The warning stands until it is withdrawn. */
  warn(key: string, message: string): void {
    if (this.isNew(key)) this.raise(key, message, Infinity);
  }

  /** For events, such as late packets: call it for each. The warning stands for as long as they go on. */
  observe(key: string, timeMs: number, describe: () => string | undefined): void {
    this.advanceTo(timeMs);
    const warning = this.warnings.get(key);
    if (warning && warning.untilMs > timeMs) {
      warning.untilMs = Math.max(warning.untilMs, timeMs + LAPSE_MS);
    } else if (warning || this.hasRoom()) {
      const message = describe();
      if (message !== undefined) this.raise(key, message, timeMs + LAPSE_MS);
    }
  }

  /** The cause has gone. */
  withdraw(key: string): void {
    const warning = this.warnings.get(key);
    if (warning) warning.untilMs = -Infinity;
  }

  inform(message: string): void {
    if (this.informed.has(message) || this.informed.size >= this.limit) return;
    this.informed.add(message);
    this.logger.notice(message);
  }

  /** The time decides when a warning that has returned is logged again. */
  advanceTo(nowMs: number): void {
    if (!(nowMs <= this.nowMs)) this.nowMs = nowMs;
  }

  private raise(key: string, message: string, untilMs: number): void {
    const before = this.warnings.get(key);
    const isLogged = before !== undefined && !this.isLongAgo(before);
    this.warnings.delete(key);
    this.warnings.set(key, { message, untilMs, loggedMs: isLogged ? before.loggedMs : this.nowMs });
    if (!isLogged) this.logger.warn(message);
  }

  private hasRoom(): boolean {
    if (this.warnings.size < this.limit) return true;
    for (const [key, warning] of this.warnings) {
      if (warning.untilMs <= this.nowMs && this.isLongAgo(warning)) return this.warnings.delete(key);
    }
    return false;
  }

  /** One that was raised before the first time was known counts from when it is first looked at. */
  private isLongAgo(warning: Warning): boolean {
    if (Number.isNaN(warning.loggedMs)) warning.loggedMs = this.nowMs;
    return this.nowMs - warning.loggedMs >= REPEAT_MS;
  }
}
