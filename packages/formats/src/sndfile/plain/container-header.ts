import type { ByteReader } from '../../bytes/byte-reader.js';
import type { ChannelArrangement } from '../../channel-arrangement.js';

export interface ContainerHeader {
  readonly rate: number;
  readonly channels: ChannelArrangement;
  /** A PCM format, `alaw` or `ulaw`. Undefined for a codec. */
  readonly encoding: string | undefined;
  /** The position of the first sample in the input. */
  readonly dataStart: number;
  /** Undefined for the placeholders that programs write into pipes. */
  readonly dataBytes: number | undefined;
  /** Bytes at the end of the input that are no audio, where `dataBytes` is undefined. */
  readonly trailerBytes?: number;
}

/** Gives undefined for a file that only libsndfile can make sense of. */
export type HeaderReader = (reader: ByteReader) => Promise<ContainerHeader | undefined>;

/** The most that is read of any one chunk. */
export const MAX_CHUNK_BYTES = 2048;

/** A copy of some bytes, fewer at the end. It only peeks while they are near, so that a pipe can be passed on. */
export async function bytesAt(reader: ByteReader, position: number, count: number): Promise<Buffer> {
  if (position >= (reader.input.sizeBytes ?? Number.MAX_SAFE_INTEGER)) return Buffer.alloc(0);
  if (position < reader.position || position + count > reader.position + reader.bytes.length)
    await reader.seek(position);
  const start = position - reader.position;
  return Buffer.from((await reader.peek(start + count)).subarray(start));
}

export function integerEncoding(bits: number, order: 'be' | 'le'): string | undefined {
  // Odd sizes are padded with low zeros.
  return bits >= 1 && bits <= 32 ? `s${8 * Math.ceil(bits / 8)}_${order}` : undefined;
}
