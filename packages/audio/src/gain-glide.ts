import type { SampleSpec } from './sample-spec.js';

/** Too slow to click, too quick to be heard as a fade. */
const GLIDE_MS = 30;

/** A gain that moves to each new value in a straight line. At rest on 1 it does not touch the samples. @internal */
export class GainGlide {
  private readonly channelCount: number;
  private readonly glideDuration: number;
  private target = 0;
  /** The gain is `target` less `slope` for each sample of the glide that is `left`. */
  private slope = 0;
  private left = 0;

  constructor(spec: SampleSpec, gain: number) {
    this.channelCount = spec.channels.count;
    this.glideDuration = Math.ceil((GLIDE_MS * spec.rate) / 1000);
    this.target = gain;
  }

  /** The gain at which the glide ends. */
  get gain(): number {
    return this.target;
  }

  get isGliding(): boolean {
    return this.left > 0;
  }

  /** Starts from wherever the gain is now, also in the middle of a glide. */
  glideTo(gain: number): void {
    if (gain === this.target) return;
    const current = this.target - this.slope * this.left;
    this.left = this.glideDuration;
    this.slope = (gain - current) / this.left;
    this.target = gain;
  }

  jumpTo(gain: number): void {
    this.left = 0;
    this.target = gain;
  }

  /** Scales interleaved samples in place. `offset` is an index into `samples`. */
  apply(samples: Float32Array, offset: number, duration: number): void {
    const { channelCount, target, slope } = this;
    const end = offset + duration * channelCount;
    let at = offset;
    for (; at < end && this.left > 0; at += channelCount) {
      const gain = target - slope * --this.left;
      for (let channel = 0; channel < channelCount; channel++) samples[at + channel] *= gain;
    }
    if (target !== 1) for (; at < end; at++) samples[at] *= target;
  }
}
