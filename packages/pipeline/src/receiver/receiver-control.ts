import { Status, type SocketAddress } from '@roc/core';
import { ntpMiddle, parseRtcp, unixMsFromNtp } from '@roc/packet';
import type { Packet, ReceptionReport, RtcpPacket, XrBlock } from '@roc/packet';
import type { AppPacket } from '../control/app-packet.js';
import { composeProbe, parseAnswer } from '../control/clock-probe.js';
import { parseEncodingNotice } from '../control/encoding-notice.js';
import { composeChallenge, type Token } from '../control/introduction.js';
import { isRocName, Participant } from '../control/participant.js';
import { composePathReport } from '../control/path-report.js';
import { composePlayoutReport } from '../control/playout-report.js';
import { composeNeed, parsePlan } from '../control/shared-latency.js';
import { composeQuery, parseNotice } from '../control/stream-notice.js';
import type { Environment } from '../environment.js';
import { BoundedMap } from './bounded-map.js';
import { Exchange } from './exchange.js';
import type { ReceiverSession } from './receiver-session.js';

/** As many as fit in a datagram that is not fragmented, each with a need and a probe. */
const STREAMS_PER_REPORT = 4;
const MAX_LISTENERS = 1024;
/** RFC 3550, section 6.3.5: five reports of 5 s. */
const LISTENER_TIMEOUT_MS = 25_000;

/** Sends a report to the address that a sender's RTCP came from. It takes over the reference. */
export type ReplyWriter = (packet: Packet, to: SocketAddress | undefined) => void;

export interface ControlListeners {
  readonly sessionsOf: (ssrc: number) => readonly ReceiverSession[];
  readonly onCompound: (compound: readonly RtcpPacket[], packet: Packet) => void;
  /** Hears what a sender says of its stream's encoding, or undefined for a report that says nothing. */
  readonly onEncoding: (ssrc: number, encoding: string | undefined, timeMs: number) => void;
}

/** A receiver's RTCP on one slot: it takes the senders' reports, and answers and asks for each of their sessions. */
export class ReceiverControl {
  private readonly self: Participant;
  private readonly sessionsOf: ControlListeners['sessionsOf'];
  /** With the senders whose RTCP has been heard. */
  private readonly exchanges = new Map<ReceiverSession, Exchange>();
  private readonly pastExchanges = new WeakMap<ReceiverSession, Exchange>();
  /** The other receivers of a multicast group, and when each last reported. */
  private readonly listeners = new BoundedMap<number, { heardMs: number }>(MAX_LISTENERS);

  constructor(
    environment: Environment,
    private readonly slot: ControlListeners,
    private readonly reply: ReplyWriter,
    private readonly sender: { readonly offersResending?: boolean; readonly isConnected?: boolean },
  ) {
    this.self = new Participant(environment);
    this.sessionsOf = slot.sessionsOf;
  }

  isRecovering(nowMs: number): boolean {
    for (const { requester } of this.exchanges.keys()) if (requester?.isLossy(nowMs)) return true;
    return false;
  }

  /** Reads a compound, and leaves the packet to the caller. */
  take(packet: Packet): Status {
    const compound = parseRtcp(packet.data);
    if (compound === undefined) return Status.BadPacket;
    const report = compound.find((part) => part.type === 'sr');
    if (report) {
      // First, since it can open the session that the rest is about.
      const encodings = compound.map((part) => (part.type === 'app' ? parseEncodingNotice(part) : undefined));
      this.slot.onEncoding(report.ssrc, encodings.find(Boolean), packet.receiveTimeMs);
    }
    this.slot.onCompound(compound, packet);
    for (const part of compound) this.takePart(part, packet, report ? unixMsFromNtp(report.ntpTime) : NaN);
    return Status.Ok;
  }

  challenge(streamSsrc: number, token: Token, origin: SocketAddress): void {
    this.sendAside({ origin }, composeChallenge(this.self.ssrc, streamSsrc, token));
  }

  forget(session: ReceiverSession): void {
    const exchange = this.exchanges.get(session);
    if (exchange) this.pastExchanges.set(session, exchange);
    this.exchanges.delete(session);
  }

