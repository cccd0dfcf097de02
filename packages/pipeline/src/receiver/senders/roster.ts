import { Status } from '@roc/core';
import type { Packet, RtcpPacket } from '@roc/packet';
import { callIn } from '../../answers/envelope.js';
import { ReturnPath, type ReturnPort } from '../../answers/return-path.js';
import { parseIntroduction, type Introduction } from '../../control/introduction.js';
import { parseNotice } from '../../control/stream-notice.js';
import { BoundedMap } from '../bounded-map.js';
import type { ReceiverSession, SessionEndReason } from '../receiver-session.js';
import type { MixingDesk } from './mixing-desk.js';
import { RemoteSender } from './remote-sender.js';

const MAX_STRANGERS = 1024;
/** A sender that was turned away stays so until nothing has come from it for this long. */
const TURNED_AWAY_MS = 60_000;
const NONE: readonly RemoteSender[] = [];

/** What is known of an SSRC that has no sender here. */
interface Stranger {
  introduction?: Introduction;
  hasTimedOut?: boolean;
  reportsInPauses?: boolean;
}

/** The senders of one slot, by SSRC. It keeps those that pause, and keeps out those that were turned away. */
export class Roster {
  private readonly senders = new Map<number, readonly RemoteSender[]>();
  private readonly strangers = new BoundedMap<number, Stranger>(MAX_STRANGERS);
  /** Apart from the strangers, so that a flood of those lets none back in. */
  private readonly turnedAway = new BoundedMap<number, { host: string | undefined; heardMs: number }>(MAX_STRANGERS);
  /** Those that pause or can be answered, and so have a time to keep. */
  private readonly watched = new Set<RemoteSender>();

  /** `port` is present where the slot has a control interface. `isSecure` says that its packets are authenticated. */
  constructor(
    private readonly desk: MixingDesk,
    private readonly port: ReturnPort | undefined,
    private readonly isSecure: boolean,
  ) {}

  get isEmpty(): boolean {
    return this.senders.size === 0;
  }

  /** Whether a source packet ends a pause. */
  awaits({ rtp, origin }: Packet): boolean {
    return this.findPaused(rtp.ssrc, origin?.host) !== undefined;
  }

  refuses({ rtp, origin, receiveTimeMs }: Packet): boolean {
    return this.isTurnedAway(rtp.ssrc, origin?.host, receiveTimeMs);
  }

  attach(session: ReceiverSession): void {
    const { ssrc } = session.queue;
    const paused = this.findPaused(ssrc, session.host);
    if (paused?.session.encoding.payloadType === session.encoding.payloadType) return this.desk.resume(paused, session);
    // The reports that have kept them were this one's.
    for (const other of this.withSsrc(ssrc)) if (other.state === 'paused') this.dismiss(other, 'restart');
    const { desk, port } = this;
    const sender = new RemoteSender(session, port && new ReturnPath(ssrc, port), desk.config, desk.ducker);
    const { introduction, reportsInPauses = false } = this.strangers.get(ssrc) ?? {};
    this.strangers.delete(ssrc);
    if (introduction) sender.introduce(introduction);
    sender.reportsInPauses = reportsInPauses;
    this.senders.set(ssrc, [...this.withSsrc(ssrc), sender]);
    desk.connect(sender, () => this.turnAway(sender));
  }

  detach(session: ReceiverSession, reason: SessionEndReason): void {
    this.desk.unplug(session, reason);
    const senders = this.withSsrc(session.queue.ssrc);
    const sender = senders.find((each) => each.session === session);
    if (sender === undefined) return;
    const { player, queue } = session;
    // A timeout that the user has set goes before our own guess.
    const mayPause = reason === 'timeout' && this.desk.config.watchdog.noPlayTimeoutMs === undefined;
    const hasPlayed = player.playing || player.isAsleep;
    const nowMs = Math.max(player.timeMs, queue.meter.lastArrivalMs);
    if (!mayPause || !hasPlayed || senders.length > 1 || nowMs >= sender.pausesUntilMs)
      return this.dismiss(sender, reason);
    sender.state = 'paused';
    this.watched.add(sender);
  }

