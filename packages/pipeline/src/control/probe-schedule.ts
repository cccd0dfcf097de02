import type { ClockCorridor } from '@roc/audio';
import type { ProbeAnswer } from './clock-probe.js';

/** Among this many trips for each ms of mean jitter, the fastest are within a few µs of the path's own delay. */
const TRIPS_PER_JITTER_MS = 1000;
/** They are gathered within this time at first, and later within the time that the estimate spans. */
const FIRST_SPAN_MS = 10_000;
/** Per ms. The least also brings word of a sender's pause in good time. */
const LEAST_RATE = 0.02;
const MOST_RATE = 0.5;
/** Until the jitter is known. */
const OPENING_RATE = 0.2;
const OPENING_MS = 600;
const MAX_BURST = 24;
/** A sender that has stopped answering gets only the probes that go with the reports. */
const SILENCE_MS = 1000;
/**
 * A sender that holds a probe for this long is short of CPU. That shows as jitter too, and the many probes that jitter
 * calls for would take its last time from the audio. So it gets the least for a while.
 */
const BUSY_MS = 50;
const SPARING_MS = 1000;

/** How many probes to send: few on a quiet path, and many where fast trips are rare, above all at first. */
export class ProbeSchedule {
  private answeredMs = -Infinity;
  private sparesUntilMs = -Infinity;
  private lastMs = NaN;
  private owed = 0;

  noteAnswer({ sentMs, echoes }: ProbeAnswer, arrivalMs: number): void {
    this.answeredMs = arrivalMs;
    if (echoes.some((echo) => sentMs - echo.arrivalMs > BUSY_MS)) this.sparesUntilMs = arrivalMs + SPARING_MS;
  }

  take(nowMs: number, { jitterMs, spanMs }: ClockCorridor): number {
    const elapsedMs = nowMs - this.lastMs || 0;
    this.lastMs = nowMs;
    if (nowMs - this.answeredMs > SILENCE_MS) return 0;
    const wanted = (TRIPS_PER_JITTER_MS * jitterMs) / Math.max(spanMs, FIRST_SPAN_MS);
    const mostRate = nowMs < this.sparesUntilMs ? LEAST_RATE : MOST_RATE;
    const rate = Math.min(Math.max(wanted, spanMs < OPENING_MS ? OPENING_RATE : LEAST_RATE), mostRate);
    this.owed = Math.min(this.owed + rate * elapsedMs, MAX_BURST);
    const count = Math.floor(this.owed);
    this.owed -= count;
    return count;
  }
}
