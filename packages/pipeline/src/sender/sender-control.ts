import { Status } from '@roc/core';
import { parseRtcp, type Packet, type PacketWriter, type RtcpPacket } from '@roc/packet';
import { parseProbe } from '../control/clock-probe.js';
import { parseChallenge } from '../control/introduction.js';
import { parsePlayoutReport } from '../control/playout-report.js';
import { ProbeResponder } from '../control/probe-responder.js';
import { ReportAllowance } from '../control/report-allowance.js';
import { parseNeed } from '../control/shared-latency.js';
import { Introducer, type IntroducerParts } from './introducer.js';
import type { LatencyPlanner } from './latency-planner.js';
import { RemoteReceiver } from './remote-receiver.js';
import { ResendService, type ServiceParts } from './resending/resend-service.js';

/** A receiver that has not reported for this long is taken to be gone. Others than Roc report every five seconds. */
const RECEIVER_TIMEOUT_MS = 12_000;
/** As many as one report can answer without being fragmented. */
const MAX_RECEIVERS = 100;
/** Roc's default, for a receiver that has not told its own. */
const USUAL_QUEUE_MS = 200;
const RTP_HEADER_BYTES = 12;
const LINGER_MARGIN_MS = 60;
const MAX_LINGER_MS = 3000;
/** A longer time between two turns to report was a pause. */
const LONGEST_TURN_MS = 1000;
/** Of a receiver's queue, this much goes to its frame, a packet and the resampler. */
const QUEUE_IN_USE_MS = 25;
/** Until a receiver answers, the first reports follow each other after these times, since it can ask only once one has come. */
const OPENING_INTERVALS_MS = [10, 20, 40, 80];
/** The same at the end, until the receivers have all packets. */
const ENDING_INTERVAL_MS = 20;

/** A sender's RTCP: it reports on the stream, and takes the receivers' answers as a `PacketWriter`. */
export class SenderControl implements PacketWriter {
  readonly receivers = new Map<number, RemoteReceiver>();
  /** For how long audio has gone out while no receiver was known. Receivers do not answer during a pause. */
  unansweredMs = 0;
  /** Counts those that came from Roc's receivers or ours. */
  rocReports = 0;
  readonly resending: ResendService;
  readonly introducer: Introducer;
  private readonly allowance = new ReportAllowance('sender');
  private lastTurnMs = NaN;
  private lastPacketCount = 0;
  private turnCount = 0;
  private isEnding = false;
  /** Receivers do not answer during a pause, so after a long one `receivers` forgets those that are still there. */
  private hasHadReceiver = false;
  /** Whether the compound that is being read has told a need, which no probe has followed yet. */
  private hasNeed = false;
  /** There only while a receiver plays in step. */
  private responder: ProbeResponder | undefined;

  constructor(private readonly parts: ServiceParts & IntroducerParts & { readonly planner: LatencyPlanner }) {
    this.introducer = new Introducer(parts);
    this.resending = new ResendService(parts, this.receivers);
  }

  /** How long to hold back the BYE after the last packet. Roc's receiver throws away what it has queued by then. */
  get lingerMs(): number {
    const others = [...this.receivers.values()].filter(({ drainsOnBye }) => !drainsOnBye);
    const queuesMs = others.map(({ metrics }) => metrics.queueLatencyMs || USUAL_QUEUE_MS);
    return queuesMs.length === 0 ? 0 : Math.min(Math.max(...queuesMs) + LINGER_MARGIN_MS, MAX_LINGER_MS);
  }

  /** How late packets may leave and still be played by all receivers. Infinity if none has told. */
  get slackMs(): number {
    const queuesMs = [...this.receivers.values()].map(({ metrics }) => metrics.queueLatencyMs).filter((ms) => ms >= 0);
    return Math.max(0, Math.min(...queuesMs) - QUEUE_IN_USE_MS);
  }

  /** Whether probes are coming, which should be read and answered after each frame. */
  get isProbed(): boolean {
    return this.responder !== undefined;
  }

  /** The last packet has been written. */
  end(): void {
    this.isEnding = true;
    for (const receiver of this.receivers.values()) this.parts.planner.forget(receiver);
    if (this.resending.waitMs > 0) this.parts.self.hurry(-Infinity);
  }

  /** In place of `report` while no audio is written, so that receivers keep its session. */
  reportPause(): void {
    if (this.hasHadReceiver || this.introducer.hasNews) this.introducer.send();
  }

  /** Sends what does not wait for a report. */
  sendPrompt(nowMs: number): void {
    this.introducer.tell(nowMs);
    this.responder?.answer(nowMs);
    if (this.responder && nowMs - this.responder.lastProbeMs > RECEIVER_TIMEOUT_MS) this.responder = undefined;
  }

  write(packet: Packet): Status {
    const compound = parseRtcp(packet.data);
    this.hasNeed = false;
    for (const part of compound ?? []) this.take(part, packet);
    this.hasHadReceiver ||= this.receivers.size > 0;
    packet.release();
    return compound ? Status.Ok : Status.BadPacket;
  }

