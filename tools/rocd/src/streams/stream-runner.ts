import { messageOf, monotonicMs } from '@roc/core';
import type { SessionSnapshot, SlotUris } from 'roc';
import type { Health } from '../api/schemas.js';
import { healthOf, sessionIdOf } from './health-of.js';
import { inApiWords } from './library-options.js';
import { needsWork, OpenStream, type StreamSurroundings } from './open-stream.js';
import type { PlannedAddress, StreamPlan } from './stream-plan.js';
import { TurnQueue } from './turn-queue.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;
const CLOSED = { isOpen: false, measured: undefined, warning: undefined, openMs: 0, silentMs: 0 };

/** Keeps one stream as near to its plan as it can be: waits for its device, and starts it again when it fails. */
export class StreamRunner {
  private readonly turns = new TurnQueue();
  private open: OpenStream | undefined;
  private error: string | undefined;
  private retry: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private isClosed = false;

  constructor(
    private plan: StreamPlan,
    private readonly surroundings: StreamSurroundings,
    private readonly onChange: () => void,
  ) {}

  get health(): Health {
    return healthOf(this.plan, { ...(this.open?.observed ?? CLOSED), error: this.error });
  }

  /** For how long it has had no sound. */
  get silentMs(): number {
    return this.open?.observed.silentMs ?? 0;
  }

  /** Of the track or the station that it sends. */
  get title(): string | undefined {
    const measured = this.open?.observed.measured;
    return measured && 'sender' in measured ? measured.title : undefined;
  }

  endpointsOf(address: PlannedAddress): SlotUris | undefined {
    return this.open?.endpointsOf(address);
  }

  /** For a client's request: rejects if the plan cannot be met, after which the caller must `follow` or `close`. */
  demand(plan: StreamPlan): Promise<void> {
    return this.turns.run(async () => {
      // A stream that is failing for reasons of its own can still be renamed or turned down.
      if (this.retry && !needsWork(this.plan, plan)) this.plan = plan;
      else await this.meet(plan);
    });
  }

  /** Never rejects: what cannot be done now is tried again. */
  follow(plan: StreamPlan): Promise<void> {
    return this.turns.run(async () => {
      if (this.retry && !needsWork(this.plan, plan)) this.plan = plan;
      else await this.strive(plan);
    });
  }

  /** Among those that were last measured, which are all that a client can know of. */
  sessionOf(id: string): SessionSnapshot | undefined {
    const measured = this.open?.observed.measured;
    return measured && 'sessions' in measured ? measured.sessions.find((each) => sessionIdOf(each) === id) : undefined;
  }

  async measure(): Promise<void> {
    await this.open?.measure();
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.turns.run(() => this.stop());
  }

  private async strive(plan: StreamPlan): Promise<void> {
    try {
      await this.meet(plan);
    } catch (error) {
      await this.fail(messageOf(error));
    }
    this.onChange();
  }

  private async meet(plan: StreamPlan): Promise<void> {
    if (this.isClosed) return;
    this.cancelRetry();
    this.plan = plan;
    if (plan.deviceUri === undefined) return this.stop();
    const { open } = this;
    if (!open?.suits(plan)) return this.replace(plan, plan.deviceUri);
    open.worker.setVolume(plan.volume);
    // A receiver's new slots may want the ports of its old ones. A sender's old ones take a while to say goodbye.
    if (plan.direction === 'receive') await open.dropSlots(plan);
    await open.addSlots(plan);
    await open.dropSlots(plan);
  }

  /** The old stream plays until the new one has its device, and is kept if that fails. */
  private async replace(plan: StreamPlan, uri: string): Promise<void> {
    const old = this.open;
    const open = await OpenStream.start(plan, uri, this.surroundings);
    try {
      if (plan.direction === 'receive') await old?.dropSlots();
      await open.addSlots(plan);
    } catch (error) {
      await open.close();
      throw error;
    }
    this.open = open;
    this.error = undefined;
    this.watch(open);
    await Promise.all([old?.close(), open.measure()]);
  }

  private watch(open: OpenStream): void {
    const startedMs = monotonicMs();
    const update = (): void => void open.measure().then(this.onChange);
    const ended = (problem: string): Promise<void> =>
      this.turns.run(async () => {
        if (this.open !== open) return;
        if (monotonicMs() - startedMs > LONGEST_RETRY_MS) this.retryMs = FIRST_RETRY_MS;
        await this.fail(inApiWords(problem));
        this.onChange();
      });
    open.worker.on('connect', update).on('disconnect', update);
    void open.worker.finished.then(() => 'the device ended the stream', messageOf).then(ended);
  }

  private async fail(problem: string): Promise<void> {
    await this.stop();
    if (this.isClosed) return;
    if (problem !== this.error) this.surroundings.logger.warn(`${problem} (it will be tried again)`);
    this.error = problem;
    this.retry = setTimeout(() => void this.turns.run(() => this.strive(this.plan)), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
  }

  private async stop(): Promise<void> {
    this.cancelRetry();
    const { open } = this;
    this.open = undefined;
    await open?.close();
  }

  private cancelRetry(): void {
    clearTimeout(this.retry);
    this.retry = undefined;
  }
}
