import { messageOf, type Logger } from '@roc/core';
import { pump, Sender, type PumpOptions, type Receiver, type SenderOptions, type Session } from 'roc';

/** What a caller's log calls the stream of the other callers. */
const RELAY_NAME = 'the other callers';

export interface SwitchboardOptions {
  /** For the senders that relay. */
  readonly sending: SenderOptions;
  readonly pumping: PumpOptions;
  readonly logger: Logger;
}

/**
 * Answers each caller with the microphone, and while there are several, with the mix of the others as well. The two are
 * separate streams, so the microphone is encoded once for all, and does not wait in the receiver's queue.
 */
export class Switchboard {
  /** Each caller, and what stops its relay if it has one. */
  private readonly callers = new Map<Session, AbortController | undefined>();
  private readonly relays = new Set<Promise<void>>();
  private isClosed = false;

  constructor(
    receiver: Receiver,
    private readonly microphone: Sender,
    private readonly options: SwitchboardOptions,
  ) {
    receiver.on('connect', (session) => this.answer(session));
    receiver.on('disconnect', (session) => this.forget(session));
  }

  /** Settles when the relays have said goodbye. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.rewire();
    await Promise.all(this.relays);
  }

  private answer(session: Session): void {
    if (this.isClosed) return;
    this.callers.set(session, undefined);
    this.microphone.connect(session).catch((error: unknown) => this.report(session, error));
    this.rewire();
  }

  private forget(session: Session): void {
    this.callers.get(session)?.abort();
    this.callers.delete(session);
    this.rewire();
  }

  private rewire(): void {
    const needsRelays = this.callers.size > 1 && !this.isClosed;
    for (const [session, stop] of this.callers) {
      if (!needsRelays) stop?.abort();
      this.callers.set(session, needsRelays ? (stop ?? this.startRelay(session)) : undefined);
    }
  }

  private startRelay(session: Session): AbortController {
    const stop = new AbortController();
    const relay = this.relay(session, stop.signal)
      .catch((error: unknown) => this.report(session, error))
      .finally(() => this.relays.delete(relay));
    this.relays.add(relay);
    return stop;
  }

  private async relay(session: Session, signal: AbortSignal): Promise<void> {
    const { rate, channels } = session.others.spec;
    const sender = new Sender({ ...this.options.sending, name: RELAY_NAME, rate, channels });
    try {
      await sender.connect(session);
      await pump(session.others, sender, { ...this.options.pumping, signal });
    } finally {
      await sender.close();
    }
  }

  /** A caller that has left meanwhile is no fault, and one that cannot be answered must not end the others' call. */
  private report(session: Session, error: unknown): void {
    if (this.isClosed || !this.callers.has(session)) return;
    this.options.logger.warn(`cannot answer ${session.address}: ${messageOf(error)}`);
  }
}
