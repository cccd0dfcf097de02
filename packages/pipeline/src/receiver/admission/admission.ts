import type { Encoding, EncodingRegistry, Signalling } from '@roc/codecs';
import { messageOf, quote, Status } from '@roc/core';
import type { FecScheme, Packet, PacketKind, SrtpReceiver } from '@roc/packet';
import type { Notices } from '../../notices.js';
import type { ReceiverControl } from '../receiver-control.js';
import { ReceiverSession } from '../receiver-session.js';
import type { ReceiverSessionOptions, Secrecy, SessionSurroundings } from '../receiver-session.js';
import { unwrapRetransmission } from '../resending/unwrap-retransmission.js';
import type { MixingDesk } from '../senders/mixing-desk.js';
import type { Roster } from '../senders/roster.js';
import type { SessionTable } from '../session-table.js';
import { AnnouncedEncodings } from './announced-encodings.js';
import { EarlyPackets } from './early-packets.js';
import { explainPacket, isLdpcTakenForRs8m, protocolOf } from './explain-packet.js';
import { MissingKeyDetector } from './missing-key-detector.js';
import { Probation } from './probation.js';
import { RecentSenders } from './recent-senders.js';
import { WrongKeyDetector } from './wrong-key-detector.js';

/** One packet that does not fit may be damaged; this many in a row are a new stream. */
const STRAYS_TO_RESTART = 2;
/** RFC 4733, section 2.3. Its payload type is not fixed, so without a description only this size tells it. */
const KEY_PRESS_BYTES = 4;
/** RFC 3389, section 3: a level, and a byte for each order of the model. Only at 8 kHz is its payload type fixed. */
const MAX_COMFORT_NOISE_BYTES = 17;
const FIRST_DYNAMIC_PAYLOAD_TYPE = 96;

/** The receiver, as its slots see it. */
export interface SessionHost extends SessionSurroundings {
  readonly sessionCount: number;
  /** For what is said once for each host. Strangers can use these up, and the receiver's other notices remain. */
  readonly hostNotices: Notices;
  /** One for all slots, so that what was played on one cannot be replayed on another. */
  readonly srtp: SrtpReceiver | undefined;
  readonly desk: MixingDesk;
}

interface SlotParts {
  readonly fec: FecScheme | undefined;
  /** The encodings of the slot's session description, if it has one. */
  readonly described: EncodingRegistry | undefined;
  readonly srtp: SrtpReceiver | undefined;
  readonly sessions: SessionTable;
  readonly roster: Roster;
  readonly exchange: ReceiverControl | undefined;
}

/**
 * All that a slot does with a packet that fits no established session. It lets new senders in, wakes dormant ones,
 * restarts streams, recognises encryption that is not agreed on, and tells the user why a packet is of no use.
 */
export class Admission {
  private readonly encodings: EncodingRegistry;
  /** Present where senders can tell their encoding. */
  private readonly announced: AnnouncedEncodings | undefined;
  private readonly wrongKey: WrongKeyDetector | undefined;
  private readonly missingKey: MissingKeyDetector | undefined;
  private readonly probation: Probation;
  private readonly recent = new RecentSenders();
  private readonly early = new EarlyPackets();

  constructor(
    private readonly host: SessionHost,
    private readonly slot: SlotParts,
  ) {
    const { fec, described, srtp, sessions, exchange } = slot;
    this.encodings = described ?? host.config.encodings;
    this.announced = exchange && !described ? new AnnouncedEncodings(this.encodings) : undefined;
    this.wrongKey = srtp && new WrongKeyDetector(srtp, fec, host.hostNotices);
    this.missingKey = srtp || described ? undefined : new MissingKeyDetector(sessions, host.hostNotices);
    this.probation = new Probation(host.config.latency.startMs, host.notices);
  }

  /** Takes over the reference to a packet that came to the port for `kind`. */
  take(packet: Packet, kind: PacketKind, isParsed: boolean): Status {
    if (!isParsed) {
      const isAboutKeys = (this.wrongKey ?? this.missingKey)?.accountsFor(packet, kind);
      return isAboutKeys ? drop(packet, Status.BadPacket) : this.refuse(packet, kind);
    }
    if (kind === 'source') return this.takeSource(packet);
    if (kind === 'repair') return this.early.add(packet);
    this.missingKey?.noteRtcp(packet);
    return drop(packet, Status.Ok);
  }

