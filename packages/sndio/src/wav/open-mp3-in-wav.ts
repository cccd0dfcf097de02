import { RocError, type Logger } from '@roc/core';
import { ByteReader, openMp3, whyNoDecoders } from '@roc/formats';
import { UnwrappedInput, type NextPiece } from '../bytes/unwrapped-input.js';
import type { Source } from '../terminal.js';
import { ChunkWalker } from './chunk-walker.js';
import { trueDataBytes } from './read-wav-header.js';
import { MAX_CHUNKS } from './report-chunks.js';

/** Holds a run of frames at the highest bit rate. */
const HEAD_BYTES = 16 * 1024;

/** `reader` stands at the start of a RIFF file. libsndfile would only estimate the length, and stop at its estimate. */
export async function openMp3InWav(reader: ByteReader, logger: Logger): Promise<Source> {
  const { name, sizeBytes } = reader.input;
  const reason = whyNoDecoders();
  if (reason !== undefined) throw new RocError('UNSUPPORTED', `cannot read ${name}, which is MP3 in WAV: ${reason}`);
  const dataBytes = await enterData(reader);
  const begin = (): NextPiece => {
    const pieces = [dataBytes];
    return () => Promise.resolve(pieces.pop());
  };
  const input = new UnwrappedInput(reader, begin);
  if (sizeBytes !== undefined) input.sizeBytes = Math.min(dataBytes, sizeBytes - reader.position);
  const frames = new ByteReader(input);
  await frames.peek(HEAD_BYTES);
  const source = await openMp3(frames, logger);
  if (source) return source;
  throw new RocError('BAD_FILE', `${name} declares MP3, but has no frames of it; check that it was copied in full`);
}

/** Gives the size of the audio, which is 0 if there is none. */
async function enterData(reader: ByteReader): Promise<number> {
  const walker = new ChunkWalker(reader, 'RIFF');
  const riffEndByte = await walker.enter();
  for (let count = 0, chunk; count < MAX_CHUNKS && (chunk = await walker.next()); count++) {
    if (chunk.id === 'data') return trueDataBytes(walker, chunk.sizeBytes, riffEndByte);
    await walker.leave(chunk);
  }
  return 0;
}
