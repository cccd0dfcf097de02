import type { SampleSpec } from '@roc/audio';
import type { LogLevel, LogRecord } from '@roc/core';
import type { SlotUris } from '@roc/netio';
import type { SessionEndReason } from '@roc/pipeline';
import type { PackedError } from './packed-error.js';
import type { ReceiveStreamMetrics, SendStreamMetrics, SessionSnapshot } from './stream-metrics.js';
import type { CallerOptions, ReceiveStreamOptions, SendStreamOptions } from './stream-options.js';

/** The options that cross to the worker, with `setup` as an absolute URL. */
export type Plan<Options> = Omit<Options, keyof CallerOptions | 'setup'> & { readonly setup?: string };
export type StreamPlan = Plan<SendStreamOptions> | Plan<ReceiveStreamOptions>;

export interface SlotRecord {
  readonly slotId: number;
  readonly endpoints: SlotUris;
  readonly sdp?: string;
}

/** What crosses of a snapshot. The caller's side adds the methods. */
export type SessionRecord = Omit<SessionSnapshot, 'setVolume' | 'close'>;
export type MetricsRecord =
  SendStreamMetrics | (Omit<ReceiveStreamMetrics, 'sessions'> & { readonly sessions: readonly SessionRecord[] });

export interface Started {
  readonly spec: SampleSpec;
  readonly duration: number | undefined;
  readonly slots: readonly SlotRecord[];
}

export type Question =
  | { readonly kind: 'addSlot'; readonly options: StreamPlan['slots'][number] }
  | { readonly kind: 'removeSlot'; readonly slotId: number }
  | { readonly kind: 'closeSession'; readonly sessionId: number }
  | { readonly kind: 'metrics' };

export interface Answers {
  addSlot: SlotRecord;
  removeSlot: undefined;
  closeSession: undefined;
  metrics: MetricsRecord;
}

/** From the caller to the worker. */
export type Command =
  | { readonly kind: 'start'; readonly plan: StreamPlan; readonly logLevel: LogLevel }
  | { readonly kind: 'ask'; readonly askId: number; readonly question: Question }
  | { readonly kind: 'volume'; readonly gain: number }
  | { readonly kind: 'sessionVolume'; readonly sessionId: number; readonly gain: number }
  | { readonly kind: 'close' };

/** From the worker to the caller. `ended` is a stream's last, also after a failed start, and comes when all is closed. */
export type Report =
  | ({ readonly kind: 'started' } & Started)
  | {
      readonly kind: 'answer';
      readonly askId: number;
      readonly value?: Answers[keyof Answers];
      readonly error?: PackedError;
    }
  | { readonly kind: 'log'; readonly record: LogRecord }
  | { readonly kind: 'connect'; readonly session: SessionRecord }
  | { readonly kind: 'disconnect'; readonly session: SessionRecord; readonly reason: SessionEndReason }
  | { readonly kind: 'ended'; readonly metrics?: MetricsRecord; readonly error?: PackedError };

export interface Envelope<Body> {
  readonly streamId: number;
  readonly body: Body;
}
