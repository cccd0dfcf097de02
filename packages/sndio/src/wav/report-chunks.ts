import { RocError } from '@roc/core';
import type { ByteReader } from '@roc/formats';
import { gather } from '../bytes/gather.js';
import { callbackError } from '../bytes/io-error.js';
import { PRINTABLE_ID, type Chunk, type ChunkWalker } from './chunk-walker.js';

/** A chunk of a WAV file that holds neither the audio nor its format, such as `LIST`, `bext` or `cue `. */
export interface WavChunk {
  /** Four characters; in Wave64, the first four of the GUID. */
  readonly id: string;
  /** As the file declares it. */
  readonly sizeBytes: number;
  /** Its next bytes, up to `maxBytes` or else all; none at its end. It works until your callback has settled. */
  read(maxBytes?: number): Promise<Uint8Array>;
}

export type ChunkCallback = (chunk: WavChunk) => unknown;

/** Before the audio, and again after it. Real files have a dozen; a run of zeros reads as empty chunks without end. */
export const MAX_CHUNKS = 10_000;

/** `reader` stands at the body of the chunk, and is left somewhere within it. */
export async function reportChunk(reader: ByteReader, chunk: Chunk, onChunk: ChunkCallback): Promise<void> {
  const { id, startByte, sizeBytes } = chunk;
  let open = true;
  let reading: Promise<unknown> = Promise.resolve();
  const read = (maxBytes = Infinity): Promise<Uint8Array> => {
    if (!open) return Promise.reject(new RocError('BAD_STATE', 'that chunk has passed; read it within `onChunk`'));
    const bytes = reading.then(() => gather(reader, Math.min(reader.position + maxBytes, startByte + sizeBytes)));
    reading = bytes.catch(() => undefined);
    return bytes;
  };
  try {
    await onChunk({ id, sizeBytes, read });
  } catch (error) {
    throw callbackError('read', reader.input.name, error);
  } finally {
    open = false;
  }
  await reading;
}

/** Reports what follows the chunk `data`, up to `endByte`. Whatever is no chunk ends the list. */
export async function reportChunksAfter(
  walker: ChunkWalker,
  data: Chunk,
  endByte: number,
  onChunk: ChunkCallback,
): Promise<void> {
  let chunk: Chunk | undefined = data;
  for (let count = 0; count < MAX_CHUNKS && chunk.startByte + chunk.sizeBytes + 1 < endByte; count++) {
    await walker.leave(chunk);
    chunk = await walker.next();
    if (!chunk || !PRINTABLE_ID.test(chunk.id)) return;
    if (chunk.id !== 'fmt ') await reportChunk(walker.reader, chunk, onChunk);
  }
}
