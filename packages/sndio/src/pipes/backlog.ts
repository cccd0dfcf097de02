import type { SampleSpec } from '@roc/audio';
import { formatTime, type Logger } from '@roc/core';
import { ReaderWatch } from './reader-watch.js';
import { SampleQueue } from './sample-queue.js';

/** The most that is kept for a reader that does not read: a minute, but no more than 32 MB. */
const MAX_BACKLOG_MS = 60_000;
const MAX_BACKLOG_LENGTH = 2 ** 23;
/** On each side of a cut, so that it does not click. */
const FADE_MS = 5;

/** Live audio that waits for the reader of a pipe, and the rules for giving it up. The caller brings the time. */
export class Backlog {
  private readonly queue: SampleQueue;
  private readonly watch = new ReaderWatch();
  private readonly maxDuration: number;
  private readonly fadeDuration: number;
  /** What is to be dropped at the next `take`, and then of the audio that has yet to come. */
  private cutDuration = 0;
  private skipDuration = 0;
  private fadedIn: number;
  private overflowDuration = 0;

  constructor(
    private readonly spec: SampleSpec,
    private readonly name: string,
    private readonly logger: Logger,
  ) {
    this.queue = new SampleQueue(spec);
    this.maxDuration = Math.min(this.durationOf(MAX_BACKLOG_MS), Math.floor(MAX_BACKLOG_LENGTH / spec.channels.count));
    this.fadedIn = this.fadeDuration = this.durationOf(FADE_MS);
  }

  get isEmpty(): boolean {
    return this.queue.duration === 0;
  }

  push(samples: Float32Array): void {
    const { queue } = this;
    queue.push(samples);
    this.skip();
    const excess = queue.duration - this.maxDuration;
    if (excess <= 0) return;
    if (this.overflowDuration === 0) {
      const kept = this.timeOf(this.maxDuration);
      this.logger.warn(`the reader of ${this.name} is ${kept} behind; older audio is dropped until it reads on`);
    }
    this.overflowDuration += excess;
    queue.drop(excess);
  }

  /** Moves the oldest audio into `samples`, and gives its duration. */
  take(samples: Float32Array): number {
    const duration = this.queue.take(samples);
    const { fadeDuration } = this;
    for (let n = 0; n < duration && this.fadedIn < fadeDuration; n++)
      this.scale(samples, n, this.fadedIn++ / fadeDuration);
    if (this.cutDuration === 0) return duration;
    const fading = Math.min(duration, fadeDuration);
    for (let n = 0; n < fading; n++) this.scale(samples, duration - 1 - n, n / fading);
    this.skipDuration = Math.max(this.cutDuration - duration, 0);
    this.cutDuration = this.fadedIn = 0;
    this.skip();
    return duration;
  }

  /** The reader has made room for what was taken last. A full pipe holds `pipeMs`, by which a player is late as well. */
  noteRead(nowMs: number, pipeMs: number): void {
    const { queue, name, logger } = this;
    if (this.overflowDuration > 0 && queue.duration < this.maxDuration / 2) this.reportOverflow();
    if (!this.watch.noteRead(nowMs, queue.durationMs)) return;
    this.cutDuration = queue.duration + this.durationOf(pipeMs);
    const dropped = this.timeOf(this.cutDuration);
    logger.warn(
      `the reader of ${name} has fallen behind and does not catch up; dropped ${dropped} to make it live again`,
    );
  }

  /** Drops all that waits, and gives how long that was. */
  clear(): number {
    const { durationMs, duration } = this.queue;
    if (this.overflowDuration > 0) this.reportOverflow();
    this.queue.drop(duration);
    this.cutDuration = this.skipDuration = 0;
    return durationMs;
  }

  private skip(): void {
    const duration = Math.min(this.skipDuration, this.queue.duration);
    this.skipDuration -= duration;
    if (duration > 0) this.queue.drop(duration);
  }

  private reportOverflow(): void {
    this.logger.warn(`dropped ${this.timeOf(this.overflowDuration)} while ${this.name} was not being read`);
    this.overflowDuration = 0;
  }

  private scale(samples: Float32Array, position: number, gain: number): void {
    const { count } = this.spec.channels;
    for (let i = position * count; i < (position + 1) * count; i++) samples[i] *= gain;
  }

  private durationOf(ms: number): number {
    return Math.round((ms * this.spec.rate) / 1000);
  }

  private timeOf(duration: number): string {
    return formatTime(Math.round((1000 * duration) / this.spec.rate));
  }
}
