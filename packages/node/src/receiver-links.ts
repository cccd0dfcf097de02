import { once, setMaxListeners } from 'node:events';
import { importLate, monotonicMs, RocError } from '@roc/core';
import type { Environment, ReceiverPipeline } from '@roc/pipeline';
import { AnswerLink, isSlot } from './calls/answer-link.js';
import type { DescribedSlotOptions } from './described-slot.js';
import type { Gatekeeper } from './gatekeeper.js';
import { LinkOpener } from './link-opener.js';
import { openAtAddress, type AddressSlotOptions } from './open-at-address.js';
import { ReceiverLink } from './receiver-link.js';
import type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
import { LiveSession } from './sessions/live-session.js';
import type { Slot, SlotOptions } from './slot.js';

/** While its senders rest or pause, a receiver that sleeps looks this often whether they are still there. */
const REST_CHECK_MS = 1000;

type Link = Pick<ReceiverLink, 'receive' | 'readable' | 'flush' | 'close'> & { readonly patienceMs?: number };

export interface LinksOwner {
  readonly pipeline: ReceiverPipeline;
  readonly environment: Environment;
  readonly gate: Gatekeeper | undefined;
  /** A slot has come or gone. */
  onChange(): void;
  /** Slots have closed, and their sessions have ended. */
  onClosed(): void;
}

/** The slots of a `Receiver`: it opens and closes them, and reads and sleeps on their sockets. */
export class ReceiverLinks {
  private links: Link[] = [];
  /** Each ends a sleep on the sockets, which must start again when they change. */
  private readonly sleeps = new Set<AbortController>();
  private readonly opener = new LinkOpener('receiver');
  private closing: Promise<void> | undefined;
  private hasCallEnded = false;

  constructor(private readonly owner: LinksOwner) {}

  get isEmpty(): boolean {
    return this.links.length === 0;
  }

  /** Whether its last slot has gone with the call whose answers it played. */
  get hasHungUp(): boolean {
    return this.hasCallEnded && this.isEmpty;
  }

  get isClosed(): boolean {
    return this.opener.signal.aborted;
  }

  /** How long the sockets can go unread. */
  get patienceMs(): number {
    let leastMs = Infinity;
    for (let i = 0; i < this.links.length; i++) leastMs = Math.min(leastMs, this.links[i].patienceMs ?? Infinity);
    return leastMs;
  }

  bind(options: string | AddressSlotOptions | DescribedSlotOptions | SlotOptions | Slot): Promise<Slot> {
    if (options instanceof LiveSession) {
      return Promise.reject(new RocError('BAD_OPTION', 'this is a session; to answer it, give it to `sender.connect`'));
    }
    if (isSlot(options)) return this.opener.track(this.openAnswers(options));
    const open = (slot: DescribedSlotOptions | SlotOptions): Promise<Slot> => this.openSlot(slot);
    return this.opener.track(openAtAddress(options, 'receiver', open));
  }

  addRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    return this.opener.track(this.openRtsp(options));
  }

  receive(neededUntilMs?: number): void {
    const nowMs = monotonicMs();
    for (let i = 0; i < this.links.length; i++) this.links[i].receive(nowMs, neededUntilMs);
  }

  flush(): void {
    for (let i = 0; i < this.links.length; i++) this.links[i].flush();
  }

  /** Until a packet comes, the slots change, `wake` is called or `signal` is aborted. */
  async sleep(signal: AbortSignal | undefined): Promise<void> {
    const sleep = new AbortController();
    // Each socket and each call listens to it.
    setMaxListeners(Infinity, sleep.signal);
    const wake = (): void => sleep.abort();
    const timer = this.owner.pipeline.sessionCount > 0 ? setTimeout(wake, REST_CHECK_MS) : undefined;
    this.sleeps.add(sleep);
    signal?.addEventListener('abort', wake);
    await Promise.race([once(sleep.signal, 'abort'), ...this.links.flatMap((link) => link.readable(sleep.signal))]);
    signal?.removeEventListener('abort', wake);
    this.sleeps.delete(sleep);
    clearTimeout(timer);
    wake();
  }

  wake(): void {
    for (const sleep of this.sleeps) sleep.abort();
  }

  close(): Promise<void> {
    this.opener.stop();
    return (this.closing ??= this.remove(this.links).finally(() => this.opener.settled()));
  }

  private async openSlot(options: DescribedSlotOptions | SlotOptions): Promise<Slot> {
    const { pipeline, environment, gate } = this.owner;
    const { link, close } = await this.attach((signal) =>
      ReceiverLink.open(options, pipeline, environment.packets, gate, signal),
    );
    return { endpoints: link.endpoints, close, [Symbol.asyncDispose]: close };
  }

  private async openRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    const { pipeline, environment, gate } = this.owner;
    const { link, close } = await this.attach(async (signal) => {
      const { RtspReceiverLink } = await importLate(() => import('./rtsp/rtsp-receiver-link.js'));
      return RtspReceiverLink.open(options, pipeline, environment, signal, gate);
    });
    return { endpoints: { source: link.end.url }, finished: link.end.finished, close, [Symbol.asyncDispose]: close };
  }

  private async openAnswers(call: Slot): Promise<Slot> {
    const { pipeline, environment } = this.owner;
    const onDone = (link: AnswerLink): void => {
      this.hasCallEnded = true;
      void this.opener.track(this.remove([link]));
    };
    const { close } = await this.attach(() => new AnswerLink(call, pipeline, environment.packets, onDone));
    return { endpoints: call.endpoints, close, [Symbol.asyncDispose]: close };
  }

  /** `close` removes the link again. */
  private async attach<Opened extends Link>(
    open: (signal: AbortSignal) => Opened | Promise<Opened>,
  ): Promise<{ link: Opened; close: () => Promise<void> }> {
    const keep = (link: Link): void => this.setLinks([...this.links, link]);
    const link = await this.opener.open(open, keep, (late) => late.close(monotonicMs()));
    return { link, close: () => this.opener.track(this.remove([link])) };
  }

  private setLinks(links: Link[]): void {
    this.links = links;
    this.wake();
    this.owner.onChange();
  }

  private async remove(links: readonly Link[]): Promise<void> {
    this.setLinks(this.links.filter((link) => !links.includes(link)));
    await Promise.all(links.map((link) => link.close(monotonicMs())));
    this.owner.onClosed();
  }
}