  /** A sender's report has come, with its encoding or without. The packets that have waited for that are let in. */
  learnEncoding(ssrc: number, text: string | undefined, timeMs: number): void {
    try {
      const stream = this.announced?.learn(ssrc, text);
      for (const packet of stream ? this.early.takeSources(stream.origin, ssrc, timeMs) : []) this.takeSource(packet);
    } catch (error) {
      const describe = (): string => `a sender's encoding ${quote(text)} cannot be played: ${messageOf(error)}`;
      this.host.notices.observe('announced encoding', timeMs, describe);
    }
  }

  expire(nowMs: number): void {
    this.probation.expire(nowMs);
    this.early.expire(nowMs);
  }

  clear(): void {
    this.early.clear();
    this.recent.clear();
  }

  private takeSource(packet: Packet): Status {
    const session = this.slot.sessions.forSource(packet);
    const encoding = this.encodings.find(packet.rtp.payloadType) ?? this.announced?.find(packet);
    if (encoding === undefined) {
      const resentType = this.encodings.findResentType(packet.rtp.payloadType);
      if (unwrapRetransmission(packet, this.slot.sessions.from(packet.origin), resentType))
        return this.takeResent(packet);
      if (resentType !== undefined) return drop(packet, Status.Late);
      const signalling = this.signallingOf(packet);
      if (signalling === undefined) return this.takeUnknown(packet);
      session?.noteSignalling(signalling, packet);
      return drop(packet, Status.Ok);
    }
    if (session === undefined) {
      return this.missingKey?.mutes(packet, encoding) ? drop(packet, Status.BadPacket) : this.welcome(packet, encoding);
    }
    if (session.queue.place(packet)) return this.feed(session, packet, encoding);
    // A packet from before we joined is authentic and no replay to us, but it begins nothing new.
    if (this.slot.srtp?.verdict === 'reordered') return drop(packet, Status.Late);
    if (++session.strayPackets < STRAYS_TO_RESTART) return drop(packet, Status.NoRoute);
    session.finish('restart');
    return this.welcome(packet, encoding);
  }

  /** What was asked for can fill a gap, but never begins a stream. */
  private takeResent(packet: Packet): Status {
    const session = this.slot.sessions.forSource(packet);
    return session?.queue.place(packet) ? this.feed(session, packet, session.encoding) : drop(packet, Status.NoRoute);
  }

  private takeUnknown(packet: Packet): Status {
    const mayBeTold = packet.rtp.payloadType >= FIRST_DYNAMIC_PAYLOAD_TYPE && this.announced?.awaits(packet);
    return mayBeTold ? this.early.add(packet) : this.refuse(packet, 'source');
  }

  private signallingOf(packet: Packet): Signalling | undefined {
    const { payloadType, payload, ssrc } = packet.rtp;
    const described = this.encodings.findSignalling(payloadType);
    if (described) return described;
    if (payload.length === KEY_PRESS_BYTES) return 'key press';
    if (payloadType < FIRST_DYNAMIC_PAYLOAD_TYPE || payload.length > MAX_COMFORT_NOISE_BYTES) return undefined;
    // A codec's packets can be as short, but do not come within a stream of another.
    const isWithinStream = this.slot.sessions.withSsrc(ssrc).length > 0 || this.recent.knows(packet);
    return isWithinStream || payload.length === 1 ? 'comfort noise' : undefined;
  }

  /** For a source packet that has no session. */
  private welcome(packet: Packet, encoding: Encoding): Status {
    const { roster } = this.slot;
    const hasPlace = !roster.refuses(packet) && (roster.awaits(packet) || this.hasRoom(packet.receiveTimeMs));
    if (!hasPlace || this.recent.isStraggler(packet)) return drop(packet, Status.NoRoute);
    if (this.isVouchedFor(packet)) return this.feed(undefined, packet, encoding);
    if (!this.probation.admits(packet, encoding.spec.rate)) return this.early.add(packet);
    let status: Status = Status.NoRoute;
    for (const each of [...this.early.takeSources(packet.origin, packet.rtp.ssrc, packet.receiveTimeMs), packet]) {
      const session = this.slot.sessions.forSource(each);
      const isUsable = (session?.queue.place(each) ?? true) && each.rtp.payloadType === encoding.payloadType;
      status = isUsable ? this.feed(session, each, encoding) : drop(each, Status.NoRoute);
    }
    return status;
  }

  /** A key or an earlier session spares a sender its probation. */
  private isVouchedFor(packet: Packet): boolean {
    return this.slot.srtp !== undefined || this.recent.knows(packet) || this.slot.roster.awaits(packet);
  }

