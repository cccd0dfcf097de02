import { parsePcmFormat } from '@roc/codecs';
import { RocError } from '@roc/core';
import type { ByteReader } from '@roc/formats';
import { pcmBlocks } from '../raw/pcm-blocks.js';
import { ChunkWalker, containerOf, PRINTABLE_ID, readSize64, type Chunk } from './chunk-walker.js';
import { MAX_FMT_BYTES, parseFmtChunk } from './parse-fmt-chunk.js';
import { MAX_CHUNKS, reportChunk, type ChunkCallback } from './report-chunks.js';
import { CHUNK_HEADER_BYTES, DS64_BYTES, Ds64Offset, UNKNOWN_SIZE, type WavFormat } from './wav-format.js';

/** Tells every container from the others, and is less than the shortest header. */
const SIGNATURE_BYTES = 28;
/** So much of the audio tells at which end padded samples lie. */
const PROBE_BYTES = 16 * 1024;

export interface WavHeader {
  readonly walker: ChunkWalker;
  readonly format: WavFormat;
  /** Its size is `Infinity` when the writer could not know it: the audio then runs to the end of the input. */
  readonly data: Chunk;
  /** Where the file claims to end. */
  readonly riffEndByte: number;
  /** The chunks before the audio. */
  readonly chunks: readonly Chunk[];
}

/** Reads the chunks up to the audio, and leaves the reader at the first sample. */
export async function readWavHeader(reader: ByteReader, onChunk?: ChunkCallback): Promise<WavHeader> {
  const { name } = reader.input;
  const bad = (fault: string): RocError => new RocError('BAD_FILE', `${name} ${fault}`);
  const firstByte = reader.position;
  const container = containerOf(await reader.peek(SIGNATURE_BYTES));
  if (!container) throw bad('is not a WAV file; name one that is');
  const walker = new ChunkWalker(reader, container);
  let riffEndByte = await walker.enter();
  let dataBytes64: number | undefined;
  let format: WavFormat | undefined;
  let data: Chunk | undefined;
  const chunks: Chunk[] = [];

  for (let count = 0; !format || !data; count++) {
    if (count === MAX_CHUNKS) throw bad(`has no audio in its first ${MAX_CHUNKS} chunks; make the file again`);
    const chunk = await walker.next();
    if (!chunk && data) throw bad('does not tell the format of its audio; make the file again');
    if (!chunk) throw bad('ends before its audio starts; check that it was copied in full');
    const { id, sizeBytes } = chunk;
    if (id === 'data' && !data) {
      const declared = sizeBytes === UNKNOWN_SIZE || sizeBytes === 0 ? (dataBytes64 ?? sizeBytes) : sizeBytes;
      data = { ...chunk, sizeBytes: await trueDataBytes(walker, declared, riffEndByte) };
      if (format) break;
      if (!reader.seekable) throw bad('has its format after its audio, which a pipe cannot go back to; give a file');
      await walker.leave(data);
      continue;
    }
    if (id === 'fmt ') {
      format ??= parseFmtChunk(await reader.peek(Math.min(sizeBytes, MAX_FMT_BYTES)), container === 'RIFX', name);
    } else if (id === 'ds64' && container === 'RF64') {
      const body = await reader.peek(Math.min(sizeBytes, DS64_BYTES));
      if (body.length < Ds64Offset.Duration) throw bad('is damaged: its sizes are cut short; make the file again');
      riffEndByte = firstByte + CHUNK_HEADER_BYTES + readSize64(body, Ds64Offset.RiffBytes);
      dataBytes64 = readSize64(body, Ds64Offset.DataBytes);
    } else if (onChunk && !data) {
      await reportChunk(reader, chunk, onChunk);
    }
    if (!data) chunks.push(chunk);
    await walker.leave(chunk);
  }
  if (!format || !data) throw bad('ends before its audio starts; check that it was copied in full');
  await reader.seek(data.startByte);
  return { walker, format: await alignPaddedSamples(format, reader, data.sizeBytes), data, riffEndByte, chunks };
}

/** Sees through the sizes that programs declare when they do not know the real one, or cannot hold it. */
export async function trueDataBytes(
  { reader, container }: ChunkWalker,
  declared: number,
  riffEnd: number,
): Promise<number> {
  const { position, input } = reader;
  if (declared === 0) {
    // An empty recording shows in a RIFF size that counts the chunks after it.
    const chunksFollow = riffEnd > position && !isPlaceholder(riffEnd);
    return chunksFollow && PRINTABLE_ID.test((await reader.peek(4)).toString('latin1')) ? 0 : Infinity;
  }
  if (declared > Number.MAX_SAFE_INTEGER) return Infinity;
  if (container === 'Wave64' || (container === 'RF64' && declared !== UNKNOWN_SIZE)) return declared;
  const surplusBytes = (input.sizeBytes ?? NaN) - riffEnd;
  if (surplusBytes === 0 && position + declared <= riffEnd) return declared;
  if (isPlaceholder(declared)) return Infinity;
  // Some programs write on past 4 GB, and let both sizes wrap.
  if (surplusBytes > 0 && surplusBytes % 2 ** 32 === 0) {
    const room = riffEnd + surplusBytes - position;
    return declared + 2 ** 32 * Math.max(0, Math.floor((room - declared) / 2 ** 32));
  }
  return declared;
}

/** Programs that write into a pipe declare a size at, or rounded to near, the limit of 31 or 32 bits. */
function isPlaceholder(size: number): boolean {
  return Math.abs(size - 2 ** 31) <= 2 ** 16 || size >= 2 ** 32 - 2 ** 16;
}

/** Settles at which end of their 4 bytes 24-bit samples lie, which only the audio tells. `reader` stands at it. */
async function alignPaddedSamples(format: WavFormat, reader: ByteReader, dataBytes: number): Promise<WavFormat> {
  if (!format.padded24 || !format.pcm) return format;
  const { bigEndian } = format.pcm;
  const audio = await reader.peek(Math.min(dataBytes, PROBE_BYTES));
  let usesBottom = false;
  let usesTop = false;
  let topIsMoreThanSign = false;
  for (let at = 0; at + 4 <= audio.length; at += 4) {
    const word = bigEndian ? audio.readInt32BE(at) : audio.readInt32LE(at);
    usesBottom ||= (word & 0xff) !== 0;
    usesTop ||= word >> 24 !== 0;
    topIsMoreThanSign ||= word >> 24 !== 0 && word >> 23 !== -1;
  }
  const low = format.padded24 === 'low' ? usesBottom || !topIsMoreThanSign : usesBottom && !usesTop;
  if (!low) return { ...format, padded24: 'high' };
  const pcm = parsePcmFormat(bigEndian ? 's24_4be' : 's24_4le');
  return { ...format, padded24: 'low', pcm, decoder: pcmBlocks(pcm, format.spec.channels.count) };
}
