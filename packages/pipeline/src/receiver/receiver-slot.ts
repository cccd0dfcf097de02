import type { EncodingRegistry } from '@roc/codecs';
import { Status, type Slice, type SocketAddress } from '@roc/core';
import { FecParser, FecSourceParser, RtpParser, SrtcpProtector, SrtpReceiver } from '@roc/packet';
import type { FecScheme, Packet, PacketWriter, Parser, SrtpKey } from '@roc/packet';
import { isEnvelope } from '../answers/envelope.js';
import type { ReturnPort } from '../answers/return-path.js';
import type { Environment } from '../environment.js';
import { Admission, type SessionHost } from './admission/admission.js';
import { ReceiverControl, type ControlListeners, type ReplyWriter } from './receiver-control.js';
import { Roster } from './senders/roster.js';
import { SessionTable } from './session-table.js';

/** RFC 3550, section 6.4: a compound begins with a header and its sender's SSRC. */
const RTCP_SSRC_AT = 4;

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
  /** It goes before the receiver's own key. @internal */
  readonly slotKey?: SrtpKey;
  /** Whether a session description says that the sender answers requests for lost packets. @internal */
  readonly offersResending?: boolean;
  /** Whether `reply` reaches the sender without being told its address, as in an RTSP session. @internal */
  readonly isConnected?: boolean;
  /** Whether `reply` goes to a multicast group, whatever address it is given. @internal */
  readonly repliesToGroup?: () => boolean;
}

/**
 * Parses the datagrams of a source, a repair and a control interface, and routes them to their sessions.
 * Each datagram needs its `receiveTimeMs`, and its `origin` if there can be several senders.
 *
 *     datagram → parse → route → session: ring → repair → player
 *                          └───→ admission: only what fits no established session
 */
export class ReceiverSlot {
  readonly source: PacketWriter = { write: (packet) => this.writeSource(packet) };
  readonly repair: PacketWriter = {
    write: (packet) => this.writeRepair(packet),
    skips: (datagram, origin) => this.isNeedlessRepair(datagram, origin),
  };
  readonly control: PacketWriter = { write: (packet) => this.writeControl(packet) };
  private readonly srtp: SrtpReceiver | undefined;
  private readonly sourceParser: Parser;
  private readonly repairParser: FecParser | undefined;
  private readonly exchange: ReceiverControl | undefined;
  private readonly sessions: SessionTable;
  private readonly roster: Roster;
  private readonly admission: Admission;

  /** @internal */
  constructor(host: SessionHost, transport: ReceiverTransport) {
    const { fec, reply, encodings, srtpKey, slotKey } = transport;
    const { config, environment, desk } = host;
    const { packets, random } = environment;
    const key = slotKey ?? config.srtpKey ?? srtpKey;
    const srtp = (this.srtp = key && ((key === config.srtpKey && host.srtp) || new SrtpReceiver(key, packets)));
    const rtpParser = srtp ?? new RtpParser();
    this.sourceParser = fec ? new FecSourceParser(fec, rtpParser) : rtpParser;
    this.repairParser = fec && new FecParser(fec, 'repair');
    const sessions = (this.sessions = new SessionTable(srtp !== undefined));
    const challenge: ReturnPort['challenge'] = (ssrc, token, to) => {
      // One member could otherwise have an answer sent to all.
      if (!transport.repliesToGroup?.()) this.exchange?.challenge(ssrc, token, to);
    };
    const returnPort = reply && { fec, srtpKey: key, packets, random, send: reply, challenge };
    const roster = (this.roster = new Roster(desk, returnPort, srtp !== undefined));
    const send = reply && key ? protecting(reply, key, environment) : reply;
    const listeners: ControlListeners = {
      sessionsOf: (ssrc) => sessions.withSsrc(ssrc),
      onCompound: (compound, packet) => roster.noteCompound(compound, packet),
      onEncoding: (ssrc, text, timeMs) => this.admission.learnEncoding(ssrc, text, timeMs),
    };
    const exchange = (this.exchange = send && new ReceiverControl(environment, listeners, send, transport));
    this.admission = new Admission(host, { fec, described: encodings, srtp, sessions, roster, exchange });
  }

  get hasSessions(): boolean {
    return !this.roster.isEmpty;
  }

  /** @internal */
  get hasControl(): boolean {
    return this.exchange !== undefined;
  }

  /** @internal */
  isRecovering(nowMs: number): boolean {
    return this.exchange?.isRecovering(nowMs) ?? false;
  }

  /** As if every sender had said BYE: each session plays what is queued, and then ends. @internal */
  finish(): void {
    for (const session of this.sessions.all()) session.finish('bye');
    this.roster.dismissPaused('bye');
  }

  /** @internal */
  report(nowMs: number): void {
    this.exchange?.report(nowMs);
    this.admission.expire(nowMs);
    this.roster.expire(nowMs);
  }

  /** @internal */
  close(nowMs: number): void {
    this.exchange?.report(nowMs, true);
    for (const session of this.sessions.all()) session.end('closed');
    this.roster.dismissPaused('closed');
    this.admission.clear();
  }

  private writeSource(packet: Packet): Status {
    const isParsed = this.sourceParser.parse(packet, packet.data) === Status.Ok;
    const session = isParsed ? this.sessions.forSource(packet) : undefined;
    return session?.expects(packet) ? session.writeSource(packet) : this.admission.take(packet, 'source', isParsed);
  }

  private writeRepair(packet: Packet): Status {
    if (this.isNeedlessRepair(packet.data, packet.origin)) return (packet.release(), Status.Late);
    const isParsed = this.repairParser?.parse(packet, packet.data) === Status.Ok;
    const session = isParsed ? this.sessions.forRepair(packet.origin, packet.fec.blockNumber) : undefined;
    return session ? session.writeRepair(packet) : this.admission.take(packet, 'repair', isParsed);
  }

  /** Most repair packets are for a block that has lost nothing, or has enough of them already. */
  private isNeedlessRepair(datagram: Slice, origin: SocketAddress | undefined): boolean {
    const block = this.repairParser?.repairBlockOf(datagram);
    const queue = block === undefined ? undefined : this.sessions.forRepair(origin, block)?.queue;
    if (block === undefined || !queue?.blocks?.hasEnough(block)) return false;
    queue.meter.noteArrival(datagram.length);
    return true;
  }

  private writeControl(packet: Packet): Status {
    if (isEnvelope(packet.data)) return this.roster.takeFeedback(packet);
    const isParsed = (this.srtp?.unprotectRtcp(packet) ?? true) && this.exchange?.take(packet) === Status.Ok;
    const session = isParsed ? this.sessions.withSsrc(packet.data.getUint32(RTCP_SSRC_AT)).at(-1) : undefined;
    return session?.isEstablished ? (packet.release(), Status.Ok) : this.admission.take(packet, 'control', isParsed);
  }
}

function protecting(reply: ReplyWriter, key: SrtpKey, { random, logger }: Environment): ReplyWriter {
  const protector = new SrtcpProtector(key, random, () =>
    logger.warn('SRTCP has used up its indexes, so reports stop; restart the receiver'),
  );
  return (packet, to) => {
    if (protector.protect(packet)) reply(packet, to);
  };
}
