import { messageOf } from '@roc/core';
import { PulseClient } from './pulse-client.js';

/** Changes come in bursts, and one look serves them all. */
const SETTLE_MS = 30;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;

/** @internal */
export interface ServerObserver {
  /** Called after connecting, and after each change on the server. */
  look(client: PulseClient): Promise<void>;
  /** Called when connecting or `look` has failed. Another attempt follows. */
  lose(error: unknown): Promise<void> | void;
}

/**
 * Stays connected to the sound server through its restarts, and does one thing at a time with it.
 * @internal
 */
export class ServerFollower {
  private client: PulseClient | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private next: { timer: NodeJS.Timeout; dueMs: number } | undefined;
  private retryMs = FIRST_RETRY_MS;
  private isClosed = false;

  constructor(private readonly observer: ServerObserver) {}

  /** Settles after the first look. */
  start(): Promise<void> {
    return this.inTurn(() => this.look());
  }

  lookIn(delayMs: number): void {
    const dueMs = performance.now() + delayMs;
    if (this.isClosed || (this.next && this.next.dueMs <= dueMs)) return;
    clearTimeout(this.next?.timer);
    const look = (): Promise<void> => {
      this.next = undefined;
      return this.look();
    };
    this.next = { dueMs, timer: setTimeout(() => void this.inTurn(look), delayMs) };
  }

  /** `task` gets no client while there is no server, or after `close`. */
  inTurn(task: (client: PulseClient | undefined) => Promise<void>): Promise<void> {
    const done = this.queue.then(() => task(this.client));
    this.queue = done.catch(() => undefined);
    return done;
  }

  /** Calls `tidy` first, if there is a server. */
  close(tidy: (client: PulseClient) => Promise<unknown>): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.next?.timer);
    return this.inTurn(async (client) => {
      this.client = undefined;
      if (client) await tidy(client).finally(() => client.close());
    });
  }

  private async look(): Promise<void> {
    if (this.isClosed) return;
    try {
      this.client ??= await PulseClient.connect(() => this.lookIn(SETTLE_MS));
      await this.observer.look(this.client);
      this.retryMs = FIRST_RETRY_MS;
    } catch (error) {
      this.client?.close(messageOf(error));
      this.client = undefined;
      await this.observer.lose(error);
      this.lookIn(this.retryMs);
      this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    }
  }
}