  /** Gives a source packet to the session that it continues, or else to a new one. */
  private feed(session: ReceiverSession | undefined, packet: Packet, encoding: Encoding): Status {
    const { missingKey } = this;
    const previous = session ? undefined : this.recent.continuedBy(packet);
    const owner = session ?? previous;
    const receivedPackets = session?.queue.meter.receivedPackets ?? 0;
    let decoder = owner?.decoder;
    let secrecy: Secrecy = 'plain';
    try {
      decoder ??= encoding.codec.createDecoder(encoding);
      if (missingKey) secrecy = missingKey.judge(packet, encoding, receivedPackets, decoder);
      if (secrecy === 'encrypted') session?.end('error');
      packet.rtp.duration = secrecy === 'encrypted' ? -1 : decoder.measure(packet.rtp.payload);
      if (!(packet.rtp.duration >= 0)) {
        if (!owner) decoder.close?.();
        const isAboutKeys = secrecy === 'encrypted' || secrecy === 'suspect' || missingKey?.doubts(packet);
        return isAboutKeys ? drop(packet, Status.BadPacket) : this.refuse(packet, 'source');
      }
      session ??= this.open({ first: packet, encoding, decoder, previous });
    } catch (error) {
      if (!owner) decoder?.close?.();
      const describe = (): string => `a ${encoding.codec.name} stream failed: ${messageOf(error)}`;
      this.host.notices.observe('codec error', packet.receiveTimeMs, describe);
      return drop(packet, Status.BadPacket);
    }
    session.secrecy = secrecy;
    const isFirst = receivedPackets === 0;
    if (session.queue.misfits || (isFirst && isLdpcTakenForRs8m(packet, this.slot.fec))) this.explain(packet, 'source');
    const repairs = isFirst ? this.early.takeRepairs(packet) : [];
    const status = session.writeSource(packet);
    for (const repair of repairs) session.writeRepair(repair);
    return status;
  }

  private hasRoom(timeMs: number): boolean {
    const { sessionCount, config, notices } = this.host;
    if (sessionCount < config.maxSessions) return true;
    const describe = (): string =>
      `more than ${config.maxSessions} senders at once; the newest are not heard unless you raise \`maxSessions\``;
    notices.observe('full', timeMs, describe);
    return false;
  }

  private open(stream: Pick<ReceiverSessionOptions, 'first' | 'encoding' | 'decoder' | 'previous'>): ReceiverSession {
    const { host, recent } = this;
    const { fec, srtp, sessions, roster, exchange } = this.slot;
    const { first, encoding, previous } = stream;
    const session = new ReceiverSession(host, {
      ...stream,
      fec,
      restoredParser: srtp?.restoredParser(first.rtp.ssrc),
      isOnProbation: this.isVouchedFor(first) ? undefined : this.probation.follow(first, encoding.spec.rate, host),
      hasControl: exchange !== undefined,
      hasComfortNoise: this.encodings.hasComfortNoise,
      onEnd: (ended, reason) => {
        sessions.delete(ended);
        exchange?.forget(ended);
        if (sessions.withSsrc(ended.queue.ssrc).length === 0) srtp?.seal(ended.queue.ssrc);
        recent.remember(ended, reason);
        roster.detach(ended, reason);
      },
    });
    recent.wake(first, previous);
    if (previous) exchange?.resume(previous, session);
    else exchange?.begin(session);
    this.wrongKey?.noteHeard(first);
    sessions.add(session);
    roster.attach(session);
    return session;
  }

  private refuse(packet: Packet, kind: PacketKind): Status {
    // Some senders open the way through a firewall with an empty datagram.
    if (packet.data.length === 0) return drop(packet, Status.BadPacket);
    // Of random bytes, a few datagrams in a thousand pass for the first packet of a stream.
    if (kind === 'source') this.probation.rateLimit.count(packet.receiveTimeMs);
    this.explain(packet, kind);
    return drop(packet, Status.BadPacket);
  }

  private explain({ data, origin, receiveTimeMs }: Packet, kind: PacketKind): void {
    const { hostNotices, environment } = this.host;
    hostNotices.observe(`${protocolOf(kind, this.slot.fec)} ${origin?.host}`, receiveTimeMs, () => {
      const copy = environment.packets.copyOf(data.view());
      if (copy === undefined) return undefined;
      copy.origin = origin;
      const message = explainPacket(copy, kind, this.slot.fec, this.encodings);
      copy.release();
      return message;
    });
  }
}

function drop(packet: Packet, status: Status): Status {
  packet.release();
  return status;
}
