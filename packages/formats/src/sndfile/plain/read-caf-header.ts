import type { ByteReader } from '../../bytes/byte-reader.js';
import { parseAppleLayout } from '../apple-layout.js';
import { checkShape, damagedFile } from '../header-errors.js';
import { bytesAt, integerEncoding, MAX_CHUNK_BYTES, type ContainerHeader } from './container-header.js';

// desc:  0 rate 64   8 codec   12 flags 32   16 bytes a packet 32   20 frames a packet 32   24 channels 32   28 bits 32
// data:  0 edit count 32   4 samples
const DESC_OFFSET = 20;
const DESC_BYTES = 32;
const CHUNK_HEADER_BYTES = 12;
const EDIT_COUNT_BYTES = 4;
const IS_FLOAT = 1;
const IS_LITTLE_ENDIAN = 2;
const MAX_TRAILER_BYTES = 32 * 1024;

export async function readCafHeader(reader: ByteReader): Promise<ContainerHeader | undefined> {
  const { name } = reader.input;
  const base = reader.position;
  const desc = await bytesAt(reader, base + DESC_OFFSET, DESC_BYTES);
  if (desc.length < DESC_BYTES) throw damagedFile(name, 'it ends within its header');
  const rate = Math.round(desc.readDoubleBE(0));
  const count = desc.readUInt32BE(24);
  checkShape(name, rate, count);
  const encoding = encodingOf(desc, count);
  if (encoding === undefined) return undefined;

  let layout: Buffer | undefined;
  let isByFfmpeg = false;
  for (let position = base + 8; ;) {
    const chunk = await bytesAt(reader, position, CHUNK_HEADER_BYTES);
    if (chunk.length < CHUNK_HEADER_BYTES || chunk.readUInt32BE(0) === 0) break;
    const id = chunk.toString('latin1', 0, 4);
    const size = Number(chunk.readBigInt64BE(4));
    position += CHUNK_HEADER_BYTES;
    if (id === 'data') {
      const dataStart = position + EDIT_COUNT_BYTES;
      const dataBytes = size < EDIT_COUNT_BYTES ? undefined : size - EDIT_COUNT_BYTES;
      const header = { rate, channels: parseAppleLayout(layout, count, isByFfmpeg), encoding, dataStart, dataBytes };
      const headerBytes = dataStart - base;
      if (dataBytes !== 0 || headerBytes > MAX_TRAILER_BYTES) return header;
      // sox, unable to seek in a pipe, writes an empty header, then that again, the audio, and the final header.
      if ((await bytesAt(reader, dataStart, 4)).toString('latin1') !== 'caff') return header;
      return { ...header, dataStart: dataStart + headerBytes, dataBytes: undefined, trailerBytes: headerBytes };
    }
    if (size < 0) break;
    if (id === 'chan') layout = await bytesAt(reader, position, Math.min(size, MAX_CHUNK_BYTES));
    if (id === 'info') isByFfmpeg = (await bytesAt(reader, position, Math.min(size, MAX_CHUNK_BYTES))).includes('Lavf');
    position += size;
  }
  throw damagedFile(name, 'it has no data chunk');
}

function encodingOf(desc: Buffer, channelCount: number): string | undefined {
  const codec = desc.toString('latin1', 8, 12);
  if (codec === 'alaw' || codec === 'ulaw') return codec;
  const flags = desc.readUInt32BE(12);
  const bits = (8 * desc.readUInt32BE(16)) / channelCount;
  const order = flags & IS_LITTLE_ENDIAN ? 'le' : 'be';
  if (codec !== 'lpcm' || bits % 8 !== 0) return undefined;
  if (flags & IS_FLOAT) return bits === 32 || bits === 64 ? `f${bits}_${order}` : undefined;
  return integerEncoding(bits, order);
}
