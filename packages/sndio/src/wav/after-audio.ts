import { findMp3Start, ID3V1_BYTES, type ByteReader } from '@roc/formats';
import type { Mark } from '../bytes/marks.js';
import { skipId3Tags } from '../skip-id3-tags.js';
import { PRINTABLE_ID } from './chunk-walker.js';
import { CHUNK_HEADER_BYTES } from './wav-format.js';

/** An ID3v2 tag whose first frame is text, as nearly all are. */
export const ID3_TAGS: readonly Mark[] = ['ID3\x03\0\0????T***\0\0', 'ID3\x04\0\0????T***\0\0'];
/** A chunk of WAV or AIFF that holds an ID3v2 tag. */
export const ID3_CHUNKS: readonly Mark[] = ['id3 ????ID3', 'ID3 ????ID3'];
/** The tags that follow audio in a pipe, where no declared length can be trusted to tell them from samples. */
export const TAG_MARKS: readonly Mark[] = ['LIST??\0\0INFO', 'LIST??\0\0adtl', ...ID3_CHUNKS, ...ID3_TAGS];

/** Enough to know MP3 by. Fewer bytes than this between two files are taken for junk, which would click. */
const PROBE_BYTES = 4096;
/** Room for a cover picture. */
const MAX_CHUNK_BYTES = 2 ** 24;

/** The size of the chunk or ID3v1 tag that these bytes begin with, or 0. */
function chunkBytes(head: Buffer): number {
  if (head.length < CHUNK_HEADER_BYTES) return 0;
  const text = head.toString('latin1', 0, 4);
  const sizeBytes = Math.min(head.readUInt32LE(4), head.readUInt32BE(4));
  if (PRINTABLE_ID.test(text) && sizeBytes < MAX_CHUNK_BYTES) return CHUNK_HEADER_BYTES + sizeBytes;
  return text.startsWith('TAG') ? ID3V1_BYTES : 0;
}

/** Whether samples follow where the header of a file in a pipe says that they end. It only peeks. */
export async function hasMoreSamples(reader: ByteReader): Promise<boolean> {
  const head = await reader.peek(PROBE_BYTES);
  const isOther = (bytes: Buffer): boolean =>
    chunkBytes(bytes) > 0 || bytes.toString('latin1', 0, 3) === 'ID3' || findMp3Start(bytes) === 0;
  return head.length === PROBE_BYTES && !isOther(head) && !(head[0] === 0 && isOther(head.subarray(1)));
}

/** Moves past the padding, chunks and tags after a file's audio. Gives whether MP3, which has no header, comes next. */
export async function skipToMp3(reader: ByteReader): Promise<boolean> {
  for (let start = -1; reader.position > start;) {
    start = reader.position;
    await skipId3Tags(reader);
    const head = await reader.peek(CHUNK_HEADER_BYTES);
    await reader.skip(head[0] === 0 ? 1 : chunkBytes(head));
  }
  return findMp3Start(await reader.peek(PROBE_BYTES)) === 0;
}
