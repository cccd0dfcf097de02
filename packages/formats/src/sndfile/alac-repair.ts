import type { ByteReader } from '../bytes/byte-reader.js';
import type { Repair } from './byte-feed.js';

const CODEC_OFFSET = 28;
/** The low byte of the format flags in the desc chunk, which number the sample sizes from 1. */
const FLAGS_OFFSET = 35;
const SAMPLE_BITS = [16, 20, 24, 32];
const CHUNK_HEADER_BYTES = 12;
/** In the codec's cookie, which may start with two atom headers. */
const BITS_OFFSET = 5;
const ATOM_BYTES = 24;
const HEAD_BYTES = 8192;

/** ffmpeg gives the sample size of ALAC in CAF only in the cookie, and libsndfile looks for it only in the flags. */
export async function alacRepair(reader: ByteReader): Promise<Repair | undefined> {
  const head = await reader.peek(HEAD_BYTES);
  if (head.toString('latin1', CODEC_OFFSET, CODEC_OFFSET + 4) !== 'alac' || head[FLAGS_OFFSET] !== 0) return undefined;
  const chunk = head.indexOf('kuki');
  if (chunk < 0) return undefined;
  const cookie = head.subarray(chunk + CHUNK_HEADER_BYTES);
  const bits = cookie[BITS_OFFSET + (cookie.toString('latin1', 4, 8) === 'frma' ? ATOM_BYTES : 0)];
  return { position: FLAGS_OFFSET, byte: SAMPLE_BITS.indexOf(bits) + 1 };
}
