import { RocError } from '@roc/core';
import { DerivedSource } from '../sources/derived-source.js';
import type { Source } from '../terminal.js';

/**
 * Where sox writes 64-bit floats through libsndfile, it stores its 32-bit integers as they are, and nothing in the
 * header says so. They would play as a square wave at full scale, so the first read that meets them fails.
 */
export function refuseUnscaled(source: Source, name: string): Source {
  return source.subformat === 'f64' ? new ScaleCheck(source, name) : source;
}

class ScaleCheck extends DerivedSource {
  readonly duration: number | undefined;
  readonly seek: Source['seek'];
  /** Silence looks the same at either scale. One fraction settles it. */
  private hasFractions = false;

  constructor(
    inner: Source,
    private readonly name: string,
  ) {
    super(inner);
    this.duration = inner.duration;
    this.seek = inner.seek?.bind(inner);
  }

  read(samples: Float32Array): number | Promise<number> {
    const read = this.inner.read(samples);
    if (this.hasFractions) return read;
    return typeof read === 'number' ? this.check(samples, read) : read.then((late) => this.check(samples, late));
  }

  private check(samples: Float32Array, duration: number): number {
    const audio = samples.subarray(0, duration * this.spec.channels.count);
    this.hasFractions = !audio.every(Number.isInteger);
    if (this.hasFractions || audio.every((sample) => Math.abs(sample) <= 1)) return duration;
    const problem = 'its 64-bit floats are integers far beyond full scale, as sox writes them in this format';
    throw new RocError('BAD_FILE', `cannot read ${this.name}: ${problem}; have sox convert it to WAV`);
  }
}
