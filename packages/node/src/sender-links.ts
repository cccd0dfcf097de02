import { importLate, monotonicMs, RocError } from '@roc/core';
import type { Environment, SenderPipeline } from '@roc/pipeline';
import { CALLS } from './calls/answer-link.js';
import { AnsweringLink } from './calls/answering-link.js';
import { LinkOpener } from './link-opener.js';
import { openAtAddress } from './open-at-address.js';
import type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
import { SenderLink, type SenderAddressSlotOptions, type SenderSlotOptions } from './sender-link.js';
import { LiveAudio } from './sessions/live-audio.js';
import { LiveSession, type Caller, type Session } from './sessions/live-session.js';
import type { Slot } from './slot.js';

/** A receiver waits half a second for the first sign of a pause, which gets three chances. Then fewer are enough. */
const FIRST_PAUSE_REPORTS = 3;
const FIRST_PAUSE_INTERVAL_MS = 140;
const PAUSE_INTERVAL_MS = 500;

type Link = Pick<SenderLink, 'exchange' | 'flush' | 'close'> & Partial<Pick<SenderLink, 'canHold' | 'holdUntil'>>;

/** The slots of a `Sender`: it opens and closes them, and keeps them reporting, also while nothing is written. */
export class SenderLinks {
  private links: Link[] = [];
  private readonly opener = new LinkOpener('sender');
  private pauseTimer: NodeJS.Timeout | undefined;
  private pauseReports = 0;

  constructor(
    private readonly pipeline: SenderPipeline,
    private readonly environment: Environment,
  ) {}

  /** Whether packets can be made ahead of their time. */
  get canHold(): boolean {
    for (let i = 0; i < this.links.length; i++) if (!this.links[i].canHold) return false;
    return true;
  }

  connect(options: string | SenderAddressSlotOptions | SenderSlotOptions | Session): Promise<Slot> {
    if (options instanceof LiveSession) return this.opener.track(this.openAnswer(options.caller));
    if (options instanceof LiveAudio) {
      return Promise.reject(
        new RocError('BAD_OPTION', 'this is audio, for `pump`; to answer, give the session itself'),
      );
    }
    const open = (slot: SenderSlotOptions): Promise<Slot> => this.openSlot(slot);
    return this.opener.track(openAtAddress<SenderSlotOptions, Slot>(options, 'sender', open));
  }

  addRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    return this.opener.track(this.openRtsp(options));
  }

  holdUntil(dueMs: number): void {
    for (let i = 0; i < this.links.length; i++) this.links[i].holdUntil?.(dueMs);
  }

  flush(): void {
    for (let i = 0; i < this.links.length; i++) this.links[i].flush();
  }

  /** After each frame. */
  exchange(): void {
    const nowMs = monotonicMs();
    for (let i = 0; i < this.links.length; i++) this.links[i].exchange(nowMs);
    if (this.pauseReports === 0) return void this.pauseTimer?.refresh();
    this.pauseReports = 0;
    this.awaitPause();
  }

  checkOpen(): void {
    this.opener.checkOpen();
  }

  /** Gives up on the slots that are still opening, and takes no more. */
  stop(): void {
    this.opener.stop();
  }

  async close(): Promise<void> {
    const links = this.links.splice(0);
    this.awaitPause();
    await Promise.all([...links.map((link) => link.close()), this.opener.settled()]);
  }

  private async openSlot(options: SenderSlotOptions): Promise<Slot> {
    const { pipeline, environment } = this;
    const { link, close } = await this.attach((signal) =>
      SenderLink.open(options, pipeline, environment.packets, signal),
    );
    const slot = { endpoints: link.endpoints, sdp: link.sdp, close, [Symbol.asyncDispose]: close };
    CALLS.set(slot, link);
    return slot;
  }

  private async openRtsp(options: RtspSlotOptions): Promise<RtspSlot> {
    const { link, close } = await this.attach(async (signal) => {
      const { RtspSenderLink } = await importLate(() => import('./rtsp/rtsp-sender-link.js'));
      return RtspSenderLink.open(options, this.pipeline, this.environment, signal);
    });
    return { endpoints: { source: link.end.url }, finished: link.end.finished, close, [Symbol.asyncDispose]: close };
  }

  private async openAnswer(caller: Caller): Promise<Slot> {
    const onEnd = (link: Link): void => this.detach(link);
    const { link, close } = await this.attach(() => new AnsweringLink(caller, this.pipeline, onEnd));
    await link.whenOpen(this.opener.signal);
    return { endpoints: { source: `rtp://${caller.address}` }, close, [Symbol.asyncDispose]: close };
  }

  /** `close` removes the link again. */
  private async attach<Opened extends Link>(
    open: (signal: AbortSignal) => Opened | Promise<Opened>,
  ): Promise<{ link: Opened; close: () => Promise<void> }> {
    const keep = (link: Link): void => {
      this.links = [...this.links, link];
      this.awaitPause();
    };
    const link = await this.opener.open(open, keep, (late) => late.close());
    return { link, close: () => (this.detach(link), this.opener.track(link.close())) };
  }

  private detach(link: Link): void {
    this.links = this.links.filter((other) => other !== link);
    if (this.links.length === 0) this.awaitPause();
  }

  private awaitPause(): void {
    clearTimeout(this.pauseTimer);
    const delayMs = this.pauseReports < FIRST_PAUSE_REPORTS ? FIRST_PAUSE_INTERVAL_MS : PAUSE_INTERVAL_MS;
    this.pauseTimer = this.links.length === 0 ? undefined : setTimeout(() => this.reportPause(), delayMs).unref();
  }

  private reportPause(): void {
    this.pipeline.reportPause();
    this.flush();
    this.pauseReports++;
    this.awaitPause();
  }
}