  noteCompound(compound: readonly RtcpPacket[], { origin, receiveTimeMs }: Packet): void {
    const [first] = compound;
    if (first?.type !== 'sr' && first?.type !== 'rr') return;
    const { ssrc } = first;
    if (this.isTurnedAway(ssrc, origin?.host, receiveTimeMs)) return;
    const introduction = parseIntroduction(compound, ssrc);
    const senders = this.withSsrc(ssrc);
    if (senders.length === 0) return this.noteStranger(ssrc, introduction);
    const isLeaving = compound.some((part) => part.type === 'bye' && part.ssrcs.includes(ssrc));
    // Our senders tell of their stream after its end too, and a lost BYE must not turn that into a pause.
    const isOfStream = compound.some((part) => part.type === 'app' && parseNotice(part) !== undefined);
    for (const sender of senders) {
      if (!isOfStream) sender.heardMs = receiveTimeMs;
      sender.introduce(introduction);
      if (isLeaving && sender.state === 'paused') this.dismiss(sender, 'bye');
      if (origin === undefined || !(this.isSecure || origin.host === sender.session.host)) continue;
      if (isLeaving || (first.type === 'sr' && !introduction.offer)) sender.returnPath?.close();
      else if (introduction.offer) {
        sender.returnPath?.noteOffer(introduction.offer, origin, receiveTimeMs);
        this.watched.add(sender);
      }
    }
  }

  /** Takes over an envelope with a caller's RTCP on an answer. */
  takeFeedback(envelope: Packet): Status {
    const path = this.withSsrc(callIn(envelope.data)).at(-1)?.returnPath;
    return path ? path.takeFeedback(envelope) : (envelope.release(), Status.NoRoute);
  }

  expire(nowMs: number): void {
    if (this.watched.size === 0) return;
    for (const sender of this.watched) {
      sender.returnPath?.expire(nowMs);
      if (sender.state === 'paused' && nowMs >= sender.pausesUntilMs) this.dismiss(sender, 'timeout');
    }
  }

  /** Ends those that pause, which have nothing left to play. */
  dismissPaused(reason: SessionEndReason): void {
    for (const sender of this.watched) if (sender.state === 'paused') this.dismiss(sender, reason);
  }

  private withSsrc(ssrc: number): readonly RemoteSender[] {
    return this.senders.get(ssrc) ?? NONE;
  }

  /** Its port may have changed, since NAT forgets one that is not used. */
  private findPaused(ssrc: number, host: string | undefined): RemoteSender | undefined {
    return this.withSsrc(ssrc).find(
      ({ state, session }) => state === 'paused' && (this.isSecure || session.host === host),
    );
  }

  private noteStranger(ssrc: number, introduction: Introduction): void {
    const known = this.strangers.get(ssrc);
    if (known?.hasTimedOut) known.reportsInPauses = true;
    if (introduction.name ?? introduction.priority) this.strangers.obtain(ssrc, () => ({})).introduction = introduction;
  }

  private isTurnedAway(ssrc: number, host: string | undefined, nowMs: number): boolean {
    const entry = this.turnedAway.get(ssrc);
    if (entry === undefined || !(this.isSecure || entry.host === host)) return false;
    if (nowMs - entry.heardMs > TURNED_AWAY_MS) return !this.turnedAway.delete(ssrc);
    entry.heardMs = nowMs;
    return true;
  }

  private turnAway(sender: RemoteSender): void {
    if (sender.state === 'gone') return;
    const { host, queue } = sender.session;
    this.turnedAway.delete(queue.ssrc);
    this.turnedAway.obtain(queue.ssrc, () => ({ host, heardMs: Math.max(sender.heardMs, queue.meter.lastArrivalMs) }));
    // The desk lets it fade out.
    sender.setVolume(0);
    this.dismiss(sender, 'closed');
  }

  private dismiss(sender: RemoteSender, reason: SessionEndReason): void {
    if (sender.state === 'gone') return;
    const { ssrc } = sender.session.queue;
    const others = this.withSsrc(ssrc).filter((other) => other !== sender);
    if (others.length > 0) this.senders.set(ssrc, others);
    else this.senders.delete(ssrc);
    this.watched.delete(sender);
    if (reason === 'timeout') this.strangers.obtain(ssrc, () => ({})).hasTimedOut = true;
    this.desk.disconnect(sender, reason);
  }
}
