import { Status, type SocketAddress } from '@roc/core';
import { ntpMiddle, parseRtcp, unixMsFromNtp } from '@roc/packet';
import type { Packet, ReceptionReport, RtcpPacket, XrBlock } from '@roc/packet';
import { composeProbe, parseAnswer } from '../control/clock-probe.js';
import { isRocName, Participant } from '../control/participant.js';
import { composePlayoutReport } from '../control/playout-report.js';
import { ProbeSchedule } from '../control/probe-schedule.js';
import { ReportAllowance } from '../control/report-allowance.js';
import type { Environment } from '../environment.js';
import { BoundedMap } from './bounded-map.js';
import type { ReceiverSession } from './receiver-session.js';

/** As many as fit in a datagram that is not fragmented. */
const STREAMS_PER_REPORT = 8;
/** The same, where each has a probe too. */
const PROBED_STREAMS_PER_REPORT = 6;
/** By then Roc has echoed one of our reports, which other programs do not. */
const FIRST_ECHO_MS = 1000;
const MAX_LISTENERS = 1024;
/** RFC 3550, section 6.3.5: five reports of 5 s. */
const LISTENER_TIMEOUT_MS = 25_000;

/** Sends a report to the address that a sender's RTCP came from. It takes over the reference. */
export type ReplyWriter = (packet: Packet, to: SocketAddress | undefined) => void;

/** What we last told a sender. */
interface Interval {
  readonly firstMs: number;
  reportedMs: number;
  reportedHighest: number;
  reportedReceived: number;
  readonly allowance: ReportAllowance;
}

/** A sender whose RTCP has been heard. */
interface Exchange extends Interval {
  origin: SocketAddress | undefined;
  lastReport: number;
  lastReportArrivalMs: number;
  hasEchoed?: boolean;
}

/** A receiver's RTCP on one slot: it takes the senders' reports, and answers for each of their sessions. */
export class ReceiverControl {
  private readonly self: Participant;
  private readonly exchanges = new Map<ReceiverSession, Exchange>();
  /** Of the sessions that play in step. */
  private readonly schedules = new Map<ReceiverSession, ProbeSchedule>();
  private readonly pastExchanges = new WeakMap<ReceiverSession, Exchange>();
  /** The other receivers of a multicast group, and when each last reported. */
  private readonly listeners = new BoundedMap<number, { heardMs: number }>(MAX_LISTENERS);

  constructor(
    environment: Environment,
    private readonly sessionsOf: (ssrc: number) => readonly ReceiverSession[],
    private readonly reply: ReplyWriter,
  ) {
    this.self = new Participant(environment);
  }

  /** Reads a compound, and leaves the packet to the caller. */
  take(packet: Packet): Status {
    const compound = parseRtcp(packet.data);
    const report = compound?.find((part) => part.type === 'sr');
    for (const part of compound ?? []) this.takePart(part, packet, report ? unixMsFromNtp(report.ntpTime) : NaN);
    return compound ? Status.Ok : Status.BadPacket;
  }

  forget(session: ReceiverSession): void {
    const exchange = this.exchanges.get(session);
    if (exchange) this.pastExchanges.set(session, exchange);
    this.exchanges.delete(session);
    this.schedules.delete(session);
  }

  /** Reports without waiting for the sender to, so that one that is back from a pause is in step at once. */
  resume(previous: ReceiverSession, session: ReceiverSession): void {
    const exchange = this.pastExchanges.get(previous);
    session.cname = previous.cname;
    if (exchange)
      this.exchanges.set(session, { ...exchange, ...this.begin(session, session.queue.meter.lastArrivalMs) });
  }

  report(nowMs: number, leaving = false): void {
    const { self } = this;
    if (this.schedules.size > 0 && !leaving) this.probe(nowMs);
    if (this.exchanges.size === 0 || (!leaving && !self.isDue(nowMs))) return;
    self.reported(nowMs);
    const byOrigin = new Map<string | undefined, [ReceiverSession, Exchange][]>();
    for (const [ssrc, { heardMs }] of this.listeners)
      if (nowMs - heardMs > LISTENER_TIMEOUT_MS) this.listeners.delete(ssrc);
    for (const entry of this.exchanges) {
      if (!leaving && !this.mayReport(entry[0], entry[1], nowMs)) continue;
      const key = entry[1].origin?.text;
      byOrigin.set(key, [...(byOrigin.get(key) ?? []), entry]);
    }
    const count = this.schedules.size > 0 ? PROBED_STREAMS_PER_REPORT : STREAMS_PER_REPORT;
    for (const entries of byOrigin.values()) {
      while (entries.length > 0) this.send(entries.splice(0, count), nowMs, leaving);
    }
  }

  private mayReport(session: ReceiverSession, exchange: Exchange, nowMs: number): boolean {
    const { receivedPackets, receivedBytes } = session.queue.meter;
    return (
      expectsAllReports(session, exchange, nowMs) ||
      exchange.allowance.allows(nowMs, receivedPackets, receivedBytes, 1 + this.listeners.size)
    );
  }

  private probe(nowMs: number): void {
    const { self } = this;
    for (const [session, schedule] of this.schedules) {
      const { captures } = session.player;
      for (let left = captures ? schedule.take(nowMs, captures.clock) : 0; left > 0; left--) {
        const packet = self.composeAside(composeProbe(self.ssrc, session.queue.ssrc, self.unixAt(nowMs)));
        if (packet) this.reply(packet, this.exchanges.get(session)?.origin);
      }
    }
  }

