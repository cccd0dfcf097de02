import { addonPart } from '../addon.js';

/** Decodes MPEG audio frames in their order: each may build on bytes of those before it. */
export interface Mp3FrameDecoder {
  /** Takes one whole frame, and room for 2304 samples. False if it is damaged, or builds on a frame not given. */
  decode(bytes: Uint8Array, offset: number, sizeBytes: number, samples: Float32Array): boolean;
  /** Forgets the frames so far. */
  reset(): void;
}

export interface FrameDecoders {
  /**
   * Decodes the FLAC frame at `offset`, whose header the caller has parsed, into interleaved `samples`. Gives the
   * frame's size, 0 if it may go on beyond `sizeBytes`, or -1 if it is damaged.
   */
  decodeFlacFrame(
    bytes: Uint8Array,
    offset: number,
    sizeBytes: number,
    headerBytes: number,
    duration: number,
    channelCode: number,
    bits: number,
    samples: Float32Array,
  ): number;
  readonly Mp3FrameDecoder: new () => Mp3FrameDecoder;
}

/** Decoders that take a frame at a time. Undefined without the addon: they have no TypeScript twin. */
export const frameDecoders = addonPart<FrameDecoders>();
