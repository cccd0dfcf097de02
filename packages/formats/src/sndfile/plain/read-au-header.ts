import type { ByteReader } from '../../bytes/byte-reader.js';
import { arrange } from '../../channel-arrangement.js';
import { checkShape, damagedFile, unsupportedFile } from '../header-errors.js';
import { bytesAt, type ContainerHeader } from './container-header.js';

// 0 ".snd"   4 start of the audio   8 its size   12 encoding   16 rate   20 channels
const HEADER_BYTES = 24;
const UNKNOWN_SIZE = 0xffff_ffff;
const PCM: Readonly<Record<number, string | undefined>> = { 2: 's8', 3: 's16', 4: 's24', 5: 's32', 6: 'f32', 7: 'f64' };
const COMPANDED: Readonly<Record<number, string | undefined>> = { 1: 'ulaw', 27: 'alaw' };

export async function readAuHeader(reader: ByteReader): Promise<ContainerHeader> {
  const { name } = reader.input;
  const base = reader.position;
  const header = await bytesAt(reader, base, HEADER_BYTES);
  if (header.length < HEADER_BYTES) throw damagedFile(name, 'it ends within its header');
  const order = header.toString('latin1', 0, 4) === '.snd' ? 'be' : 'le';
  if (order === 'le') header.swap32();
  const [start, size, code, rate, count] = [4, 8, 12, 16, 20].map((offset) => header.readUInt32BE(offset));
  checkShape(name, rate, count);
  if (start < HEADER_BYTES) throw damagedFile(name, 'its audio starts within its header');
  const encoding = PCM[code] === undefined ? COMPANDED[code] : `${PCM[code]}_${order}`;
  // libsndfile takes G.721 and G.723, but does not decode what other programs have encoded.
  if (encoding === undefined) throw unsupportedFile(name, `it is AU in the encoding ${code}, not PCM, A-law or µ-law`);
  return {
    rate,
    channels: arrange(count, undefined),
    encoding,
    dataStart: base + start,
    dataBytes: size === UNKNOWN_SIZE || size === 0 ? undefined : size,
  };
}
