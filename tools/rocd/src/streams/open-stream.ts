import { messageOf, monotonicMs, type Logger, type LogRecord } from '@roc/core';
import type { Slot, SlotOptions, SlotUris, startStream, WorkerStream, WorkerStreamOptions } from 'roc';
import { ApiError } from '../api/api-error.js';
import { CLIENT_LIMIT, type Observed } from './health-of.js';
import { ADDRESS_FIELD, fixedOptionsOf, inApiWords, slotOf, toApiError } from './library-options.js';
import type { PlannedAddress, StreamPlan } from './stream-plan.js';

/** Below the last bit of 16. */
const SILENT_PEAK = 1e-5;

export interface StreamSurroundings {
  readonly startStream: typeof startStream;
  readonly logger: Logger;
  readonly ioLatency?: string;
}

const identityOf = ({ direction, deviceUri, settings, tuning }: StreamPlan): string =>
  JSON.stringify([deviceUri, fixedOptionsOf(direction, settings), tuning]);
const slotOptionsOf = (address: PlannedAddress): SlotOptions => ({ ...slotOf(address), srtpKey: address.srtp_key });
const keyOf = (address: PlannedAddress): string => JSON.stringify(slotOptionsOf(address));
const keysOf = ({ addresses }: StreamPlan): string[] => addresses.map(keyOf);

/** Whether the two differ in more than their volume. */
export function needsWork(before: StreamPlan, after: StreamPlan): boolean {
  return identityOf(before) !== identityOf(after) || keysOf(before).join() !== keysOf(after).join();
}

/** One run of a stream on the worker thread, with its slots and what was last measured. */
export class OpenStream {
  private readonly slots = new Map<string, Slot>();
  private readonly openedMs = monotonicMs();
  private soundMs = this.openedMs;
  private measured: Observed['measured'];
  private measuring: Promise<void> | undefined;

  private constructor(
    readonly worker: WorkerStream,
    private readonly identity: string,
  ) {
    worker.on('connect', () => (this.soundMs = monotonicMs()));
  }

  /** Opens the device, and no slot yet. */
  static async start(plan: StreamPlan, uri: string, surroundings: StreamSurroundings): Promise<OpenStream> {
    const { startStream, logger } = surroundings;
    const ioLatency = plan.settings.low_latency ? undefined : surroundings.ioLatency;
    const { openOptions, ...tuning } = plan.tuning ?? {};
    const handler = ({ level, message }: LogRecord): void =>
      logger.log(level === 'notice' ? 'info' : level, inApiWords(message));
    const end =
      plan.direction === 'send'
        ? { type: 'send' as const, input: uri, inputOptions: { ioLatency, ...openOptions } }
        : { type: 'receive' as const, output: uri, outputOptions: { ioLatency, ...openOptions } };
    const options: WorkerStreamOptions = {
      ...fixedOptionsOf(plan.direction, plan.settings),
      ...tuning,
      ...end,
      slots: [],
      volume: plan.volume,
      log: { level: logger.level === 'debug' || logger.level === 'info' ? logger.level : 'warn', handler },
    };
    try {
      return new OpenStream(await startStream(options), identityOf(plan));
    } catch (error) {
      // A server with too many clients waiting looks like none. But this device came from its list, so it is there.
      if (uri.startsWith('pulse:') && /64 clients|server is running/.test(messageOf(error))) {
        throw new ApiError('unavailable', `the connection was refused: ${CLIENT_LIMIT}; close streams or programs`);
      }
      throw toApiError(error);
    }
  }

  get observed(): Omit<Observed, 'error'> {
    const nowMs = monotonicMs();
    const { measured, openedMs, soundMs } = this;
    const latest = measured?.warnings?.at(-1);
    const warning = latest && inApiWords(latest);
    return { isOpen: true, measured, warning, openMs: nowMs - openedMs, silentMs: nowMs - soundMs };
  }

  /** Whether it can follow `plan` without a new start. */
  suits(plan: StreamPlan): boolean {
    return this.identity === identityOf(plan);
  }

  /** With the ports that were bound, where the plan has 0. */
  endpointsOf(address: PlannedAddress): SlotUris | undefined {
    return this.slots.get(keyOf(address))?.endpoints;
  }

  async addSlots(plan: StreamPlan): Promise<void> {
    // All at once, so that a slow name does not hold back the other slots.
    const results = await Promise.allSettled(
      keysOf(plan).map(async (key, index) => {
        if (this.slots.has(key)) return;
        this.slots.set(key, await this.worker.addSlot({ ...slotOptionsOf(plan.addresses[index]), keepTrying: true }));
      }),
    );
    for (const [index, result] of results.entries()) {
      if (result.status === 'rejected') throw toApiError(result.reason, `${ADDRESS_FIELD[plan.direction]}[${index}]`);
    }
  }

  /** Removes those that are not in `plan`, or without one all. */
  async dropSlots(plan?: StreamPlan): Promise<void> {
    const kept = plan ? keysOf(plan) : [];
    const dropped = [...this.slots].filter(([key]) => !kept.includes(key));
    for (const [key] of dropped) this.slots.delete(key);
    await Promise.all(dropped.map(([, slot]) => slot.close()));
  }

  /** At most one question is on its way, however slow the worker is. */
  measure(): Promise<void> {
    return (this.measuring ??= this.worker
      .metrics()
      .then((measured) => {
        this.measured = measured;
        if (measured.peaks.some((peak) => peak > SILENT_PEAK)) this.soundMs = monotonicMs();
      })
      // The end of the stream is told by `finished`.
      .catch(() => undefined)
      .finally(() => (this.measuring = undefined)));
  }

  /** A device that fails as it closes is closed all the same. */
  async close(): Promise<void> {
    await this.worker.close().catch(() => undefined);
  }
}