  /** Where the way back is known and requests are welcome, they need not wait for the sender's first report. */
  begin(session: ReceiverSession): void {
    const { offersResending, isConnected } = this.sender;
    if (offersResending && isConnected)
      this.exchanges.set(session, new Exchange(session, session.queue.meter.lastArrivalMs));
  }

  /** Reports without waiting for the sender to, so that one that is back from a pause is in step at once. */
  resume(previous: ReceiverSession, session: ReceiverSession): void {
    const past = this.pastExchanges.get(previous);
    session.cname = previous.cname;
    if (past) this.exchanges.set(session, new Exchange(session, session.queue.meter.lastArrivalMs, past));
  }

  report(nowMs: number, leaving = false): void {
    const { self } = this;
    if (this.exchanges.size === 0) return;
    const isDue = leaving || self.isDue(nowMs);
    for (const exchange of this.exchanges.values()) {
      if (!leaving) this.ask(exchange, nowMs);
      if (!isDue && exchange.isPrompted) this.send([exchange], nowMs, false);
      exchange.session.watchSleep(nowMs);
    }
    if (!isDue) return;
    self.reported(nowMs);
    const byOrigin = new Map<string | undefined, Exchange[]>();
    for (const [ssrc, { heardMs }] of this.listeners)
      if (nowMs - heardMs > LISTENER_TIMEOUT_MS) this.listeners.delete(ssrc);
    for (const exchange of this.exchanges.values()) {
      if (!leaving && !this.mayReport(exchange, nowMs)) continue;
      const key = exchange.origin?.text;
      byOrigin.set(key, [...(byOrigin.get(key) ?? []), exchange]);
    }
    for (const exchanges of byOrigin.values()) {
      while (exchanges.length > 0) this.send(exchanges.splice(0, STREAMS_PER_REPORT), nowMs, leaving);
    }
  }

  private mayReport(exchange: Exchange, nowMs: number): boolean {
    const { receivedPackets, receivedBytes } = exchange.session.queue.meter;
    return (
      exchange.expectsAllReports(nowMs) ||
      exchange.allowance.allows(nowMs, receivedPackets, receivedBytes, 1 + this.listeners.size)
    );
  }

  /** Sends what does not wait for a report: requests for packets, queries and clock probes. */
  private ask(exchange: Exchange, nowMs: number): void {
    const { self } = this;
    const { session, probes } = exchange;
    const { requester, player, queue } = session;
    if (requester && exchange.mayAsk(nowMs, this.sender.offersResending === true)) {
      const missing = requester.take(nowMs);
      if (missing.length > 0 && exchange.spendRequest(nowMs)) {
        this.sendAside(exchange, {
          type: 'nack',
          ssrc: self.ssrc,
          mediaSsrc: queue.ssrc,
          sequenceNumbers: [...missing],
        });
      }
      const isQueryDue = !session.finishing && requester.takeQuery(nowMs);
      if (isQueryDue && exchange.spendRequest(nowMs)) this.sendAside(exchange, composeQuery(self.ssrc, queue.ssrc));
    }
    // During a rest, the probes that go with the reports are enough to hold the step.
    if (!probes || !player.captures || requester?.notice?.isResting) return;
    for (let left = probes.take(nowMs, player.captures.clock); left > 0; left--) {
      this.sendAside(exchange, ...this.probe(session, nowMs));
    }
  }

  private probe(session: ReceiverSession, nowMs: number): RtcpPacket[] {
    const { self } = this;
    const probe = composeProbe(self.ssrc, session.queue.ssrc, self.unixAt(nowMs));
    const need = session.takeNeed();
    return need ? [composeNeed(self.ssrc, session.queue.ssrc, need), probe] : [probe];
  }

  private sendAside({ origin }: Pick<Exchange, 'origin'>, ...parts: RtcpPacket[]): void {
    const packet = this.self.composeAside(...parts);
    if (packet) this.reply(packet, origin);
  }

