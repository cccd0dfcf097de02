import type { ByteReader } from '../../bytes/byte-reader.js';
import { arrange } from '../../channel-arrangement.js';
import { checkShape, damagedFile, unsupportedFile } from '../header-errors.js';
import { bytesAt, type ContainerHeader } from './container-header.js';

// VHDR:  0 duration played once 32   4 duration repeated 32   12 rate 16   14 octaves 8   15 compression 8
// CHAN:  a bit for each loudspeaker, in 32
const VHDR_BYTES = 16;
/** Sizes from here on are what sox writes into a pipe. */
const SMALLEST_PLACEHOLDER = 0x7e00_0000;

/** Reads 8SVX and 16SV. libsndfile takes their channels for interleaved, and what follows the audio for more of it. */
export async function readSvxHeader(reader: ByteReader): Promise<ContainerHeader> {
  const { name } = reader.input;
  const sampleBytes = (await reader.peek(12)).toString('latin1', 8, 12) === '8SVX' ? 1 : 2;
  let vhdr: Buffer | undefined;
  let speakers = 0;
  for (let position = reader.position + 12, chunk; (chunk = await bytesAt(reader, position, 8)).length === 8;) {
    if (chunk.readUInt32BE(0) === 0) break;
    const id = chunk.toString('latin1', 0, 4);
    const size = chunk.readUInt32BE(4);
    position += 8;
    if (id === 'VHDR') vhdr = await bytesAt(reader, position, VHDR_BYTES);
    if (id === 'CHAN') speakers = (await bytesAt(reader, position, 4)).at(3) ?? 0;
    if (id === 'BODY' && vhdr?.length === VHDR_BYTES) {
      const rate = vhdr.readUInt16BE(12);
      checkShape(name, rate, 1);
      if (vhdr[15] !== 0) throw unsupportedFile(name, 'it is compressed 8SVX');
      const dataBytes = size < SMALLEST_PLACEHOLDER ? size : undefined;
      const channelBytes = (vhdr.readUInt32BE(0) + vhdr.readUInt32BE(4)) * sampleBytes || Infinity;
      // A CHAN chunk may follow the audio, or be wrong, as sox's is for three channels.
      if ((speakers & (speakers - 1)) !== 0 || (dataBytes ?? 0) >= 2 * channelBytes) {
        throw unsupportedFile(name, 'it is 8SVX with several channels or octaves, stored one after the other');
      }
      const encoding = `s${8 * sampleBytes}_be`;
      return { rate, channels: arrange(1, undefined), encoding, dataStart: position, dataBytes };
    }
    position += size + (size % 2);
  }
  throw damagedFile(name, 'it has no VHDR chunk followed by a BODY');
}
