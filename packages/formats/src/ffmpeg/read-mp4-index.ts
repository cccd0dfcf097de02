import type { ByteReader } from '../bytes/byte-reader.js';

// A box: 0 size 32, of all of it   4 type   8 size 64, if the first is 1. A size of 0 means all that is left.
const HEADER_BYTES = 8;
const LONG_HEADER_BYTES = 16;
/** The index of a day of audio has 16 MB. */
const MAX_INDEX_BYTES = 64 * 1024 * 1024;
/** Real files have a handful before their index. */
const MAX_BOXES = 64;

export interface Box {
  readonly type: string;
  readonly headerBytes: number;
  readonly sizeBytes: number;
}

export function boxAt(bytes: Buffer, at: number): Box | undefined {
  if (at + HEADER_BYTES > bytes.length) return undefined;
  const size = bytes.readUInt32BE(at);
  const headerBytes = size === 1 ? LONG_HEADER_BYTES : HEADER_BYTES;
  if (at + headerBytes > bytes.length) return undefined;
  const sizeBytes = size === 1 ? Number(bytes.readBigUInt64BE(at + HEADER_BYTES)) : size || Infinity;
  return sizeBytes < headerBytes
    ? undefined
    : { type: bytes.toString('latin1', at + 4, at + 8), headerBytes, sizeBytes };
}

export interface Mp4Index {
  /** The content of the `moov` box. */
  readonly bytes: Buffer;
  /** Whether it comes before the audio, so that the file can be played as it arrives. */
  readonly isFirst: boolean;
}

/** Leaves the reader where it was. In a pipe it finds only an index that comes first. */
export async function readMp4Index(reader: ByteReader): Promise<Mp4Index | undefined> {
  const { position: start, seekable, input } = reader;
  const look = async (offset: number, count: number): Promise<Buffer> => {
    if (seekable) await reader.seek(start + offset);
    const skipped = seekable ? 0 : offset;
    // The window grows with the bytes that come, since a size may be false.
    do reader.reserve(2 * reader.available);
    while (reader.available < skipped + count && (await reader.refill()));
    return (await reader.peek(Math.min(skipped + count, reader.available))).subarray(skipped);
  };
  const endByte = seekable ? (input.sizeBytes ?? Number.MAX_SAFE_INTEGER) - start : MAX_INDEX_BYTES;
  let index: Mp4Index | undefined;
  for (let [count, at, isFirst] = [0, 0, true]; count < MAX_BOXES && !index; count++) {
    const box = boxAt(await look(at, LONG_HEADER_BYTES), 0);
    isFirst &&= box?.type !== 'mdat';
    if (!box || at + box.sizeBytes > endByte || !(isFirst || seekable)) break;
    if (box.type === 'moov' && box.sizeBytes <= MAX_INDEX_BYTES) {
      index = { bytes: Buffer.from(await look(at + box.headerBytes, box.sizeBytes - box.headerBytes)), isFirst };
    }
    at += box.sizeBytes;
  }
  await reader.seek(start);
  return index;
}
