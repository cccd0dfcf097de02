import { Resampler, type SampleSpec } from '@roc/audio';

/** Changes the speed of audio for a sink whose own cannot change. It can take over in mid-stream without a click. @internal */
export class Varispeed {
  private readonly resampler: Resampler;
  private readonly channelCount: number;
  private input = new Float32Array(0);
  private isNew = true;

  constructor({ rate, channels }: SampleSpec) {
    this.channelCount = channels.count;
    this.resampler = new Resampler({
      inputRate: rate,
      outputRate: rate,
      channelCount: channels.count,
      profile: 'high',
    });
  }

  /** Sets the speed of the next `render`, and gives how much input that will take. */
  prepare(duration: number, speed: number): number {
    this.resampler.setSpeed(this.isNew ? 1 : speed);
    return this.resampler.inputNeeded(duration);
  }

  render(samples: Float32Array, duration: number, from: { play(samples: Float32Array, duration: number): void }): void {
    const { resampler, channelCount } = this;
    const needed = resampler.inputNeeded(duration);
    if (this.input.length < needed * channelCount) this.input = new Float32Array(2 * needed * channelCount);
    from.play(this.input, needed);
    resampler.push(this.input, 0, needed);
    resampler.pull(samples, 0, duration);
    // The filter starts from silence. At a speed of 1, what it should have given is the input itself.
    if (this.isNew) samples.set(this.input.subarray(0, duration * channelCount));
    this.isNew = false;
  }
}
