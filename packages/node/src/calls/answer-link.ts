import { badOption, RocError, type Status } from '@roc/core';
import type { Packet, PacketFactory } from '@roc/packet';
import { AnswerInbox, type ReceiverPipeline } from '@roc/pipeline';
import { keepAlive } from '../network/keep-alive.js';
import type { SenderLink } from '../sender-link.js';
import type { Slot } from '../slot.js';

/** The slots of senders that have sockets of their own. */
export const CALLS = new WeakMap<Slot, SenderLink>();

export function isSlot(value: unknown): value is Slot {
  return typeof value === 'object' && value !== null && 'endpoints' in value && 'close' in value;
}

/** A slot of the receiver's pipeline that plays what comes back to a sender's slot, on that one's sockets. */
export class AnswerLink {
  private readonly call: SenderLink;
  private readonly inbox: AnswerInbox;
  private readonly sleepers = new Set<() => void>();
  private hasCallEnded = false;

  /** `onDone` is called when the call is over, and all its answers have been played. */
  constructor(
    slot: Slot,
    private readonly pipeline: ReceiverPipeline,
    packets: PacketFactory,
    private readonly onDone: (link: AnswerLink) => void,
  ) {
    const link = CALLS.get(slot);
    const call = link?.call;
    if (link === undefined || call === undefined) {
      throw new RocError(
        'BAD_OPTION',
        'this slot cannot be answered; give one that `sender.connect` has made for a single receiver, with `control`',
      );
    }
    if (pipeline.config.srtpKey && !call.srtpKey) {
      throw badOption('srtpKey', 'answers are encrypted only if the call is; give the key to the sender');
    }
    link.checkUnheard();
    this.call = link;
    this.inbox = new AnswerInbox(call, pipeline, packets);
    link.listen({ write: (packet) => this.take(packet), end: () => this.end() });
  }

  receive(): void {
    if (!this.hasCallEnded) this.call.takeAnswers();
    else if (!this.inbox.slot.hasSessions) this.onDone(this);
  }

  /** The sender's link reads the socket. */
  readable(signal: AbortSignal): Promise<void>[] {
    const letGo = keepAlive();
    const woken = new Promise<void>((resolve) => {
      const wake = (): void => {
        letGo();
        this.sleepers.delete(wake);
        resolve();
      };
      this.sleepers.add(wake);
      signal.addEventListener('abort', wake, { once: true });
      if (this.hasCallEnded && !this.inbox.slot.hasSessions) wake();
    });
    return [woken];
  }

  flush(): void {
    this.call.flush();
  }

  close(nowMs: number): Promise<void> {
    this.pipeline.removeSlot(this.inbox.slot, nowMs);
    if (!this.hasCallEnded) this.call.listen(undefined);
    this.hasCallEnded = true;
    return Promise.resolve();
  }

  private take(packet: Packet): Status {
    this.wake();
    return this.inbox.write(packet);
  }

  private end(): void {
    this.hasCallEnded = true;
    this.inbox.slot.finish();
    this.wake();
  }

  private wake(): void {
    if (this.sleepers.size > 0) for (const wake of this.sleepers) wake();
  }
}
