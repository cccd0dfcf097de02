import type { SampleSpec } from '@roc/audio';
import { monotonicMs, type Logger } from '@roc/core';
import type { DeviceState, Terminal } from '../terminal.js';
import type { Buffering } from './buffering.js';
import { delayUnless } from './delay.js';
import type { DeviceRun } from './device-run.js';

const WATCH_MS = 250;
/** Counted in turns of the watch, not by the clock, so that a process that was suspended does not blame its device. */
const STALLED_WATCHES = 12;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;
/** A device that fails again sooner than this goes on with the back-off that it had. */
const STABLE_MS = 5000;

export interface DeviceSetup {
  readonly uri: string;
  readonly spec: SampleSpec;
  readonly buffering: Buffering;
  readonly logger: Logger;
  /** Opens the same device with the same spec, or gives the failure. */
  reopen(signal: AbortSignal): Promise<DeviceRun | string>;
}

/** The life of a device, for playback and capture alike: it is paused and resumed, lost and found again. */
export abstract class DeviceTerminal implements Terminal {
  readonly spec: SampleSpec;
  readonly kind = 'device';
  readonly hasClock = true;
  private state: DeviceState = 'running';
  private run: DeviceRun | undefined;
  /** Aborted by a pause and by the end. */
  private active = new AbortController();
  /** Opening and closing go one after another, since a card may admit only one client. */
  private work: Promise<void> = Promise.resolve();
  private waiters: (() => void)[] = [];
  private watch: NodeJS.Timeout | undefined;
  private earlierXruns = 0;
  private retryMs = FIRST_RETRY_MS;
  private attachedMs = 0;

  constructor(
    protected readonly setup: DeviceSetup,
    run: DeviceRun,
  ) {
    this.spec = setup.spec;
    this.attach(run);
  }

  get deviceState(): DeviceState {
    return this.state;
  }

  pause(): Promise<void> {
    return this.release('paused');
  }

  /** A device that has gone in the meantime is waited for, like any that is lost. */
  resume(): Promise<void> {
    const { signal } = this.active.signal.aborted && this.state === 'paused' ? this.renew() : this.active;
    return this.enqueue(async () => {
      if (signal.aborted || this.state !== 'paused') return;
      const failure = await this.tryToOpen(signal);
      if (failure !== undefined && !signal.aborted) this.lose(failure);
    });
  }

  close(): Promise<void> {
    return this.release('closed');
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  protected get xruns(): number {
    return this.earlierXruns + (this.run?.xruns ?? 0);
  }

  /** The open device, just polled. Undefined unless the state is `running`. */
  protected poll(): DeviceRun | undefined {
    const { run } = this;
    run?.poll();
    if (run?.isRunning === false) this.abandon(run);
    return this.run;
  }

  protected stateChange(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /** Before the device is let go in good order. */
  protected drain?(run: DeviceRun): Promise<void>;

  private renew(): AbortController {
    return (this.active = new AbortController());
  }

  private enqueue(job: () => Promise<void>): Promise<void> {
    const result = this.work.then(job);
    this.work = result.catch(() => undefined);
    return result;
  }

  private enter(state: DeviceState): void {
    this.state = state;
    for (const wake of this.waiters.splice(0)) wake();
  }

  private attach(run: DeviceRun): void {
    this.run = run;
    this.attachedMs = monotonicMs();
    let position = -1;
    let stalled = 0;
    this.watch = setInterval(() => {
      // While audio moves, reads and writes do the polling.
      if (run.position === position && !this.poll()) return;
      stalled = run.position === position ? stalled + 1 : 0;
      position = run.position;
      if (stalled >= STALLED_WATCHES) this.abandon(run, 'no answer');
    }, WATCH_MS).unref();
    this.enter('running');
  }

  private detach(): DeviceRun | undefined {
    const { run } = this;
    clearInterval(this.watch);
    this.earlierXruns = this.xruns;
    this.run = undefined;
    return run;
  }

  private release(state: 'paused' | 'closed'): Promise<void> {
    if (this.state === 'closed') return this.work;
    const run = this.detach();
    this.active.abort();
    this.enter(state);
    return this.enqueue(async () => {
      if (!run) return;
      await this.drain?.(run);
      await run.stop();
    });
  }

  private abandon(run: DeviceRun, reason?: string): void {
    const { signal } = this.active;
    this.detach();
    this.enter('lost');
    if (monotonicMs() - this.attachedMs > STABLE_MS) this.retryMs = FIRST_RETRY_MS;
    void this.enqueue(async () => {
      const failure = await run.stop();
      if (signal.aborted) return;
      // The default has become another device, which is no fault.
      const cause = reason ?? (failure === 'moved' ? await this.tryToOpen(signal) : failure);
      if (cause !== undefined && !signal.aborted) this.lose(cause);
    });
  }

  private lose(failure: string): void {
    const { uri, logger } = this.setup;
    const { signal } = this.active;
    this.enter('lost');
    void this.enqueue(async () => {
      do {
        await delayUnless(signal, this.retryMs);
        if (signal.aborted) return;
        this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
      } while ((await this.tryToOpen(signal)) !== undefined);
      logger.notice(`${uri} is back`);
    });
    logger.warn(`${uri} is gone (${failure}); waiting for it to come back`);
  }

  private async tryToOpen(signal: AbortSignal): Promise<string | undefined> {
    const run = await this.setup.reopen(signal);
    if (typeof run === 'string') return run;
    if (signal.aborted) return run.stop();
    this.attach(run);
    return undefined;
  }
}