  private send(exchanges: readonly Exchange[], nowMs: number, leaving: boolean): void {
    const { self } = this;
    const reports: ReceptionReport[] = [];
    const blocks: XrBlock[] = [{ type: 'rrtr', ntpTime: self.ntpAt(nowMs) }];
    const parts: RtcpPacket[] = [
      { type: 'rr', ssrc: self.ssrc, reports },
      { type: 'xr', ssrc: self.ssrc, blocks },
    ];
    for (const exchange of exchanges) {
      const { session, probes } = exchange;
      const { requester, cname, queue } = session;
      exchange.describe(nowMs, reports, blocks);
      parts.push(composePlayoutReport(self.ssrc, queue.ssrc, session.metrics()));
      if (requester && isRocName(cname)) parts.push(composePathReport(self.ssrc, queue.ssrc, requester.report()));
      // One probe goes with each report. Only a sender that answers it gets more.
      if (probes) parts.push(...this.probe(session, nowMs));
    }
    const packet = self.compose(parts, leaving);
    if (packet === undefined) return;
    for (const exchange of exchanges) {
      if (!exchange.expectsAllReports(nowMs)) exchange.allowance.spend(packet.data.length / exchanges.length);
    }
    this.reply(packet, exchanges[0].origin);
  }

  /** `sentMs` is when the compound left, by its sender's clock. */
  private takePart(part: RtcpPacket, { origin, receiveTimeMs }: Packet, sentMs: number): void {
    switch (part.type) {
      case 'sr':
        for (const session of this.sessionsOf(part.ssrc)) {
          session.silence.noteReport(receiveTimeMs);
          session.queue.clock.noteReport(unixMsFromNtp(part.ntpTime), part.timestamp, receiveTimeMs);
          session.player.captures?.noteReport(unixMsFromNtp(part.ntpTime), part.timestamp, receiveTimeMs);
          const exchange = this.exchanges.get(session) ?? new Exchange(session, receiveTimeMs);
          exchange.noteReport(origin, ntpMiddle(part.ntpTime), receiveTimeMs);
          this.exchanges.set(session, exchange);
        }
        return;
      case 'rr':
        if (part.ssrc !== this.self.ssrc && part.reports.length > 0)
          this.listeners.obtain(part.ssrc, () => ({ heardMs: 0 })).heardMs = receiveTimeMs;
        return;
      case 'xr':
        for (const reply of part.blocks.flatMap((block) => (block.type === 'dlrr' ? block.replies : []))) {
          if (reply.ssrc !== this.self.ssrc) continue;
          const roundTripMs = this.self.roundTripMs(reply.lastReport, reply.delaySinceLastMs, receiveTimeMs);
          for (const session of this.sessionsOf(part.ssrc)) {
            const { queue, player } = session;
            const exchange = this.exchanges.get(session);
            if (exchange) exchange.hasEchoed = true;
            const heldMs = reply.delaySinceLastMs;
            queue.clock.noteRoundTrip(roundTripMs);
            session.requester?.roundTrip.note(roundTripMs);
            player.captures?.noteEcho(receiveTimeMs - roundTripMs - heldMs, sentMs - heldMs);
          }
        }
        return;
      case 'app':
        for (const session of this.sessionsOf(part.ssrc)) this.takeApp(part, session, receiveTimeMs, sentMs > 0);
        return;
      case 'nack':
        for (const { requester } of part.ssrc === this.self.ssrc ? [] : this.sessionsOf(part.mediaSsrc)) {
          requester?.noteOthersRequest(part.sequenceNumbers, receiveTimeMs);
        }
        return;
      case 'sdes':
        for (const { ssrc, cname } of part.chunks) {
          for (const session of this.sessionsOf(ssrc)) session.cname = cname ?? session.cname;
        }
        return;
      case 'bye':
        for (const session of part.ssrcs.flatMap(this.sessionsOf)) session.finish('bye');
        return;
      default:
    }
  }

  private takeApp(part: AppPacket, session: ReceiverSession, arrivalMs: number, isInReport: boolean): void {
    const exchange = this.exchanges.get(session);
    if (exchange === undefined) return;
    const notice = parseNotice(part);
    if (notice) {
      session.noteNotice(notice, arrivalMs, isInReport && !notice.wantsReport);
      if (notice.wantsReport) exchange.prompt(arrivalMs);
    }
    const plan = session.player.sync?.need && parsePlan(part);
    if (plan) session.player.captures?.notePlan(plan);
    const answer = exchange.probes && parseAnswer(part, this.self.ssrc);
    if (!answer) return;
    exchange.probes.noteAnswer(answer, arrivalMs);
    session.player.captures?.noteAnswer(answer, arrivalMs, this.self.unixAt(0));
  }
}
