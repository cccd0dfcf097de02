import type { SampleSpec } from '@roc/audio';

const FULL_SCALE = 32_768;
/** The floats of a longer call, over 5 s of stereo, are not kept for the next. */
const MAX_SPARE_BYTES = 2 ** 21;

/** Takes a user's 16-bit samples to and from the floats that all stages work in, exactly as the PCM codec would. @internal */
export class Int16Bridge {
  private spare: Float32Array | undefined;

  constructor(private readonly spec: SampleSpec) {}

  /** Floats for one call, to be given back. Calls that overlap each get their own. */
  borrow(length: number): Float32Array {
    const { spare } = this;
    this.spare = undefined;
    if (spare?.length === length) return spare;
    const fits = spare !== undefined && spare.buffer.byteLength >= length * Float32Array.BYTES_PER_ELEMENT;
    return fits ? new Float32Array(spare.buffer, 0, length) : new Float32Array(length);
  }

  giveBack(floats: Float32Array): void {
    if (floats.buffer.byteLength <= MAX_SPARE_BYTES) this.spare = floats;
  }

  /** Borrows floats that hold `duration` samples per channel from the index `offset` on. */
  toFloats(samples: Int16Array, offset: number, duration: number): Float32Array {
    const floats = this.borrow(duration * this.spec.channels.count);
    for (let i = 0; i < floats.length; i++) floats[i] = samples[offset + i] / FULL_SCALE;
    return floats;
  }

  /** Stores the start of borrowed floats in `samples`, and gives them back. Returns `duration`. */
  fromFloats(floats: Float32Array, samples: Int16Array, duration: number): number {
    const length = duration * this.spec.channels.count;
    for (let i = 0; i < length; i++) {
      const scaled = Math.min(Math.max(floats[i] * FULL_SCALE, -FULL_SCALE), FULL_SCALE - 1);
      const rounded = Math.floor(scaled + 0.5);
      // A tie goes to the even neighbour.
      samples[i] = rounded - scaled === 0.5 ? rounded & ~1 : rounded;
    }
    this.giveBack(floats);
    return duration;
  }
}
