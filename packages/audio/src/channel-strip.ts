import { clampSamples, copySamples } from '@roc/native';
import { GainGlide } from './gain-glide.js';
import type { MixerInsert } from './mixer.js';
import type { SampleSpec } from './sample-spec.js';

/** Takes audio as it is mixed. The samples are only lent. @internal */
export interface AudioTap {
  /** While false, it needs no audio. */
  readonly isOn: boolean;
  write(samples: Float32Array, offset: number, duration: number): void;
  /** In place of `write`, for silence and while it is off. */
  skip(duration: number): void;
  end(): void;
}

/**
 * One sender's way into the mix. Both taps get a sample for each sample of the mix, also while the sender pauses.
 *
 *     session ─┬→ volume → duck ─┬→ mix ─→ less this sender ─→ `others`
 *              └→ `own`          └────────────┘
 * @internal
 */
export class ChannelStrip implements MixerInsert {
  readonly fader: GainGlide;
  private own: AudioTap | undefined;
  private others: AudioTap | undefined;
  /** What it has added to the piece that is being mixed. The samples are kept only for `others`. */
  private added = new Float32Array(0);
  private addedDuration = 0;

  constructor(
    private readonly spec: SampleSpec,
    private readonly duck: MixerInsert | undefined,
  ) {
    this.fader = new GainGlide(spec, 1);
  }

  tap(own: AudioTap, others: AudioTap): void {
    this.own = own;
    this.others = others;
  }

  process(samples: Float32Array, offset: number, duration: number): void {
    if (this.own?.isOn) this.own.write(samples, offset, duration);
    else this.own?.skip(duration);
    this.fader.apply(samples, offset, duration);
    this.duck?.process(samples, offset, duration);
    this.addedDuration = duration;
    if (!this.others?.isOn) return;
    const count = duration * this.spec.channels.count;
    copySamples(this.reserve(count), 0, samples, offset, count);
  }

  /** After each piece, with its sum before that saturates. */
  finishPiece(sum: Float32Array, offset: number, duration: number, isGone: boolean): void {
    const { addedDuration, others } = this;
    this.addedDuration = 0;
    if (addedDuration < duration && !isGone) this.own?.skip(duration - addedDuration);
    if (!others?.isOn) return others?.skip(duration);
    const count = duration * this.spec.channels.count;
    const rest = this.reserve(count).fill(0, addedDuration * this.spec.channels.count, count);
    for (let i = 0; i < count; i++) rest[i] = sum[offset + i] - rest[i];
    clampSamples(rest, 0, count);
    others.write(rest, 0, duration);
  }

  end(): void {
    this.own?.end();
    this.others?.end();
  }

  private reserve(count: number): Float32Array {
    if (this.added.length >= count) return this.added;
    const larger = new Float32Array(count);
    larger.set(this.added);
    return (this.added = larger);
  }
}
