import type { ByteReader } from '../../bytes/byte-reader.js';
import { parseAppleLayout } from '../apple-layout.js';
import { checkShape, damagedFile } from '../header-errors.js';
import { bytesAt, integerEncoding, MAX_CHUNK_BYTES, type ContainerHeader } from './container-header.js';

// COMM:  0 channels 16   2 duration 32   6 bits 16   8 rate, a float of 80 bits   18 compression, in AIFC only
// SSND:  0 bytes to skip 32   4 alignment 32   8 samples
const COMM_BYTES = 18;
const SSND_BYTES = 8;
/** What sox declares in a pipe, rounded down to whole frames. ffmpeg declares 0. */
const SOX_SIZE = 0x7f00_0000;
const MAX_FRAME_BYTES = 512;
/** Beyond the audio only a channel layout is sought, among a few tags. */
const MAX_LATER_CHUNKS = 32;

// prettier-ignore
const ENCODINGS = new Map([
  ['raw ', 'u8'], ['in24', 's24_be'], ['in32', 's32_be'], ['42ni', 's24_le'], ['23ni', 's32_le'], ['fl32', 'f32_be'],
  ['fl64', 'f64_be'], ['alaw', 'alaw'], ['ulaw', 'ulaw'],
]);

export async function readAiffHeader(reader: ByteReader): Promise<ContainerHeader | undefined> {
  const { name } = reader.input;
  const isAifc = (await reader.peek(12)).toString('latin1', 8, 12) === 'AIFC';
  let comm: Buffer | undefined;
  let layout: Buffer | undefined;
  // Only ffmpeg is known to put the layout first.
  let isByFfmpeg = false;
  let data: Pick<ContainerHeader, 'dataStart' | 'dataBytes'> | undefined;
  for (let position = reader.position + 12, later = 0; later < MAX_LATER_CHUNKS; later += data ? 1 : 0) {
    const chunk = await bytesAt(reader, position, 8);
    if (chunk.length < 8 || chunk.readUInt32BE(0) === 0) break;
    const id = chunk.toString('latin1', 0, 4);
    const size = chunk.readUInt32BE(4);
    position += 8;
    if (id === 'COMM') comm ??= await bytesAt(reader, position, Math.min(size, MAX_CHUNK_BYTES));
    if (id === 'CHAN') layout ??= await bytesAt(reader, position, Math.min(size, MAX_CHUNK_BYTES));
    isByFfmpeg ||= id === 'CHAN' && !comm;
    if (id === 'SSND' && !data) {
      const start = await bytesAt(reader, position, SSND_BYTES);
      if (start.length < SSND_BYTES) break;
      const skipped = SSND_BYTES + start.readUInt32BE(0);
      const isOpen = size < skipped || size === 0xffff_ffff || Math.abs(size - SOX_SIZE) <= MAX_FRAME_BYTES;
      data = { dataStart: position + skipped, dataBytes: isOpen ? undefined : size - skipped };
      if (!reader.seekable && !comm) return undefined;
      if (isOpen || !reader.seekable || (comm && reader.input.sizeBytes === undefined)) break;
    }
    position += size + (size % 2);
  }
  if (!comm || comm.length < COMM_BYTES) throw damagedFile(name, 'it has no whole COMM chunk');
  if (!data) throw damagedFile(name, 'it has no SSND chunk');

  const count = comm.readUInt16BE(0);
  const rate = Math.round(comm.readUInt32BE(10) * 2 ** (comm.readUInt16BE(8) - 16_383 - 31));
  checkShape(name, rate, count);
  const compression = isAifc ? comm.toString('latin1', COMM_BYTES, COMM_BYTES + 4).toLowerCase() : 'none';
  const encoding = ['', 'none', 'twos', 'sowt'].includes(compression)
    ? integerEncoding(comm.readUInt16BE(6), compression === 'sowt' ? 'le' : 'be')
    : ENCODINGS.get(compression);
  // Some programs count the pad byte after an odd number of samples as a part of the chunk.
  const isPadded = /^(.8|.law)/.test(encoding ?? '') && data.dataBytes === comm.readUInt32BE(2) * count + 1;
  const dataBytes = isPadded ? comm.readUInt32BE(2) * count : data.dataBytes;
  return {
    rate,
    channels: parseAppleLayout(layout, count, isByFfmpeg),
    encoding,
    dataStart: data.dataStart,
    dataBytes,
  };
}
