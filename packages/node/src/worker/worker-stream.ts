import { EventEmitter } from 'node:events';
import type { SampleSpec } from '@roc/audio';
import { parseGain, RocError } from '@roc/core';
import type { SessionEndReason } from '@roc/pipeline';
import type { Slot } from '../slot.js';
import { checkPlainData } from './check-plain-data.js';
import type { SessionRecord, SlotRecord, Started } from './messages.js';
import type { StreamChannel } from './stream-channel.js';
import type { ReceiveStreamMetrics, SendStreamMetrics, SessionSnapshot } from './stream-metrics.js';
import type { ReceiveStreamOptions, SendStreamOptions } from './stream-options.js';

export type StreamType = 'send' | 'receive';
export type StreamMetricsOf<Type> = Type extends 'send' ? SendStreamMetrics : ReceiveStreamMetrics;

/** Only a receiving stream has sessions. */
export interface WorkerStreamEvents {
  connect: [session: SessionSnapshot];
  disconnect: [session: SessionSnapshot, reason: SessionEndReason];
}

/** Steers a stream that runs on the worker thread. It comes from `startStream`. */
export class WorkerStream<Type extends StreamType = StreamType> extends EventEmitter<WorkerStreamEvents> {
  /** Of the input, or of the receiver's mix. */
  readonly spec: SampleSpec;
  /** The length of the input in samples per channel, where it is known. */
  readonly duration: number | undefined;
  /** Settles when the audio has ended or failed, or after `close`, and all is closed. Nobody has to look at it. */
  readonly finished: Promise<void>;
  private readonly open = new Set<Slot>();
  private closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    readonly type: Type,
    private readonly channel: StreamChannel,
    started: Started,
  ) {
    super();
    this.spec = started.spec;
    this.duration = started.duration;
    for (const record of started.slots) this.adopt(record);
    channel.onSession = (report) => {
      if (report.kind === 'connect') this.emit('connect', this.snapshotOf(report.session));
      else this.emit('disconnect', this.snapshotOf(report.session), report.reason);
    };
    this.finished = channel.ended.then(({ error }) => {
      if (error) throw error;
    });
    this.finished.catch(() => undefined);
  }

  /** Those that have not been removed, in the order of their adding, each with the endpoints really bound. */
  get slots(): Slot[] {
    return [...this.open];
  }

  /** Adds a slot while the audio runs. Its `close` removes it. */
  async addSlot(
    options: (Type extends 'send' ? SendStreamOptions : ReceiveStreamOptions)['slots'][number],
  ): Promise<Slot> {
    checkPlainData({ slot: options });
    const record = this.closing ? undefined : await this.channel.ask({ kind: 'addSlot', options });
    if (record) return this.adopt(record);
    throw new RocError('BAD_STATE', 'the stream has ended; start a new one');
  }

  /** Glides to a gain from 0 to 16, or to one such as `-6dB` or `50%`. At 1, the samples are left as they are. */
  setVolume(gain: number | string): void {
    this.channel.send({ kind: 'volume', gain: parseGain('volume', gain) });
  }

  /** After the end it gives the last metrics, unless the worker has crashed. */
  async metrics(): Promise<StreamMetricsOf<Type>> {
    const metrics = (await this.channel.ask({ kind: 'metrics' })) ?? this.channel.outcome?.metrics;
    if (!metrics) throw new RocError('BAD_STATE', 'the stream was lost with its worker thread; start a new one');
    if ('sender' in metrics) return metrics as StreamMetricsOf<Type>;
    const sessions = metrics.sessions.map((record) => this.snapshotOf(record));
    return { ...metrics, sessions } as ReceiveStreamMetrics as StreamMetricsOf<Type>;
  }

  /** Ends the stream in good order. It rejects only if that fails; an earlier failure is left to `finished`. */
  close(): Promise<void> {
    this.channel.send({ kind: 'close' });
    return (this.closing ??= this.channel.outcome ? Promise.resolve() : this.finished);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Its methods are not enumerable, so that a copy of it has only the data. */
  private snapshotOf(record: SessionRecord): SessionSnapshot {
    const { channel } = this;
    const sessionId = record.id;
    const setVolume = (gain: number | string): void =>
      channel.send({ kind: 'sessionVolume', sessionId, gain: parseGain('volume', gain) });
    const close = (): Promise<void> => channel.ask({ kind: 'closeSession', sessionId });
    const methods = { setVolume: { value: setVolume }, close: { value: close } };
    return Object.defineProperties({ ...record }, methods) as SessionSnapshot;
  }

  private adopt({ slotId, endpoints, sdp }: SlotRecord): Slot {
    const close = async (): Promise<void> => {
      this.open.delete(slot);
      await this.channel.ask({ kind: 'removeSlot', slotId });
    };
    const slot: Slot = { endpoints, sdp, close, [Symbol.asyncDispose]: close };
    this.open.add(slot);
    return slot;
  }
}
