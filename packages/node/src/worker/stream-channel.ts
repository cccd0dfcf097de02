import type { Logger, RocError } from '@roc/core';
import type { Answers, Command, MetricsRecord, Question, Report, Started, StreamPlan } from './messages.js';
import { unpackError } from './packed-error.js';
import { SharedWorker } from './shared-worker.js';

export type SessionReport = Extract<Report, { kind: 'connect' | 'disconnect' }>;

export interface Outcome {
  readonly error: RocError | undefined;
  /** Missing after a crash. */
  readonly metrics: MetricsRecord | undefined;
}

interface Asked {
  resolve(value: unknown): void;
  reject(error: RocError): void;
}

/** The messages of one stream, as promises. Neither `started` nor `ended` rejects. */
export class StreamChannel {
  /** Gives nothing if the stream has ended instead. */
  readonly started: Promise<Started | undefined>;
  readonly ended: Promise<Outcome>;
  readonly send: (command: Command) => void;
  outcome: Outcome | undefined;
  onSession: ((report: SessionReport) => void) | undefined;
  private readonly asked = new Map<number, Asked>();
  private nextAskId = 0;
  private settleStart: ((started?: Started) => void) | undefined;
  private settleEnd: ((outcome: Outcome) => void) | undefined;

  constructor(
    plan: StreamPlan,
    private readonly logger: Logger,
  ) {
    this.started = new Promise((resolve) => (this.settleStart = resolve));
    this.ended = new Promise((resolve) => (this.settleEnd = resolve));
    this.send = SharedWorker.attach((report) => this.take(report));
    this.send({ kind: 'start', plan, logLevel: logger.level });
  }

  /** Gives nothing if the stream ends before it has answered. */
  ask<Asking extends Question>(question: Asking): Promise<Answers[Asking['kind']] | undefined> {
    if (this.outcome) return Promise.resolve(undefined);
    return new Promise((resolve, reject) => {
      const askId = this.nextAskId++;
      this.send({ kind: 'ask', askId, question });
      this.asked.set(askId, { resolve, reject });
    });
  }

  private take(report: Report): void {
    switch (report.kind) {
      case 'started':
        return this.settleStart?.(report);
      case 'log':
        return this.logger.log(report.record.level, report.record.message);
      case 'connect':
      case 'disconnect':
        return this.onSession?.(report);
      case 'answer': {
        const asked = this.asked.get(report.askId);
        this.asked.delete(report.askId);
        return report.error ? asked?.reject(unpackError(report.error)) : asked?.resolve(report.value);
      }
      case 'ended':
        this.outcome = { error: report.error && unpackError(report.error), metrics: report.metrics };
        this.settleStart?.();
        this.settleEnd?.(this.outcome);
        for (const asked of this.asked.values()) asked.resolve(undefined);
        this.asked.clear();
    }
  }
}
