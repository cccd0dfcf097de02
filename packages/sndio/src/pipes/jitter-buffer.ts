import type { SampleQueue } from './sample-queue.js';
import { WriterClock } from './writer-clock.js';

/** A writer that gets further ahead than this is not live. It is more than a pipe and its reader hold of CD audio. */
const LIVE_LEAD_MS = 1500;
/** A station opens with a burst of its recent past, of up to about this much. All of it is kept against stalls. */
const BURST_MS = 30_000;
/** The Internet, and a station's chunks, jitter this many times more than a pipe. The clock is that much slower to judge. */
const BROADCAST_TIME_SCALE = 20;

/**
 * The rules for the queue between a pipe and a sink that has a clock. It has no timers: the caller brings the time.
 *
 * A live writer is played a cushion late, at the speed of its own clock. A writer that fills whatever room it gets is
 * left little, so that it is paced by the sink and its pause button still answers soon.
 * @internal
 */
export class JitterBuffer {
  /** Whether the queue has run dry, and nothing has come since. */
  isStarved = false;
  /** Whether the writer waits for us. */
  isPacing = false;
  private readonly clock = new WriterClock();
  private hasPlayed = false;
  private readonly timeScale: number;
  /** The queue may be this much longer than the cushion without being steered back. */
  private readonly burstMs: number;
  private readonly leadMs: number;

  constructor(
    private readonly queue: SampleQueue,
    public cushionMs: number,
    private readonly isBroadcast = false,
  ) {
    this.timeScale = isBroadcast ? BROADCAST_TIME_SCALE : 1;
    this.burstMs = isBroadcast ? BURST_MS : 0;
    this.leadMs = isBroadcast ? 1.5 * BURST_MS : LIVE_LEAD_MS;
  }

  /** Whether the writer has got so far ahead that playing need not wait for the cushion's time to pass. */
  get isAhead(): boolean {
    return this.isPacing || (this.isBroadcast && this.queue.durationMs >= this.cushionMs);
  }

  /** Audio to play per time. */
  get speed(): number {
    return this.clock.speed;
  }

  /** Whether more should be read from the pipe. */
  get hasRoom(): boolean {
    return this.queue.durationMs < 2 * this.cushionMs + (this.isPacing ? this.burstMs : this.leadMs);
  }

  /** Call it just before `duration` joins the queue. */
  noteArrival(nowMs: number, duration: number, opensFile: boolean): void {
    const { queue, cushionMs, clock, burstMs, timeScale } = this;
    const durationMs = (1000 * duration) / queue.spec.rate;
    // Between two files a gap does no harm, where a cushion that is nearly spent would soon cost one within the file.
    if (this.isStarved || (opensFile && this.hasPlayed && queue.durationMs < cushionMs / 2)) {
      queue.pushSilence(Math.round((Math.max(cushionMs - queue.durationMs, 0) * queue.spec.rate) / 1000));
      clock.notePause();
      this.isStarved = false;
    }
    if (queue.durationMs < (cushionMs + burstMs) / 2) this.isPacing = false;
    if (this.isPacing) return;
    this.isPacing = queue.durationMs + durationMs >= 2 * cushionMs + this.leadMs;
    const surplusMs = queue.durationMs - cushionMs;
    const errorMs = Math.min(surplusMs, Math.max(surplusMs - burstMs, 0));
    if (this.isPacing) clock.forget();
    else clock.noteArrival(nowMs / timeScale, durationMs / timeScale, errorMs / timeScale);
  }

  /** Fills `duration` of `samples`: from the queue, and with silence where that ends. */
  play(samples: Float32Array, duration: number): void {
    const { count } = this.queue.spec.channels;
    const taken = this.queue.take(samples, duration);
    samples.fill(0, taken * count, duration * count);
    this.hasPlayed = true;
    if (taken === duration) return;
    this.isStarved = true;
    this.isPacing = false;
  }
}
