import { ChannelMapper, sameChannels } from './channels/index.js';
import { Resampler, type ResamplerProfile } from './resampler/index.js';
import type { SampleSpec } from './sample-spec.js';

const NO_SAMPLES = new Float32Array(0);

/** Scratch memory handed out at exact lengths. A steady stream asks for the same few, so their views are kept. */
class Scratch {
  private samples = NO_SAMPLES;
  private readonly views = new Map<number, Float32Array>();

  take(length: number): Float32Array {
    let view = this.views.get(length);
    if (view) return view;
    if (length > this.samples.length) {
      this.samples = new Float32Array(Math.ceil(length * 1.25));
      this.views.clear();
    }
    view = this.samples.subarray(0, length);
    this.views.set(length, view);
    return view;
  }
}

/** Converts a stream's rate and channels. What it gives is valid until the next call, and may be empty. @internal */
export class SpecConverter {
  private readonly mapper: ChannelMapper | undefined;
  private readonly resampler: Resampler | undefined;
  /** The resampler costs the most, so it runs on the side with fewer channels. */
  private readonly mapsFirst: boolean;
  private readonly resampledChannels: number;
  private readonly mapped = new Scratch();
  private readonly resampled = new Scratch();
  private inputDuration = 0;
  private outputDuration = 0;

  constructor(
    private readonly from: SampleSpec,
    private readonly to: SampleSpec,
    profile: ResamplerProfile,
  ) {
    const channelCount = Math.min(from.channels.count, to.channels.count);
    this.resampledChannels = channelCount;
    this.mapsFirst = channelCount < from.channels.count;
    if (!sameChannels(from.channels, to.channels)) this.mapper = new ChannelMapper(from.channels, to.channels);
    if (from.rate !== to.rate) {
      this.resampler = new Resampler({ inputRate: from.rate, outputRate: to.rate, channelCount, profile });
    }
  }

  /** False when `convert` only hands back what it was given. */
  get changesAudio(): boolean {
    return this.mapper !== undefined || this.resampler !== undefined;
  }

  convert(samples: Float32Array): Float32Array {
    return this.mapsFirst ? this.resample(this.map(samples)) : this.map(this.resample(samples));
  }

  /** Ends the stream: what the filter held back, which brings the total to `round(input * to.rate / from.rate)`. */
  flush(): Float32Array {
    const { resampler } = this;
    if (!resampler) return NO_SAMPLES;
    const duration = Math.round((this.inputDuration * this.to.rate) / this.from.rate) - this.outputDuration;
    if (duration <= 0) return NO_SAMPLES;
    resampler.pushSilence(resampler.inputNeeded(duration));
    const tail = this.pull(resampler, duration);
    return this.mapsFirst ? tail : this.map(tail);
  }

  private map(samples: Float32Array): Float32Array {
    if (!this.mapper) return samples;
    const duration = samples.length / this.from.channels.count;
    const output = this.mapped.take(duration * this.to.channels.count);
    this.mapper.map(samples, 0, output, 0, duration);
    return output;
  }

  private resample(samples: Float32Array): Float32Array {
    const { resampler } = this;
    if (!resampler) return samples;
    const duration = samples.length / this.resampledChannels;
    resampler.push(samples, 0, duration);
    this.inputDuration += duration;
    return this.pull(resampler, Math.ceil((resampler.pending * this.to.rate) / this.from.rate));
  }

  private pull(resampler: Resampler, maxDuration: number): Float32Array {
    const room = this.resampled.take(Math.max(maxDuration, 0) * this.resampledChannels);
    const duration = resampler.pull(room, 0, room.length / this.resampledChannels);
    this.outputDuration += duration;
    return this.resampled.take(duration * this.resampledChannels);
  }
}
