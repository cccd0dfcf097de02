import type { SampleSpec } from '@roc/audio';
import { checkPosition } from '@roc/formats';
import type { Source } from '../terminal.js';
import type { Waveform } from './waveforms.js';

/** At each end of a channel's turn, against clicks. */
const FADE_MS = 5;

export interface GeneratorSettings {
  /** The peak, as a share of full scale. */
  readonly gain: number;
  /** In samples per channel, or `Infinity`. */
  readonly duration: number;
  /** How long each channel sounds alone. Undefined: all sound together. */
  readonly turnDuration: number | undefined;
}

/** A test signal. Like a file it has no clock. */
export class Generator implements Source {
  readonly hasClock = false;
  readonly duration: number;
  private position = 0;

  constructor(
    readonly spec: SampleSpec,
    private readonly waveform: Waveform,
    private readonly settings: GeneratorSettings,
  ) {
    this.duration = settings.duration;
  }

  read(samples: Float32Array): number {
    const { count } = this.spec.channels;
    const { gain, turnDuration } = this.settings;
    const fadeDuration = (FADE_MS * this.spec.rate) / 1000;
    const duration = Math.min(Math.floor(samples.length / count), this.duration - this.position);
    if (turnDuration !== undefined) samples.fill(0, 0, duration * count);
    for (let n = 0; n < duration; n++) {
      const position = this.position + n;
      const sample = gain * this.waveform(position);
      if (turnDuration === undefined) {
        for (let i = n * count; i < (n + 1) * count; i++) samples[i] = sample;
      } else {
        const within = position % turnDuration;
        const fade = Math.min(1, Math.min(within, turnDuration - within) / fadeDuration);
        samples[n * count + (Math.floor(position / turnDuration) % count)] = sample * fade;
      }
    }
    this.position += duration;
    return duration;
  }

  seek(position: number): Promise<void> {
    this.position = Math.min(checkPosition(position), this.duration);
    return Promise.resolve();
  }

  async close(): Promise<void> {}

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
