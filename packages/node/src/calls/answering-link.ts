import { badOption, monotonicMs, RocError } from '@roc/core';
import type { ReturnPath, SenderPipeline, SenderSlot } from '@roc/pipeline';
import { linger } from '../linger.js';
import type { Caller } from '../sessions/live-session.js';

/** A caller that listens has shown it after two round trips. This leaves room for a few lost packets. */
const PROOF_MS = 2000;

/** A slot of the sender's pipeline that goes back to a session's sender, through the sockets of its receiver. */
export class AnsweringLink {
  readonly flush: () => void;
  private readonly address: string;
  private readonly path: ReturnPath;
  private readonly slot: SenderSlot;
  private readonly ended: AbortSignal;
  private firstSentMs = Infinity;
  private hasLeft = false;
  private closing: Promise<void> | undefined;

  /** `onEnd` is called when the session has ended, and the link with it. */
  constructor(
    { address, path, flush, ended }: Caller,
    private readonly pipeline: SenderPipeline,
    private readonly onEnd: (link: AnsweringLink) => void,
  ) {
    if (flush === undefined) {
      throw new RocError('BAD_OPTION', "a decoder's session has no sockets to answer through; use a `SenderEncoder`");
    }
    if (path === undefined) {
      throw new RocError(
        'BAD_OPTION',
        'an answer goes through the control port; give the receiver a `control` endpoint',
      );
    }
    if (pipeline.config.srtpKey && !path.isSecure) {
      throw badOption('srtpKey', 'an answer is encrypted only if the call is; give the key to the receiver');
    }
    this.address = address;
    this.path = path;
    this.flush = flush;
    this.ended = ended;
    this.slot = path.addAnswer(pipeline, address);
    ended.addEventListener('abort', this.hangUp);
  }

  /** What a stranger does must not make a server's promise fail, so it resolves also if the caller shows nothing. */
  async whenOpen(signal: AbortSignal): Promise<void> {
    const { path, ended, pipeline } = this;
    if (ended.aborted) return this.hangUp();
    if (path.isOpen) return;
    let settle: (isLate: boolean) => void = () => undefined;
    const woken = new Promise<boolean>((resolve) => (settle = resolve));
    const wake = (): void => settle(false);
    const timer = setTimeout(settle, PROOF_MS, true);
    path.watchers.add(wake);
    for (const each of [signal, ended]) each.addEventListener('abort', wake);
    const isLate = await woken;
    clearTimeout(timer);
    path.watchers.delete(wake);
    for (const each of [signal, ended]) each.removeEventListener('abort', wake);
    if (!isLate) return;
    const describe = (): string =>
      `${this.address} does not listen for an answer, and gets none until it does; call with roc-talk, or give the slot to receiver.bind()`;
    pipeline.notices.observe('not listening', monotonicMs(), describe);
  }

  exchange(nowMs: number): void {
    if (!this.path.isOpen) return;
    this.firstSentMs = Math.min(this.firstSentMs, nowMs);
    if (this.slot.isReportDue(nowMs)) this.slot.report(nowMs);
    this.flush();
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  private async finish(): Promise<void> {
    this.pipeline.endSlot(this.slot);
    const goOn = (nowMs: number): boolean => (this.exchange(nowMs), !this.hasLeft && this.path.isOpen);
    await linger([this.slot], { firstSentMs: this.firstSentMs, exchange: goOn });
    this.leave();
  }

  private readonly hangUp = (): void => {
    this.pipeline.endSlot(this.slot);
    this.leave();
    this.onEnd(this);
  };

  private leave(): void {
    if (this.hasLeft) return;
    this.hasLeft = true;
    this.ended.removeEventListener('abort', this.hangUp);
    this.slot.leave(monotonicMs());
    this.flush();
    this.path.removeAnswer(this.slot);
  }
}
