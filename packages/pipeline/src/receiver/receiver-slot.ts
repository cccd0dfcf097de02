import type { Encoding, EncodingRegistry, Signalling } from '@roc/codecs';
import { messageOf, Status } from '@roc/core';
import {
  FecParser,
  FecSourceParser,
  RtpParser,
  type FecScheme,
  type Packet,
  type PacketWriter,
  type Parser,
  type SrtpKey,
  type SrtpReceiver,
  type PacketKind,
} from '@roc/packet';
import type { Notices } from '../notices.js';
import { EarlyPackets } from './early-packets.js';
import { explainPacket, isLdpcTakenForRs8m, protocolOf } from './explain-packet.js';
import { MissingKeyDetector, type Secrecy } from './missing-key-detector.js';
import { Newcomers } from './newcomers.js';
import { ReceiverControl, type ReplyWriter } from './receiver-control.js';
import { ReceiverSession } from './receiver-session.js';
import type { ReceiverSessionOptions, SessionEndReason, SessionSurroundings } from './receiver-session.js';
import { RecentSenders } from './recent-senders.js';
import { SecureIntake } from './secure-intake.js';
import { SessionTable } from './session-table.js';
import { trialMsFor } from './shows-stream.js';

/** One packet that does not fit may be damaged; this many in a row are a new stream. */
const STRAYS_TO_RESTART = 2;
/** RFC 4733, section 2.3. Its payload type is not fixed, so without a description only this size tells it. */
const KEY_PRESS_BYTES = 4;
/** RFC 3389, section 3: a level, and a byte for each order of the model. Only at 8 kHz is its payload type fixed. */
const MAX_COMFORT_NOISE_BYTES = 17;
const FIRST_DYNAMIC_PAYLOAD_TYPE = 96;

export interface ReceiverTransport {
  readonly fec: FecScheme | undefined;
  /** Present when the slot has a control interface. */
  readonly reply?: ReplyWriter;
  /**
   * What the payload types mean on this slot, as a session description has it. Default: as on the receiver.
   * A described stream is taken at its word on whether it is encrypted.
   */
  readonly encodings?: EncodingRegistry;
  /** A key from a session description. The receiver's own goes first. @internal */
  readonly srtpKey?: SrtpKey;
}

/** The receiver, as its slots see it. */
export interface SessionHost extends SessionSurroundings {
  /** For what is said once for each host. Strangers can use these up, and the receiver's other notices remain. */
  readonly hostNotices: Notices;
  /** One for all slots, so that what was played on one cannot be replayed on another. */
  readonly srtp: SrtpReceiver | undefined;
  attach(session: ReceiverSession): void;
  detach(session: ReceiverSession, reason: SessionEndReason): void;
}

/**
 * Parses the datagrams of a source, a repair and a control interface, and routes them to their sessions.
 * Each datagram needs its `receiveTimeMs`, and its `origin` if there can be several senders.
 */
export class ReceiverSlot {
  readonly source: PacketWriter = { write: (packet) => this.writeSource(packet) };
  readonly repair: PacketWriter = { write: (packet) => this.writeRepair(packet) };
  readonly control: PacketWriter = { write: (packet) => this.writeControl(packet) };
  private readonly fec: FecScheme | undefined;
  private readonly encodings: EncodingRegistry;
  private readonly sourceParser: Parser;
  private readonly repairParser: Parser | undefined;
  private readonly exchange: ReceiverControl | undefined;
  private readonly secure: SecureIntake | undefined;
  private readonly detector: MissingKeyDetector | undefined;
  private readonly sessions = new SessionTable();
  private readonly recent = new RecentSenders();
  private readonly early = new EarlyPackets();
  private readonly newcomers: Newcomers;

  /** @internal */
  constructor(
    private readonly host: SessionHost,
    { fec, reply: plainReply, encodings, srtpKey }: ReceiverTransport,
  ) {
    this.fec = fec;
    this.encodings = encodings ?? host.config.encodings;
    const key = host.config.srtpKey ?? srtpKey;
    this.secure = key && new SecureIntake(key, host, fec);
    this.detector = key || encodings ? undefined : new MissingKeyDetector(host.hostNotices);
    this.newcomers = new Newcomers(trialMsFor(host.config.latency.startMs), host.notices);
    const reply = plainReply && (this.secure?.protecting(plainReply) ?? plainReply);
    const rtpParser = this.secure ?? new RtpParser();
    this.sourceParser = fec ? new FecSourceParser(fec, rtpParser) : rtpParser;
    this.repairParser = fec && new FecParser(fec, 'repair');
    this.exchange = reply && new ReceiverControl(host.environment, (ssrc) => this.sessions.withSsrc(ssrc), reply);
  }

