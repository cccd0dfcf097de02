import { ClockCorridor, TimeLine, type CaptureTimes } from '@roc/audio';
import { timestampDelta } from '@roc/packet';
import type { ProbeAnswer } from './clock-probe.js';
import { CAPTURE_MEMORY_MS } from './probe-responder.js';

/** Pauses that playback has yet to reach. */
const MAX_STRETCHES = 16;
/** Without probes the reports tell the capture times, which are rounded to a sample and smoothed by each receiver apart. */
const REPORT_DOUBT_MS = 0.05;

/** A part of the stream that was captured without a pause. Times are the sender's. */
interface Stretch {
  sinceMs: number;
  positionMs: number;
  timeMs: number;
  slope: number;
}

/** When one session's samples were captured: from positions to the sender's clock, and from that to ours. */
export class CaptureMap implements CaptureTimes {
  /** Whether the sender answers probes. Its reports are then not needed. */
  isProbed = false;
  private readonly reported = new TimeLine(CAPTURE_MEMORY_MS);
  private readonly stretches: Stretch[] = [];
  private newestMs = -Infinity;

  /** `stream.head` is a recent timestamp, unwrapped. `clock` may be that of the sender's last session. */
  constructor(
    private readonly stream: { readonly head: number },
    private readonly rate: number,
    readonly clock = new ClockCorridor(),
  ) {}

  get uncertaintyMs(): number {
    return this.clock.uncertaintyMs + (this.isProbed ? 0 : REPORT_DOUBT_MS);
  }

  get slope(): number {
    return this.clock.slope;
  }

  playedTimeOf(positionMs: number): number {
    const { stretches } = this;
    while (stretches.length > 1 && positionMs >= stretches[1].sinceMs) stretches.shift();
    return this.timeIn(stretches[0], positionMs);
  }

  arrivedTimeOf(positionMs: number): number {
    return this.timeIn(this.stretches.at(-1), positionMs);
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
    // An answer that was overtaken is out of date.
    if (sentMs <= this.newestMs && sentMs > this.newestMs - 1000) return;
    this.newestMs = sentMs;
    this.follow({
      sinceMs: this.positionOf(sinceTimestamp),
      positionMs: this.positionOf(timestamp),
      timeMs: captureMs,
      slope,
    });
  }

  private follow(stretch: Stretch): void {
    const { stretches } = this;
    if (stretches.at(-1)?.sinceMs === stretch.sinceMs || stretches.length === MAX_STRETCHES) stretches.pop();
    // After hours without a pause, the timestamp of the last one wraps around and seems to lie ahead.
    if (stretch.sinceMs > stretch.positionMs + 1) stretches.length = 0;
    stretches.push(stretch);
  }

  private timeIn(stretch: Stretch | undefined, positionMs: number): number {
    if (stretch === undefined) return NaN;
    return this.clock.localTimeOf(stretch.timeMs + (positionMs - stretch.positionMs) * (1 + stretch.slope));
  }

  private positionOf(timestamp: number): number {
    const { head } = this.stream;
    return ((head + timestampDelta(timestamp, head)) * 1000) / this.rate;
  }
}
