import type { SampleSpec } from '@roc/audio';

/** A queue that has run empty keeps this many samples of room, and gives the rest of its memory back. */
const KEPT_LENGTH = 2 ** 20;

/** Interleaved audio that waits its turn. Durations are in samples per channel. @internal */
export class SampleQueue {
  /** How much has left the queue in all. */
  position = 0;
  private samples = new Float32Array(0);
  private start = 0;
  private end = 0;

  constructor(readonly spec: SampleSpec) {}

  get duration(): number {
    return (this.end - this.start) / this.spec.channels.count;
  }

  get durationMs(): number {
    return (1000 * this.duration) / this.spec.rate;
  }

  push(samples: Float32Array): void {
    this.makeRoom(samples.length);
    this.samples.set(samples, this.end);
    this.end += samples.length;
  }

  pushSilence(duration: number): void {
    const length = duration * this.spec.channels.count;
    this.makeRoom(length);
    this.samples.fill(0, this.end, (this.end += length));
  }

  /** Moves up to `limit` of the oldest audio to the start of `samples`, and gives the duration moved. */
  take(samples: Float32Array, limit = samples.length / this.spec.channels.count): number {
    const duration = Math.min(Math.floor(limit), this.duration);
    samples.set(this.samples.subarray(this.start, this.start + duration * this.spec.channels.count));
    this.drop(duration);
    return duration;
  }

  /** Forgets the oldest audio. */
  drop(duration: number): void {
    this.position += duration;
    this.start += duration * this.spec.channels.count;
    if (this.start < this.end) return;
    this.start = this.end = 0;
    if (this.samples.length > KEPT_LENGTH) this.samples = new Float32Array(0);
  }

  private makeRoom(length: number): void {
    const { samples, start, end } = this;
    if (end + length <= samples.length) return;
    // Room to spare keeps a long queue from being moved at every push.
    const needed = end - start + length;
    if (1.25 * needed > samples.length) (this.samples = new Float32Array(2 * needed)).set(samples.subarray(start, end));
    else samples.copyWithin(0, start, end);
    this.start = 0;
    this.end = end - start;
  }
}