  private begin(session: ReceiverSession, timeMs: number): Interval {
    if (session.player.captures) this.schedules.set(session, new ProbeSchedule());
    return {
      firstMs: timeMs,
      reportedMs: timeMs,
      reportedHighest: session.queue.meter.lowest - 1,
      reportedReceived: 0,
      allowance: new ReportAllowance('receiver'),
    };
  }

  private send(entries: [ReceiverSession, Exchange][], nowMs: number, leaving: boolean): void {
    const { self } = this;
    const reports: ReceptionReport[] = [];
    const blocks: XrBlock[] = [{ type: 'rrtr', ntpTime: self.ntpAt(nowMs) }];
    for (const [session, exchange] of entries) describe(session, exchange, nowMs, reports, blocks);
    const parts: RtcpPacket[] = [
      { type: 'rr', ssrc: self.ssrc, reports },
      { type: 'xr', ssrc: self.ssrc, blocks },
      ...entries.map(([session]) => composePlayoutReport(self.ssrc, session.queue.ssrc, session.metrics())),
    ];
    // One probe goes with each report. Only a sender that answers it gets more.
    for (const [session] of entries) {
      if (this.schedules.has(session)) parts.push(composeProbe(self.ssrc, session.queue.ssrc, self.unixAt(nowMs)));
    }
    const packet = self.compose(parts, leaving);
    if (packet === undefined) return;
    for (const [session, exchange] of entries) {
      if (!expectsAllReports(session, exchange, nowMs)) exchange.allowance.spend(packet.data.length / entries.length);
    }
    this.reply(packet, entries[0][1].origin);
  }

  /** `sentMs` is when the compound left, by its sender's clock. */
  private takePart(part: RtcpPacket, { origin, receiveTimeMs }: Packet, sentMs: number): void {
    switch (part.type) {
      case 'sr':
        for (const session of this.sessionsOf(part.ssrc)) {
          session.silence.noteReport(receiveTimeMs);
          session.queue.clock.noteReport(unixMsFromNtp(part.ntpTime), part.timestamp, receiveTimeMs);
          session.player.captures?.noteReport(unixMsFromNtp(part.ntpTime), part.timestamp, receiveTimeMs);
          const heard = { origin, lastReport: ntpMiddle(part.ntpTime), lastReportArrivalMs: receiveTimeMs };
          const before = this.exchanges.get(session) ?? this.begin(session, receiveTimeMs);
          this.exchanges.set(session, { ...before, ...heard });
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
            player.captures?.noteEcho(receiveTimeMs - roundTripMs - heldMs, sentMs - heldMs);
          }
        }
        return;
      case 'app':
        for (const session of this.sessionsOf(part.ssrc)) {
          const schedule = this.schedules.get(session);
          const answer = schedule && parseAnswer(part, this.self.ssrc);
          if (!answer) continue;
          schedule.answeredMs = receiveTimeMs;
          session.player.captures?.noteAnswer(answer, receiveTimeMs, this.self.unixAt(0));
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
}

/** Whether the sender is Roc's or ours. */
function expectsAllReports({ cname }: ReceiverSession, { hasEchoed, firstMs }: Exchange, nowMs: number): boolean {
  return isRocName(cname) && (hasEchoed === true || nowMs - firstMs < FIRST_ECHO_MS);
}

/** Adds what there is to say of one session, and starts its next interval. */
function describe(
  session: ReceiverSession,
  exchange: Exchange,
  nowMs: number,
  reports: ReceptionReport[],
  blocks: XrBlock[],
): void {
  const { ssrc, meter } = session.queue;
  const { roundTripMs, endToEndLatencyMs, queueLatencyMs } = session.metrics();
  // A first packet that came out of order can lie before the wrap from which the others are counted.
  const base = meter.lowest < 0 ? 0x10000 : 0;
  const expected = meter.highest - exchange.reportedHighest;
  const received = meter.receivedPackets - exchange.reportedReceived;
  reports.push({
    ssrc,
    fractionLost: expected > received ? (expected - received) / expected : 0,
    cumulativeLost: meter.lostPackets,
    highestSequence: base + meter.highest,
    jitter: (meter.jitterMs * session.encoding.spec.rate) / 1000,
    lastSenderReport: exchange.lastReport,
    delaySinceLastMs: nowMs - exchange.lastReportArrivalMs,
  });
  blocks.push(
    {
      type: 'measurement',
      ssrc,
      firstSequence: base + meter.lowest,
      intervalFirstSequence: base + exchange.reportedHighest + 1,
      intervalLastSequence: base + meter.highest,
      intervalMs: nowMs - exchange.reportedMs,
      cumulativeMs: nowMs - exchange.firstMs,
    },
    {
      type: 'delay',
      ssrc,
      meanRoundTripMs: roundTripMs,
      minRoundTripMs: NaN,
      maxRoundTripMs: NaN,
      endSystemDelayMs: endToEndLatencyMs,
    },
    { type: 'queue', ssrc, latencyMs: queueLatencyMs, stallingMs: nowMs - meter.lastArrivalMs },
  );
  exchange.reportedMs = nowMs;
  exchange.reportedHighest = meter.highest;
  exchange.reportedReceived = meter.receivedPackets;
}
