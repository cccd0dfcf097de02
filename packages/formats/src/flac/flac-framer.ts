import type { FrameDecoders } from '@roc/native';
import type { ByteWindow } from '../framed/byte-window.js';
import type { Step } from '../framed/frame-stream.js';
import { FlacFrameHeader, MAX_HEADER_BYTES } from './flac-frame-header.js';
import { isFlacStart, type FlacMetadata } from './read-flac-metadata.js';

/** The most that STREAMINFO can state. */
const MAX_FRAME_BYTES = 2 ** 24;
/** A frame that is still incomplete after so many tries is in a pipe that gives very little at a time. */
const EAGER_TRIES = 32;

/** Finds and decodes the frames whose checksums are right, wherever the reader stands. */
export class FlacFramer {
  /** These two are of the last frame. */
  header: FlacFrameHeader;
  samples = new Float32Array(0);
  /** What was passed over on the way to the last frame, or to the end. */
  junkBytes = 0;
  /** Whether that began like a frame. */
  passedBrokenFrame = false;

  private neededBytes = MAX_HEADER_BYTES;
  private tries = 0;
  private isSearching = false;

  constructor(
    private readonly window: ByteWindow,
    private readonly decoders: FrameDecoders,
    metadata: FlacMetadata,
  ) {
    this.header = new FlacFrameHeader(metadata);
  }

  /** The number of the last frame's first sample, or NaN where its own number does not tell. */
  get start(): number {
    const { isVariable, number, duration, metadata } = this.header;
    return isVariable ? number : duration <= metadata.frameDuration ? number * metadata.frameDuration : NaN;
  }

  async seek(position: number): Promise<void> {
    await this.window.seek(position);
    this.finish(undefined);
  }

  /** `stream`: the reader stands at the mark of another file, which was joined to this one. */
  next(): Step | 'stream' {
    const { window, header } = this;
    const { reader } = window;
    if (!this.isSearching) {
      this.junkBytes = 0;
      this.passedBrokenFrame = false;
    }
    this.isSearching = true;
    while (window.ensure(this.neededBytes)) {
      const { bytes, offset, available } = reader;
      const end = offset + available;
      if (available === 0) return this.finish('end');
      if (isFlacStart(bytes, offset, end)) return this.finish('stream');
      if (header.parse(bytes, offset, end)) {
        const length = header.duration * header.spec.channels.count;
        if (length > this.samples.length) this.samples = new Float32Array(length);
        const size = header.decodeFrame(this.decoders, bytes, offset, end, this.samples);
        if (size > 0) {
          reader.consume(size);
          return this.finish('frame');
        }
        // Only decoding tells a frame's size. Asking for a share more keeps the tries few, but a frame after which a
        // pipe falls silent would have to wait for the next.
        this.neededBytes = available + (++this.tries < EAGER_TRIES ? 1 : Math.ceil(available / 8));
        if (size === 0 && !window.ended && available < MAX_FRAME_BYTES) continue;
        this.passedBrokenFrame ||= this.junkBytes === 0;
      }
      let next = offset + 1;
      while (next < end && bytes[next] !== 0xff && bytes[next] !== 0x66) next++;
      reader.consume(next - offset);
      this.junkBytes += next - offset;
      this.neededBytes = MAX_HEADER_BYTES;
    }
    return 'wait';
  }

  private finish<T>(step: T): T {
    this.neededBytes = MAX_HEADER_BYTES;
    this.tries = 0;
    this.isSearching = false;
    return step;
  }
}
