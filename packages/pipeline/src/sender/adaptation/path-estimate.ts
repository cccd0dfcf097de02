import { ARRIVAL_WRAP_MS, type PathReport } from '../../control/path-report.js';
import { LEAST_LOSS } from '../../control/resend-odds.js';
import { RoundTrip } from '../../control/round-trip.js';
import type { PacketShipper } from '../packet-shipper.js';
import { CongestionDetector } from './congestion-detector.js';

/** Loss is believed at once by the first memory, and forgotten slowly by the second. */
const QUICK_MEMORY_MS = 600;
const SLOW_MEMORY_MS = 5000;
/** No path is trusted to lose less. */
const CALM_LOSS = 2e-4;
/** Reports that come sooner, as at the start and the end, are too short to judge by. */
const LEAST_INTERVAL_MS = 100;

/** A sum that fades. */
class Recent {
  value = 0;

  constructor(private readonly memoryMs: number) {}

  add(count: number, elapsedMs: number): void {
    this.value = Math.max(0, this.value * Math.exp(-elapsedMs / this.memoryMs) + count);
  }
}

/** What a sender knows of the way to one receiver of ours. */
export class PathEstimate {
  readonly roundTrip = new RoundTrip();
  readonly congestion = new CongestionDetector();
  private readonly quick = { expected: new Recent(QUICK_MEMORY_MS), missed: new Recent(QUICK_MEMORY_MS) };
  private readonly slow = { expected: new Recent(SLOW_MEMORY_MS), missed: new Recent(SLOW_MEMORY_MS) };
  private readonly bursts = new Recent(SLOW_MEMORY_MS);
  private last: { report: PathReport; timeMs: number; sentBytes: number; sourceBytes: number } | undefined;
  /** Since the last loss. */
  private calmPackets = 0;
  private firstDelayMs = NaN;

  constructor(public report: PathReport) {}

  /** The share of packets that the path loses, apart from outages and congestion. */
  get loss(): number {
    const [quick, slow] = [this.quick, this.slow].map(({ expected, missed }) => missed.value / (expected.value + 1));
    // A path earns trust by each packet that it delivers.
    const assumed = Math.max(1 / (1 / LEAST_LOSS + this.calmPackets), CALM_LOSS);
    return Math.min(Math.max(quick, slow, assumed), 0.9);
  }

  /** The mean number of packets lost in a row. */
  get burstLength(): number {
    // One packet more in each sum makes lone losses the assumption until there is evidence.
    return Math.max((this.slow.missed.value + 1) / (this.bursts.value + 1), 1 / (1 - this.loss));
  }

  /** `fastestLeftMs` is when the report's fastest packet was sent, or NaN. */
  note(report: PathReport, arrivalMs: number, fastestLeftMs: number, shipper: PacketShipper): void {
    const { last, congestion } = this;
    const durationMs = last ? arrivalMs - last.timeMs : Infinity;
    this.report = report;
    if (durationMs < LEAST_INTERVAL_MS) return;
    const [sentBytes, sourceBytes] = [shipper.wireBytes, shipper.sourceWireBytes];
    this.last = { report, timeMs: arrivalMs, sentBytes, sourceBytes };
    const added = (count: keyof PathReport): number => (report[count] - (last?.report[count] ?? 0)) | 0;
    const expected = added('expectedPackets');
    // The counts begin anew with each session of the receiver.
    if (last === undefined || expected <= 0) return;

    const missedPackets = added('burstPackets');
    const delivery = {
      durationMs,
      sentBytes: sentBytes - last.sentBytes,
      sourceBytes: sourceBytes - last.sourceBytes,
      arrivedBytes: added('arrivedBytes'),
      expectedPackets: expected,
      missedPackets,
      resentPackets: added('resentPackets'),
    };
    const leastDelayMs = this.unwrap(report.fastestArrivalMs - fastestLeftMs);
    if (!Number.isNaN(leastDelayMs)) congestion.note(delivery, leastDelayMs, arrivalMs, this.roundTrip.usualMs);
    const counts = congestion.explainsLoss ? 0 : 1;
    this.calmPackets = counts * missedPackets > 0 ? 0 : this.calmPackets + expected;
    for (const sums of [this.quick, this.slow]) {
      sums.expected.add(expected, durationMs);
      sums.missed.add(counts * missedPackets, durationMs);
    }
    this.bursts.add(counts * added('bursts'), durationMs);
  }

  private unwrap(delayMs: number): number {
    if (Number.isNaN(this.firstDelayMs)) this.firstDelayMs = delayMs;
    const changeMs = delayMs - this.firstDelayMs;
    return changeMs - ARRIVAL_WRAP_MS * Math.round(changeMs / ARRIVAL_WRAP_MS);
  }
}
