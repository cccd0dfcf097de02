/** An encoding that stores audio in blocks of one size, each of which decodes without the others. */
export interface BlockDecoder {
  readonly blockBytes: number;
  /** Samples per channel in a whole block. */
  readonly blockDuration: number;
  /** Samples per channel in a last block that has only so many bytes. */
  partialDuration(byteCount: number): number;
  /** Decodes from the start of a block into `samples` at index `at`. `duration` is whole blocks, or one partial. */
  decode(bytes: Buffer, offset: number, samples: Float32Array, at: number, duration: number): void;
}

/** The samples per channel in so many bytes, which may be `Infinity`. */
export function durationOfBytes(decoder: BlockDecoder, byteCount: number): number {
  if (byteCount === Infinity) return Infinity;
  const { blockBytes, blockDuration } = decoder;
  return Math.floor(byteCount / blockBytes) * blockDuration + decoder.partialDuration(byteCount % blockBytes);
}

/** For an encoding whose blocks begin with a header, so that `decodeBlock` takes only one. */
export function blockByBlock(
  blockBytes: number,
  channelCount: number,
  partialDuration: BlockDecoder['partialDuration'],
  decodeBlock: BlockDecoder['decode'],
): BlockDecoder {
  const blockDuration = partialDuration(blockBytes);
  return {
    blockBytes,
    blockDuration,
    partialDuration,
    decode(bytes, offset, samples, at, duration) {
      for (let done = 0; done < duration; done += blockDuration, offset += blockBytes) {
        decodeBlock(bytes, offset, samples, at + done * channelCount, Math.min(blockDuration, duration - done));
      }
    },
  };
}
