import { ntpMiddle, type ReceptionReport, type XrBlock } from '@roc/packet';
import type { ConnectionMetrics } from '../connection-metrics.js';
import type { PathReport } from '../control/path-report.js';
import { PathEstimate } from './adaptation/path-estimate.js';
import type { PacketShipper } from './packet-shipper.js';

/** The weight of the newest report. */
const LOSS_SMOOTHING = 0.15;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** What a sender has heard from one receiver. */
export class RemoteReceiver {
  cname: string | undefined;
  lastHeardMs = 0;
  /** Whether it is Roc's or ours, which expect five reports a second. */
  isRoc = false;
  /** Known of our own receivers only: they play their queue to its end after a BYE. */
  drainsOnBye = false;
  /** The receiver's last timestamp and when it came, to be echoed so that it too learns the round trip. */
  echo: { readonly lastReport: number; readonly arrivalMs: number } | undefined;
  /** How long the receiver's queue has been without a new packet. */
  stallingMs = NaN;
  /** The share of the packets lost on the way, over the last reports. */
  recentLoss = 0;
  /** Known of a receiver that asks for lost packets, and understands a rest. */
  path: PathEstimate | undefined;
  readonly metrics: Mutable<ConnectionMetrics> = {
    queueLatencyMs: NaN,
    targetLatencyMs: NaN,
    endToEndLatencyMs: NaN,
    syncErrorMs: NaN,
    roundTripMs: NaN,
    jitterMs: NaN,
    driftPpm: NaN,
    expectedPackets: NaN,
    lostPackets: NaN,
    latePackets: NaN,
    repairedPackets: NaN,
    resentPackets: NaN,
    protectionOverhead: NaN,
  };

  constructor(
    readonly ssrc: number,
    readonly address: string,
  ) {}

  noteReception(report: ReceptionReport, roundTripMs: number, rate: number): void {
    this.recentLoss += LOSS_SMOOTHING * (report.fractionLost - this.recentLoss);
    this.metrics.lostPackets = Math.max(0, report.cumulativeLost);
    this.metrics.jitterMs = (report.jitter * 1000) / rate;
    if (!Number.isNaN(roundTripMs)) this.metrics.roundTripMs = roundTripMs;
  }

  notePlayout(playout: Partial<ConnectionMetrics>): void {
    Object.assign(this.metrics, playout);
    this.drainsOnBye = true;
  }

  /** After `noteReception` of the same compound. `fastestLeftMs` is when the report's fastest packet was sent. */
  notePath(report: PathReport, arrivalMs: number, fastestLeftMs: number, shipper: PacketShipper): void {
    this.path ??= new PathEstimate(report);
    this.path.roundTrip.note(this.metrics.roundTripMs);
    this.path.note(report, arrivalMs, fastestLeftMs, shipper);
    this.metrics.resentPackets = report.resentPackets;
  }

  /** Takes the blocks that speak of the stream `ssrc`. */
  noteBlock(block: XrBlock, ssrc: number, arrivalMs: number): void {
    if (block.type === 'rrtr') this.echo = { lastReport: ntpMiddle(block.ntpTime), arrivalMs };
    if (!('ssrc' in block) || block.ssrc !== ssrc) return;
    if (block.type === 'measurement') {
      this.metrics.expectedPackets = ((block.intervalLastSequence - block.firstSequence) >>> 0) + 1;
    } else if (block.type === 'delay') {
      this.metrics.endToEndLatencyMs = block.endSystemDelayMs;
    } else if (block.type === 'queue') {
      this.metrics.queueLatencyMs = block.latencyMs;
      this.stallingMs = block.stallingMs;
      this.isRoc = true;
    }
  }
}
