import { copySamples } from '@roc/native';

/** The latest audio, followed by room for what comes next, in one interleaved array. Durations are per channel. */
export class AudioTape {
  readonly samples: Float32Array;
  /** Index of the next sample to be played. */
  head = 0;

  constructor(
    private readonly channelCount: number,
    private readonly historyDuration: number,
    roomDuration: number,
  ) {
    this.samples = new Float32Array((historyDuration + Math.max(historyDuration, roomDuration)) * channelCount);
  }

  /** How much history there is. */
  get before(): number {
    return Math.min(this.historyDuration, this.head / this.channelCount);
  }

  /** Makes room for `duration` after the head. Whatever lay there beyond `heldDuration` may be lost. */
  reserve(duration: number, heldDuration = 0): void {
    if (this.head + duration * this.channelCount <= this.samples.length) return;
    const kept = this.before * this.channelCount;
    this.samples.copyWithin(0, this.head - kept, this.head + heldDuration * this.channelCount);
    this.head = kept;
  }

  /** Adds audio that was played from elsewhere. */
  record(source: Float32Array, offset: number, duration: number): void {
    const kept = Math.min(duration, this.historyDuration);
    this.reserve(kept);
    const from = offset + (duration - kept) * this.channelCount;
    const count = kept * this.channelCount;
    copySamples(this.samples, this.head, source, from, count);
    this.head += count;
  }

  /** Plays what lies after the head. */
  play(target: Float32Array, offset: number, duration: number): void {
    const count = duration * this.channelCount;
    copySamples(target, offset, this.samples, this.head, count);
    this.head += count;
  }

  forget(): void {
    this.head = 0;
  }
}