  get hasSessions(): boolean {
    return this.sessions.all().length > 0;
  }

  /** @internal */
  get hasControl(): boolean {
    return this.exchange !== undefined;
  }

  /** As if every sender had said BYE: each session plays what is queued, and then ends. @internal */
  finish(): void {
    for (const session of this.sessions.all()) session.finish('bye');
  }

  /** @internal */
  report(nowMs: number): void {
    this.exchange?.report(nowMs);
    this.newcomers.expire(nowMs);
    this.early.expire(nowMs);
  }

  /** @internal */
  close(nowMs: number): void {
    this.exchange?.report(nowMs, true);
    for (const session of this.sessions.all()) session.end('closed');
    this.early.clear();
    this.recent.clear();
  }

  private writeSource(packet: Packet): Status {
    const { secure } = this;
    if (this.sourceParser.parse(packet, packet.data) !== Status.Ok) {
      return secure?.accountsFor(packet, 'source') ? drop(packet, Status.BadPacket) : this.refuse(packet, 'source');
    }
    const encoding = this.encodings.find(packet.rtp.payloadType);
    const signalling = encoding ? undefined : this.signallingOf(packet);
    if (encoding === undefined && signalling === undefined) return this.refuse(packet, 'source');

    let session = secure ? this.sessions.forSecureSource(packet) : this.sessions.forSource(packet);
    if (encoding === undefined) {
      if (signalling) session?.noteSignalling(signalling, packet);
      return drop(packet, Status.Ok);
    }
    const isMuted =
      !session && this.detector?.isMuted(packet) && this.detector.judgeSource(packet, encoding) === 'encrypted';
    if (isMuted) return drop(packet, Status.BadPacket);
    if (session && !session.queue.continues(packet)) {
      // A packet from before we joined is authentic and no replay to us, but it begins nothing new.
      if (secure?.srtp.verdict === 'reordered') return drop(packet, Status.Late);
      if (++session.strayPackets < STRAYS_TO_RESTART) return drop(packet, Status.NoRoute);
      session.finish('restart');
      session = undefined;
    }
    return session ? this.feed(session, packet, encoding) : this.welcome(packet, encoding);
  }

  private signallingOf(packet: Packet): Signalling | undefined {
    const { payloadType, payload, ssrc } = packet.rtp;
    const described = this.encodings.findSignalling(payloadType);
    if (described) return described;
    if (payload.length === KEY_PRESS_BYTES) return 'key press';
    if (payloadType < FIRST_DYNAMIC_PAYLOAD_TYPE || payload.length > MAX_COMFORT_NOISE_BYTES) return undefined;
    // A codec's packets can be as short, but do not come within a stream of another.
    const isWithinStream = this.sessions.withSsrc(ssrc).length > 0 || this.recent.knows(packet);
    return isWithinStream || payload.length === 1 ? 'comfort noise' : undefined;
  }

  /** For a source packet that has no session. */
  private welcome(packet: Packet, encoding: Encoding): Status {
    if (!this.hasRoom(packet.receiveTimeMs) || this.recent.isStraggler(packet)) return drop(packet, Status.NoRoute);
    const isKnown = this.secure !== undefined || this.recent.knows(packet);
    if (!isKnown && !this.newcomers.admits(packet, encoding.spec.rate)) {
      this.early.add(packet);
      return Status.NoRoute;
    }
    let status: Status = Status.NoRoute;
    for (const each of isKnown ? [packet] : [...this.early.takeSources(packet), packet]) {
      const session = this.secure ? undefined : this.sessions.forSource(each);
      const fits = session?.queue.continues(each) ?? true;
      const isUsable = fits && each.rtp.payloadType === encoding.payloadType;
      status = isUsable ? this.feed(session, each, encoding) : drop(each, Status.NoRoute);
    }
    return status;
  }

