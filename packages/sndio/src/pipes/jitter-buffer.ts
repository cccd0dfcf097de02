import type { SampleQueue } from './sample-queue.js';
import { WriterClock } from './writer-clock.js';

/** A writer that gets further ahead than this is not live. It is more than a pipe and its reader hold of CD audio. */
const LIVE_LEAD_MS = 1500;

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

  constructor(
    private readonly queue: SampleQueue,
    public cushionMs: number,
  ) {}

  /** Audio to play per time. */
  get speed(): number {
    return this.clock.speed;
  }

  /** Whether more should be read from the pipe. */
  get hasRoom(): boolean {
    return this.queue.durationMs < 2 * this.cushionMs + (this.isPacing ? 0 : LIVE_LEAD_MS);
  }

  /** Call it just before `duration` joins the queue. */
  noteArrival(nowMs: number, duration: number, opensFile: boolean): void {
    const { queue, cushionMs, clock } = this;
    const durationMs = (1000 * duration) / queue.spec.rate;
    // Between two files a gap does no harm, where a cushion that is nearly spent would soon cost one within the file.
    if (this.isStarved || (opensFile && this.hasPlayed && queue.durationMs < cushionMs / 2)) {
      queue.pushSilence(Math.round((Math.max(cushionMs - queue.durationMs, 0) * queue.spec.rate) / 1000));
      clock.notePause();
      this.isStarved = false;
    }
    if (queue.durationMs < cushionMs / 2) this.isPacing = false;
    if (this.isPacing) return;
    this.isPacing = queue.durationMs + durationMs >= 2 * cushionMs + LIVE_LEAD_MS;
    if (this.isPacing) clock.forget();
    else clock.noteArrival(nowMs, durationMs, queue.durationMs - cushionMs);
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
