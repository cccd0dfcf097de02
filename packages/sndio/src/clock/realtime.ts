import type { Logger } from '@roc/core';
import { NativePriority, Priority } from '@roc/native';

/** The answer takes a moment. Later changes are rare, and only logged. */
const FIRST_LOOK_MS = 100;
const LOOK_MS = 2000;

const DENIED =
  "audio runs at normal priority; for real-time priority, install rtkit or raise this user's rtprio limit to 8";
const MESSAGES: Readonly<Record<number, string | undefined>> = {
  [Priority.Granted]: 'audio runs at real-time priority',
  [Priority.GrantedByRtkit]: 'audio runs at real-time priority, granted by rtkit',
  [Priority.Denied]: DENIED,
  [Priority.Overloaded]: 'audio runs at normal priority for now, because it keeps a whole core busy',
  [Priority.Inherited]: 'audio runs at the priority that the process was started with',
};

let claim: NativePriority | undefined;
let holders = 0;

/** One stream's part in its thread's real-time priority, which lasts for as long as any stream holds it. */
export class RealtimeHold {
  private timer: NodeJS.Timeout | undefined;
  private told: string | undefined;

  constructor(private readonly logger: Logger | undefined) {}

  take(): void {
    if (NativePriority === undefined) return this.tell('audio runs at normal priority; more needs the addon, on Linux');
    if (this.timer) return;
    if (holders++ === 0) claim = new NativePriority();
    this.timer = setTimeout(this.look, FIRST_LOOK_MS).unref();
  }

  release(): void {
    if (this.timer === undefined) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    if (--holders === 0) claim?.release();
  }

  private readonly look = (): void => {
    this.timer = setTimeout(this.look, LOOK_MS).unref();
    this.tell(MESSAGES[claim?.state() ?? Priority.Denied]);
  };

  private tell(message: string | undefined): void {
    if (message === undefined || message === this.told) return;
    this.told = message;
    this.logger?.info(message);
  }
}