  report(nowMs: number, leaving: boolean): void {
    const { self, config, stream, transport, next } = this.parts;
    const { receivers, resending } = this;
    const timestamp = stream.timestampAt(nowMs);
    if (timestamp === undefined) return;
    self.reported(nowMs);

    const replies = [];
    for (const { ssrc, lastHeardMs, echo } of receivers.values()) {
      if (nowMs - lastHeardMs > RECEIVER_TIMEOUT_MS) this.forget(ssrc);
      else if (echo) replies.push({ ssrc, lastReport: echo.lastReport, delaySinceLastMs: nowMs - echo.arrivalMs });
    }
    const counts = { packetCount: stream.packetCount, byteCount: stream.payloadByteCount };
    const sendingMs =
      counts.packetCount > this.lastPacketCount ? Math.min(nowMs - this.lastTurnMs || 0, LONGEST_TURN_MS) : 0;
    this.unansweredMs = receivers.size === 0 ? this.unansweredMs + sendingMs : 0;
    this.lastTurnMs = nowMs;
    this.lastPacketCount = counts.packetCount;

    if (!this.isEnding) resending.watch(nowMs);

    // A description tells all that the first report would, and its players may be other programs.
    const isOpening = receivers.size === 0 && !transport.hidesFec && !transport.isNegotiated;
    const isAwaiting = this.isEnding && resending.waitMs > 0;
    const hurryMs = isAwaiting ? ENDING_INTERVAL_MS : isOpening ? OPENING_INTERVALS_MS.at(this.turnCount) : undefined;
    if (hurryMs !== undefined) self.hurry(nowMs + hurryMs);
    this.turnCount++;

    const bytes = counts.byteCount + counts.packetCount * RTP_HEADER_BYTES;
    const isAllowed = this.allowance.allows(nowMs, counts.packetCount, bytes, receivers.size);
    // A receiver that starts late can play nothing until a report has told it the encoding, and would know no name.
    const isAwaited = isOpening && (config.announcesEncoding || this.introducer.hasNews);
    const isUrgent = leaving || hurryMs !== undefined || isAwaited;
    if (!isAllowed && !isUrgent && ![...receivers.values()].some(({ isRoc }) => isRoc)) return;
    const reports: RtcpPacket[] = [
      { type: 'sr', ssrc: self.ssrc, ntpTime: self.ntpAt(nowMs), timestamp, ...counts, reports: [] },
    ];
    if (replies.length > 0) reports.push({ type: 'xr', ssrc: self.ssrc, blocks: [{ type: 'dlrr', replies }] });
    reports.push(...resending.describe(nowMs, !leaving && (isAwaiting || receivers.size === 0)));
    const packet = self.compose([...reports, ...this.introducer.describe()], leaving, config.name);
    if (packet && isAllowed) this.allowance.spend(packet.data.length);
    if (packet) next.write(packet);
  }

  private forget(ssrc: number): void {
    const receiver = this.receivers.get(ssrc);
    if (receiver) this.parts.planner.forget(receiver);
    this.receivers.delete(ssrc);
  }

  private take(part: RtcpPacket, { origin, receiveTimeMs }: Packet): void {
    const { self, stream, config, next, planner } = this.parts;
    const { rate } = config.encoding.spec;
    const { receivers } = this;
    switch (part.type) {
      case 'sr':
      case 'rr': {
        const report = part.reports.find(({ ssrc }) => ssrc === self.ssrc);
        if (report === undefined || (!receivers.has(part.ssrc) && receivers.size >= MAX_RECEIVERS)) return;
        const receiver = receivers.get(part.ssrc) ?? new RemoteReceiver(part.ssrc, origin?.text ?? '');
        receivers.set(part.ssrc, receiver);
        receiver.lastHeardMs = receiveTimeMs;
        const roundTripMs = self.roundTripMs(report.lastSenderReport, report.delaySinceLastMs, receiveTimeMs);
        return receiver.noteReception(report, roundTripMs, rate);
      }
      case 'xr':
        if (part.blocks.some(({ type }) => type === 'queue')) this.rocReports++;
        return part.blocks.forEach((block) => receivers.get(part.ssrc)?.noteBlock(block, self.ssrc, receiveTimeMs));
      case 'app': {
        const token = parseChallenge(part, self.ssrc);
        if (token) return this.introducer.takeChallenge(token);
        const receiver = receivers.get(part.ssrc);
        if (receiver === undefined) return;
        const need = parseNeed(part, self.ssrc);
        if (need) {
          this.hasNeed = true;
          // The receivers of a slot that has ended only play out what they have.
          return this.isEnding ? undefined : planner.note(receiver, need, self.unixAt(receiveTimeMs));
        }
        const sentMs = parseProbe(part, self.ssrc);
        if (sentMs !== undefined) {
          this.responder ??= new ProbeResponder(self, stream, rate, next, planner);
          this.responder.take(part.ssrc, sentMs, receiveTimeMs, this.hasNeed);
          this.hasNeed = false;
          return;
        }
        const playout = parsePlayoutReport(part, self.ssrc);
        return playout ? receiver.notePlayout(playout) : this.resending.takeApp(part, receiver, receiveTimeMs);
      }
      case 'nack':
        // GStreamer's requests come without a report, and its first one can be seconds away.
        if (part.mediaSsrc === self.ssrc) this.unansweredMs = 0;
        return this.resending.takeRequest(part, receiveTimeMs);
      case 'sdes':
        for (const { ssrc, cname } of part.chunks) {
          const receiver = receivers.get(ssrc);
          if (receiver) receiver.cname = cname;
        }
        return;
      case 'bye':
        return part.ssrcs.forEach((ssrc) => this.forget(ssrc));
    }
  }
}
