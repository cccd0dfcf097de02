import type { ByteWindow } from '../framed/byte-window.js';
import { sameSpec } from '../framed/runs.js';
import type { FlacFramer } from './flac-framer.js';

/** A place between frames, and the number of the sample that follows it. */
export interface FlacPoint {
  readonly byte: number;
  readonly sample: number;
}

/** Decoding this much costs less than another jump. */
const CLOSE_ENOUGH_BYTES = 64 * 1024;
/** Of a file up to this size, every frame is looked at. That takes some hundredths of a second. */
const MAX_WALKED_BYTES = 2 * 1024 * 1024;
/**
 * A stride of this share of the file so far can only land early in a joined file, where the numbers have visibly
 * started again. A stated duration bounds the numbers, and so allows longer strides.
 */
const STRIDE_SHARE = { unstated: 1 / 4, stated: 3 };

/** Finds places in a seekable file by the numbers of its frames. A seek table is not needed, and so not trusted. */
export class FlacLocator {
  constructor(
    private readonly window: ByteWindow,
    private readonly framer: FlacFramer,
  ) {}

  /** The end of the first sound frame from `byte` on. Its sample is NaN if it is not what the metadata describes. */
  async pointAfter(byte: number): Promise<FlacPoint | undefined> {
    const { framer, window } = this;
    await framer.seek(byte);
    let step;
    while ((step = framer.next()) === 'wait') await window.wait();
    if (step === 'end') return undefined;
    const { spec, bits, duration, metadata } = framer.header;
    const isRegular = step === 'frame' && sameSpec(spec, metadata.spec) && bits === metadata.bits;
    return { byte: window.reader.position, sample: isRegular ? framer.start + duration : NaN };
  }

  /** The end of the last frame, if those on the way from `first` are numbered and shaped as in a single, plain file. */
  async findEnd(first: FlacPoint, sizeBytes: number): Promise<FlacPoint | undefined> {
    const { header } = this.framer;
    const { duration = Infinity, frameDuration } = header.metadata;
    const share = sizeBytes <= MAX_WALKED_BYTES ? 0 : STRIDE_SHARE[duration === Infinity ? 'unstated' : 'stated'];
    // Where frames are numbered, only the last may be shorter than the others.
    let mustEnd = false;
    for (let last = first, limit = sizeBytes; ;) {
      const stride = Math.floor(Math.min((last.byte - first.byte) * share, (limit - last.byte) / 2));
      const byte = last.byte + (stride < CLOSE_ENOUGH_BYTES ? 0 : stride);
      const point = await this.pointAfter(byte);
      if (point) {
        if (mustEnd || !(point.sample > last.sample && point.sample - first.sample <= duration)) return undefined;
        mustEnd = !header.isVariable && header.duration < frameDuration;
        last = point;
      } else if (byte === last.byte) {
        return last;
      } else {
        limit = byte;
      }
    }
  }

  /** A point between `low` and `highByte` that is shortly before `sample`, by bisection. */
  async findBefore(sample: number, low: FlacPoint, highByte: number): Promise<FlacPoint> {
    while (highByte - low.byte > CLOSE_ENOUGH_BYTES && sample > low.sample) {
      const middle = Math.floor((low.byte + highByte) / 2);
      const point = await this.pointAfter(middle);
      if (point && point.sample <= sample && point.sample > low.sample) low = point;
      else highByte = middle;
    }
    return low;
  }
}
