import { ClockCorridor, TimeLine, type CaptureTimes, type LatencyPlan } from '@roc/audio';
import { timestampDelta } from '@roc/packet';
import type { ProbeAnswer } from './clock-probe.js';
import { CAPTURE_MEMORY_MS } from './probe-responder.js';
import type { PlanNotice } from './shared-latency.js';

/** Pauses that playback has yet to reach. */
const MAX_STRETCHES = 16;
/** Without probes the reports tell the capture times, which are rounded to a sample and smoothed by each receiver apart. */
const REPORT_DOUBT_MS = 0.05;
/** What seems older than the newest by more than this was not overtaken: the sender's clock has been set. */
const OVERTAKEN_MS = 1000;

/** A part of the stream that was captured without a pause. Times are the sender's. */
interface Stretch {
  sinceMs: number;
  positionMs: number;
  timeMs: number;
  slope: number;
}

function timeIn(stretch: Stretch | undefined, positionMs: number): number {
  return stretch ? stretch.timeMs + (positionMs - stretch.positionMs) * (1 + stretch.slope) : NaN;
}

function isOutOfDate(sentMs: number, newestMs: number): boolean {
  return sentMs <= newestMs && sentMs > newestMs - OVERTAKEN_MS;
}

/** When one session's samples were captured: from positions to the sender's clock, and from that to ours. */
export class CaptureMap implements CaptureTimes {
  /** Whether the sender answers probes. Its reports are then not needed. */
  isProbed = false;
  plan: LatencyPlan | undefined;
  readonly clock: ClockCorridor;
  private readonly reported = new TimeLine(CAPTURE_MEMORY_MS);
  private readonly stretches: Stretch[] = [];
  private newestMs = -Infinity;
  private plannedMs = -Infinity;

  /** `stream.head` is a recent timestamp, unwrapped. `past` is that of the sender's last session. */
  constructor(
    private readonly stream: { readonly head: number },
    private readonly rate: number,
    past?: CaptureMap,
  ) {
    this.clock = past?.clock ?? new ClockCorridor();
    this.plan = past?.plan;
  }

  get uncertaintyMs(): number {
    return this.clock.uncertaintyMs + (this.isProbed ? 0 : REPORT_DOUBT_MS);
  }

  get slope(): number {
    return this.clock.slope;
  }

  senderTimeOf(positionMs: number): number {
    const { stretches } = this;
    while (stretches.length > 1 && positionMs >= stretches[1].sinceMs) stretches.shift();
    return timeIn(stretches[0], positionMs);
  }

  playedTimeOf(positionMs: number): number {
    return this.clock.localTimeOf(this.senderTimeOf(positionMs));
  }

  arrivedTimeOf(positionMs: number): number {
    return this.clock.localTimeOf(timeIn(this.stretches.at(-1), positionMs));
  }

  noteReport(unixMs: number, timestamp: number, arrivalMs: number): void {
    if (this.isProbed) return;
    const { reported } = this;
    const positionMs = this.positionOf(timestamp);
    this.clock.noteIncoming(unixMs, arrivalMs);
    reported.add(positionMs, unixMs);
    this.follow({ sinceMs: reported.sinceMs, positionMs, timeMs: reported.timeOf(positionMs), slope: reported.slope });
  }

  /** A report of ours has reached the sender. */
  noteEcho(sentMs: number, arrivalUnixMs: number): void {
    if (!this.isProbed && !Number.isNaN(sentMs + arrivalUnixMs)) this.clock.noteOutgoing(sentMs, arrivalUnixMs);
  }

  /** `unixOriginMs` is ours. */
  noteAnswer(answer: ProbeAnswer, arrivalMs: number, unixOriginMs: number): void {
    const { sentMs, timestamp, captureMs, slope, sinceTimestamp, echoes } = answer;
    if (!this.isProbed) this.stretches.length = 0;
    this.isProbed = true;
    for (const echo of echoes) this.clock.noteOutgoing(echo.sentMs - unixOriginMs, echo.arrivalMs);
    this.clock.noteIncoming(sentMs, arrivalMs);
    if (isOutOfDate(sentMs, this.newestMs)) return;
    this.newestMs = sentMs;
    this.follow({
      sinceMs: this.positionOf(sinceTimestamp),
      positionMs: this.positionOf(timestamp),
      timeMs: captureMs,
      slope,
    });
  }

  notePlan({ sentMs, plan }: PlanNotice): void {
    if (isOutOfDate(sentMs, this.plannedMs)) return;
    this.plannedMs = sentMs;
    this.plan = plan;
  }

  private follow(stretch: Stretch): void {
    const { stretches } = this;
    if (stretches.at(-1)?.sinceMs === stretch.sinceMs || stretches.length === MAX_STRETCHES) stretches.pop();
    // After hours without a pause, the timestamp of the last one wraps around and seems to lie ahead.
    if (stretch.sinceMs > stretch.positionMs + 1) stretches.length = 0;
    stretches.push(stretch);
  }

  private positionOf(timestamp: number): number {
    const { head } = this.stream;
    return ((head + timestampDelta(timestamp, head)) * 1000) / this.rate;
  }
}
