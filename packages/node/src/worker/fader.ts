import { GainGlide, type SampleSpec } from '@roc/audio';
import { kindOf, type DeviceState, type EndKind, type Sink, type Source } from '@roc/sndio';

/** For the tools: `source` at a fixed gain, and at 1 the source itself. @internal */
export function withVolume(source: Source, gain: number): Source {
  if (gain === 1) return source;
  // The pump gives a file that can seek longer frames, which delay only a gain that changes.
  return Object.assign(new Fader(source, gain), { seek: source.seek?.bind(source) });
}

/**
 * A source with a volume control and a peak meter behind it. If the `sink` that it is bound for can apply the gain, it
 * is left to that, so that a change need not wait behind the audio that the sink holds.
 */
export class Fader implements Source {
  readonly spec: SampleSpec;
  /** Samples per channel read so far. */
  position = 0;
  private readonly peaks: Float32Array;
  /** Undefined if the sink applies the gain. */
  private readonly glide: GainGlide | undefined;
  private pending: Float32Array = new Float32Array(0);
  private readonly finishRead = (duration: number): number => this.process(this.pending, duration);

  constructor(
    private readonly source: Source,
    private gain: number,
    private readonly sink?: Pick<Sink, 'setPlaybackGain'>,
  ) {
    this.spec = source.spec;
    this.peaks = new Float32Array(source.spec.channels.count);
    if (sink?.setPlaybackGain) sink.setPlaybackGain(gain);
    else this.glide = new GainGlide(source.spec, gain);
    if (source.follow) this.follow = (clock) => source.follow?.(clock);
    if (source.readSoft) this.readSoft = (samples) => this.process(samples, source.readSoft?.(samples) ?? 0);
    this.kind = kindOf(source);
    this.frameMs = source.frameMs;
    this.dueMs = source.dueMs?.bind(source);
    this.joinTo = source.joinTo?.bind(source);
    this.whenActive = source.whenActive?.bind(source);
    this.whenAudible = source.whenAudible?.bind(source);
  }

  readonly kind: EndKind;
  readonly frameMs: number | undefined;
  readonly dueMs: Source['dueMs'];
  readonly follow?: Source['follow'];
  readonly readSoft?: (samples: Float32Array) => number;
  readonly joinTo: Source['joinTo'];
  readonly whenActive: Source['whenActive'];
  readonly whenAudible: Source['whenAudible'];

  get idle(): boolean | undefined {
    return this.source.idle;
  }

  get isSilent(): boolean | undefined {
    return this.source.isSilent;
  }

  get deviceState(): DeviceState | undefined {
    return this.source.deviceState;
  }

  get hasClock(): boolean {
    return this.source.hasClock;
  }

  get latencyMs(): number | undefined {
    return this.source.latencyMs;
  }

  get duration(): number | undefined {
    return this.source.duration;
  }

  setGain(gain: number): void {
    this.gain = gain;
    if (this.glide) this.glide.glideTo(gain);
    else this.sink?.setPlaybackGain?.(gain);
  }

  takePeaks(): number[] {
    const peaks = [...this.peaks];
    this.peaks.fill(0);
    return peaks;
  }

  read(samples: Float32Array): number | Promise<number> {
    const read = this.source.read(samples);
    if (typeof read === 'number') return this.process(samples, read);
    this.pending = samples;
    return read.then(this.finishRead);
  }

  readNow(samples: Float32Array): number {
    const duration = this.source.readNow?.(samples) ?? -1;
    return duration > 0 ? this.process(samples, duration) : duration;
  }

  close(): Promise<void> {
    return this.source.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private process(samples: Float32Array, duration: number): number {
    const { peaks } = this;
    const count = peaks.length;
    const end = duration * count;
    this.glide?.apply(samples, 0, duration);
    const gainToCome = this.glide ? 1 : this.gain;
    for (let channel = 0; channel < count; channel++) {
      let peak = 0;
      for (let i = channel; i < end; i += count) {
        const magnitude = Math.abs(samples[i]);
        if (magnitude > peak) peak = magnitude;
      }
      peaks[channel] = Math.max(peaks[channel], peak * gainToCome);
    }
    this.position += duration;
    return duration;
  }
}
