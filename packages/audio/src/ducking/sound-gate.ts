import type { SampleSpec } from '../sample-spec.js';

/** Quiet that is shorter than this lies between words, and counts as sound. @internal */
export const SOUND_HOLD_MS = 500;
/** Long enough for a swing of the lowest voice. */
const WINDOW_MS = 10;
/** From peak to peak, so that a microphone's DC offset does not count: a tone at -46 dBFS, or noise at about -56. */
const LEAST_SWING = 0.01;
/** No offset is as large, so a level above this is sound even if it stands still. */
const LEAST_LEVEL = 0.05;

/** Tells when a stream begins to sound, and when it has fallen quiet. @internal */
export class SoundGate {
  isSounding = false;
  /** The capture time at which the last sound ended. */
  endMs = NaN;
  private readonly lows: Float32Array;
  private readonly highs: Float32Array;
  private readonly windowDuration: number;
  private filled = 0;
  private readonly holdDuration: number;
  private quietDuration = Infinity;

  /** `onChange` gets the capture time at which the sound has begun or ended. An end is known only after the hold. */
  constructor(
    private readonly spec: SampleSpec,
    private readonly onChange: (timeMs: number) => void,
  ) {
    this.lows = new Float32Array(spec.channels.count).fill(Infinity);
    this.highs = new Float32Array(spec.channels.count).fill(-Infinity);
    this.windowDuration = Math.ceil((WINDOW_MS * spec.rate) / 1000);
    this.holdDuration = (SOUND_HOLD_MS * spec.rate) / 1000;
  }

  write(samples: Float32Array, offset: number, duration: number, captureTimeMs: number): void {
    const { rate, channels } = this.spec;
    for (let done = 0; done < duration;) {
      const length = Math.min(duration - done, this.windowDuration - this.filled);
      const isLoud = this.isLoud(samples, offset + done * channels.count, length);
      if (isLoud) this.change(true, captureTimeMs + (done * 1000) / rate);
      done += length;
      this.quietDuration = isLoud ? 0 : this.quietDuration + length;
      this.endMs = captureTimeMs + ((done - this.quietDuration) * 1000) / rate;
      if (this.quietDuration >= this.holdDuration) this.flush();
      this.filled = (this.filled + length) % this.windowDuration;
      if (this.filled > 0) continue;
      this.lows.fill(Infinity);
      this.highs.fill(-Infinity);
    }
  }

  /** The stream pauses, so the end of its sound is told now. */
  flush(): void {
    this.change(false, this.endMs);
  }

  private change(isSounding: boolean, timeMs: number): void {
    if (isSounding === this.isSounding) return;
    this.isSounding = isSounding;
    this.onChange(timeMs);
  }

  /** Whether any channel is, in the window so far. */
  private isLoud(samples: Float32Array, offset: number, duration: number): boolean {
    const { lows, highs } = this;
    const end = offset + duration * lows.length;
    let isLoud = false;
    for (let channel = 0; channel < lows.length; channel++) {
      for (let index = offset + channel; index < end; index += lows.length) {
        if (samples[index] < lows[channel]) lows[channel] = samples[index];
        if (samples[index] > highs[channel]) highs[channel] = samples[index];
      }
      isLoud ||= highs[channel] - lows[channel] >= LEAST_SWING || Math.abs(highs[channel]) >= LEAST_LEVEL;
    }
    return isLoud;
  }
}
