import type { SocketAddress } from '@roc/core';
import type { ReceptionReport, XrBlock } from '@roc/packet';
import { isRocName } from '../control/participant.js';
import { ProbeSchedule } from '../control/probe-schedule.js';
import { ReportAllowance } from '../control/report-allowance.js';
import type { ReceiverSession } from './receiver-session.js';

/** By then Roc has echoed one of our reports, which other programs do not. */
const FIRST_ECHO_MS = 1000;
/** However often a sender asks for a report out of turn. */
const PROMPT_INTERVAL_MS = 15;
/** Another program that has answered none of so many requests gets one only this often. */
const UNANSWERED_REQUESTS = 16;
const UNANSWERED_INTERVAL_MS = 5000;
/** Requests go to an address that may be forged, so each packet that comes pays for only so many, and so many are saved up. */
const REQUESTS_PER_PACKET = 2;
const MAX_SAVED_REQUESTS = 100;
const FIRST_REQUESTS = 20;

/** A receiver's RTCP with the sender of one session. */
export class Exchange {
  /** Where the sender's last report came from. */
  origin: SocketAddress | undefined;
  hasEchoed: boolean;
  /** Whether the sender has asked for a report out of turn. */
  isPrompted = false;
  readonly allowance = new ReportAllowance('receiver');
  /** Present if the session plays in step. */
  readonly probes: ProbeSchedule | undefined;
  private lastReport = 0;
  private lastReportArrivalMs = 0;
  private promptedMs = -Infinity;
  private reportedMs: number;
  private reportedHighest: number;
  private reportedReceived = 0;
  private requests = 0;
  private requestedMs = -Infinity;
  private savedRequests = FIRST_REQUESTS;
  private paidPackets = 0;

  /** `past` is that of the same sender's last session. */
  constructor(
    readonly session: ReceiverSession,
    private readonly firstMs: number,
    past?: Exchange,
  ) {
    this.reportedMs = firstMs;
    this.reportedHighest = session.queue.meter.lowest - 1;
    this.probes = session.player.captures && new ProbeSchedule();
    this.hasEchoed = past?.hasEchoed ?? false;
    if (past) this.noteReport(past.origin, past.lastReport, past.lastReportArrivalMs);
  }

  /** `time` is the report's own, to be echoed. */
  noteReport(origin: SocketAddress | undefined, time: number, arrivalMs: number): void {
    this.origin = origin;
    this.lastReport = time;
    this.lastReportArrivalMs = arrivalMs;
  }

  prompt(nowMs: number): void {
    if (nowMs - this.promptedMs < PROMPT_INTERVAL_MS) return;
    this.promptedMs = nowMs;
    this.isPrompted = true;
  }

  /** Whether the sender is Roc's or ours. */
  expectsAllReports(nowMs: number): boolean {
    return isRocName(this.session.cname) && (this.hasEchoed || nowMs - this.firstMs < FIRST_ECHO_MS);
  }

  /** Roc and our earlier versions do not resend. Of another program there is no telling but to try, unless its description has `isOffered` it. */
  mayAsk(nowMs: number, isOffered: boolean): boolean {
    const { requester, cname } = this.session;
    if (requester === undefined || requester.isServed || isOffered) return requester !== undefined;
    const hasGivenUp = this.requests >= UNANSWERED_REQUESTS && nowMs - this.requestedMs < UNANSWERED_INTERVAL_MS;
    return cname !== undefined && !hasGivenUp && !isRocName(cname);
  }

  /** Whether a request or a query may go now. It is then counted. */
  spendRequest(nowMs: number): boolean {
    const { receivedPackets } = this.session.queue.meter;
    const earned = REQUESTS_PER_PACKET * (receivedPackets - this.paidPackets);
    this.paidPackets = receivedPackets;
    this.savedRequests = Math.min(this.savedRequests + earned, MAX_SAVED_REQUESTS);
    if (this.savedRequests < 1) return false;
    this.savedRequests--;
    this.requests++;
    this.requestedMs = nowMs;
    return true;
  }

  /** Adds what there is to say of the session, and starts its next interval. */
  describe(nowMs: number, reports: ReceptionReport[], blocks: XrBlock[]): void {
    const { session } = this;
    this.isPrompted = false;
    const { ssrc, meter } = session.queue;
    const { roundTripMs, endToEndLatencyMs, queueLatencyMs } = session.metrics();
    // A first packet that came out of order can lie before the wrap from which the others are counted.
    const base = meter.lowest < 0 ? 0x10000 : 0;
    const expected = meter.highest - this.reportedHighest;
    const received = meter.receivedPackets - this.reportedReceived;
    reports.push({
      ssrc,
      fractionLost: expected > received ? (expected - received) / expected : 0,
      cumulativeLost: meter.lostPackets,
      highestSequence: base + meter.highest,
      jitter: (meter.jitterMs * session.encoding.spec.rate) / 1000,
      lastSenderReport: this.lastReport,
      delaySinceLastMs: this.lastReport === 0 ? 0 : nowMs - this.lastReportArrivalMs,
    });
    blocks.push(
      {
        type: 'measurement',
        ssrc,
        firstSequence: base + meter.lowest,
        intervalFirstSequence: base + this.reportedHighest + 1,
        intervalLastSequence: base + meter.highest,
        intervalMs: nowMs - this.reportedMs,
        cumulativeMs: nowMs - this.firstMs,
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
    this.reportedMs = nowMs;
    this.reportedHighest = meter.highest;
    this.reportedReceived = meter.receivedPackets;
  }
}