  /** Gives a source packet to the session that it continues, or else to a new one. */
  private feed(session: ReceiverSession | undefined, packet: Packet, encoding: Encoding): Status {
    const previous = session ? undefined : this.recent.continuedBy(packet);
    const owner = session ?? previous;
    let decoder = owner?.decoder;
    let secrecy: Secrecy | undefined;
    try {
      decoder ??= encoding.codec.createDecoder(encoding);
      secrecy = this.detector?.judgeSource(packet, encoding, session?.queue.meter.receivedPackets, decoder);
      if (secrecy === 'encrypted') {
        session?.end('error');
        if (!owner) decoder.close?.();
        return drop(packet, Status.BadPacket);
      }
      packet.rtp.duration = decoder.measure(packet.rtp.payload);
      if (!(packet.rtp.duration >= 0)) {
        if (!owner) decoder.close?.();
        return secrecy === 'suspect' || this.detector?.doubts(packet)
          ? drop(packet, Status.BadPacket)
          : this.refuse(packet, 'source');
      }
      session ??= this.open({ first: packet, encoding, decoder, previous });
    } catch (error) {
      if (!owner) decoder?.close?.();
      this.host.notices.observe(
        'codec error',
        packet.receiveTimeMs,
        () => `a ${encoding.codec.name} stream failed: ${messageOf(error)}`,
      );
      return drop(packet, Status.BadPacket);
    }
    session.strayPackets = 0;
    session.looksEncrypted = secrecy === 'suspect';
    const isFirst = session.queue.meter.receivedPackets === 0;
    if (session.queue.misfits(packet) || (isFirst && isLdpcTakenForRs8m(packet, this.fec)))
      this.explain(packet, 'source');
    const repairs = isFirst ? this.early.takeRepairs(packet) : undefined;
    const status = session.writeSource(packet);
    if (repairs) for (const repair of repairs) session.writeRepair(repair);
    return status;
  }

  private writeRepair(packet: Packet): Status {
    if (this.repairParser?.parse(packet, packet.data) !== Status.Ok) return this.refuse(packet, 'repair');
    const session = this.sessions.forRepair(packet);
    if (session) return session.writeRepair(packet);
    this.early.add(packet);
    return Status.NoRoute;
  }

  private writeControl(packet: Packet): Status {
    const { secure, detector } = this;
    if (secure && !secure.unprotectRtcp(packet)) {
      return secure.accountsFor(packet, 'control') ? drop(packet, Status.BadPacket) : this.refuse(packet, 'control');
    }
    if (this.exchange?.take(packet) === Status.Ok) {
      detector?.noteReadable(packet);
      return drop(packet, Status.Ok);
    }
    return detector?.noteUnreadable(packet) ? drop(packet, Status.BadPacket) : this.refuse(packet, 'control');
  }

  private hasRoom(timeMs: number): boolean {
    const { sessionCount, config, notices } = this.host;
    if (sessionCount < config.maxSessions) return true;
    notices.observe(
      'full',
      timeMs,
      () =>
        `more than ${config.maxSessions} senders at once; the newest are not heard unless you raise \`maxSessions\``,
    );
    return false;
  }

  private open(stream: Pick<ReceiverSessionOptions, 'first' | 'encoding' | 'decoder' | 'previous'>): ReceiverSession {
    const onEnd = (ended: ReceiverSession, reason: SessionEndReason): void => {
      this.sessions.delete(ended);
      this.exchange?.forget(ended);
      if (this.sessions.withSsrc(ended.queue.ssrc).length === 0) this.secure?.srtp.seal(ended.queue.ssrc);
      this.recent.remember(ended, reason);
      this.host.detach(ended, reason);
    };
    const restoredParser = this.secure?.srtp.restoredParser(stream.first.rtp.ssrc);
    const session = new ReceiverSession(this.host, {
      ...stream,
      fec: this.fec,
      restoredParser,
      crowd: this.secure || this.recent.knows(stream.first) ? undefined : this.newcomers.crowd,
      hasControl: this.hasControl,
      hasComfortNoise: this.encodings.hasComfortNoise,
      onEnd,
    });
    this.recent.wake(stream.first, stream.previous);
    if (stream.previous) this.exchange?.resume(stream.previous, session);
    // Whatever kept this host from being heard is over. If it is not, its next packet will say so.
    if (this.secure) this.host.hostNotices.withdraw(`key ${stream.first.origin?.host}`);
    this.sessions.add(session);
    this.host.attach(session);
    return session;
  }

  private refuse(packet: Packet, kind: PacketKind): Status {
    // Some senders open the way through a firewall with an empty datagram.
    if (packet.data.length === 0) return drop(packet, Status.BadPacket);
    // Of random bytes, a few datagrams in a thousand pass for the first packet of a stream.
    if (kind === 'source') this.newcomers.crowd.count(packet.receiveTimeMs);
    this.explain(packet, kind);
    return drop(packet, Status.BadPacket);
  }

  private explain({ data, origin, receiveTimeMs }: Packet, kind: PacketKind): void {
    const { hostNotices, environment } = this.host;
    hostNotices.observe(`${protocolOf(kind, this.fec)} ${origin?.host}`, receiveTimeMs, () => {
      const copy = environment.packets.copyOf(data.view());
      if (copy === undefined) return undefined;
      copy.origin = origin;
      const message = explainPacket(copy, kind, this.fec, this.encodings);
      copy.release();
      return message;
    });
  }
}

function drop(packet: Packet, status: Status): Status {
  packet.release();
  return status;
}
