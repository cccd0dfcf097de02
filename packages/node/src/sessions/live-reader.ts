import type { SampleSpec } from '@roc/audio';
import { monotonicMs } from '@roc/core';
import { JitterBuffer, kindOf, SampleQueue, Varispeed, type Source, type Terminal } from '@roc/sndio';

/** What waits for a reader that is held up: as long as a receiver's own reader may be, and no more than 8 MB. */
const MAX_WAITING_MS = 5000;
const MAX_WAITING_SAMPLES = 2 ** 21;
/** Beyond that, this share of it is dropped at once, so that a slow reader has few gaps. */
const DROPPED_SHARE = 0.2;
/** Towards a device: the audio that is kept in hand, and the most that may pile up behind it. */
const CUSHION_MS = 40;
const MAX_DELAY_MS = 500;

export interface ReaderOwner {
  readonly spec: SampleSpec;
  readonly frameMs: number | undefined;
  release(reader: LiveReader): void;
}

/** One reader of audio that comes in real time and waits for nobody. */
export class LiveReader implements Source {
  readonly kind = 'network';
  readonly hasClock = true;
  readonly spec: SampleSpec;
  readonly frameMs: number | undefined;
  private readonly queue: SampleQueue;
  private readonly maxDuration: number;
  /** Present where a device with a clock of its own sets the pace. */
  private device: { readonly buffer: JitterBuffer; readonly varispeed: Varispeed } | undefined;
  private waiting: { readonly duration: number; readonly wake: () => void } | undefined;
  /** Dropped before what is queued: not told of yet, and still to be made up for with silence. */
  private untoldDuration = 0;
  private owedDuration = 0;
  /** The silence that it has been given before any sound. */
  private leadingSilence = 0;
  private hasSound = false;
  private keepsTime = false;
  private hasEnded = false;

  /** `onMissed` is called within the read that follows a gap. */
  constructor(
    private readonly owner: ReaderOwner,
    private readonly onMissed: (duration: number) => void,
  ) {
    const { rate, channels } = (this.spec = owner.spec);
    this.frameMs = owner.frameMs;
    this.queue = new SampleQueue(this.spec);
    this.maxDuration = Math.min((MAX_WAITING_MS * rate) / 1000, MAX_WAITING_SAMPLES / channels.count);
  }

  /** Undefined `samples` stand for silence. */
  push(samples: Float32Array | undefined, duration: number): void {
    const { queue, device, waiting } = this;
    device?.buffer.noteArrival(monotonicMs(), duration, false);
    this.hasSound ||= samples !== undefined;
    if (!this.hasSound) this.leadingSilence += duration;
    if (samples) queue.push(samples);
    else queue.pushSilence(duration);
    if (device && queue.durationMs > MAX_DELAY_MS) this.keepOnly((CUSHION_MS * this.spec.rate) / 1000);
    else if (queue.duration > this.maxDuration && !waiting) this.keepOnly((1 - DROPPED_SHARE) * this.maxDuration);
    if (waiting && queue.duration >= waiting.duration) this.wake();
  }

  /** It has begun too late for `duration`. */
  noteLateStart(duration: number): void {
    this.untoldDuration += duration;
  }

  /** What is queued can still be read. */
  end(): void {
    this.hasEnded = true;
    this.wake();
  }

  /** A recording gets silence for what it has missed, and so stays in step with the mix. */
  joinTo(sink: Terminal | undefined): void {
    this.keepsTime = sink !== undefined && kindOf(sink as Source) === 'file';
  }

  follow(): void {
    // What has piled up while the device was opened would delay all that follows.
    const surplus = this.queue.duration - Math.round((CUSHION_MS * this.spec.rate) / 1000);
    this.queue.drop(Math.max(0, Math.min(this.leadingSilence, surplus)));
    this.device = { buffer: new JitterBuffer(this.queue, CUSHION_MS), varispeed: new Varispeed(this.spec) };
    this.device.buffer.isStarved = !this.hasSound;
  }

  read(samples: Float32Array): number | Promise<number> {
    const duration = Math.floor(samples.length / this.spec.channels.count);
    const missed = this.untoldDuration;
    this.untoldDuration = 0;
    if (missed > 0) this.onMissed(missed);
    if (this.owedDuration > 0) return this.repay(samples, duration);
    if (this.device && !(this.hasEnded && this.queue.duration === 0))
      return this.render(samples, duration, this.device);
    if (this.hasEnded || this.queue.duration >= duration) return this.queue.take(samples);
    // Many frames may come before the reader's turn does, so it looks again for a gap.
    return new Promise<void>((wake) => (this.waiting = { duration, wake })).then(() => this.read(samples));
  }

  close(): Promise<void> {
    this.owner.release(this);
    this.queue.drop(this.queue.duration);
    this.owedDuration = 0;
    this.end();
    return Promise.resolve();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private wake(): void {
    this.waiting?.wake();
    this.waiting = undefined;
  }

  private keepOnly(duration: number): void {
    const dropped = this.queue.duration - Math.floor(duration);
    this.queue.drop(dropped);
    this.untoldDuration += dropped;
    if (this.keepsTime) this.owedDuration += dropped;
  }

  private repay(samples: Float32Array, duration: number): number {
    const silent = Math.min(duration, this.owedDuration);
    samples.fill(0);
    this.owedDuration -= silent;
    return silent + this.queue.take(samples.subarray(silent * this.spec.channels.count));
  }

  private render(
    samples: Float32Array,
    duration: number,
    { buffer, varispeed }: NonNullable<LiveReader['device']>,
  ): number {
    varispeed.prepare(duration, buffer.speed);
    varispeed.render(samples, duration, buffer);
    return duration;
  }
}
