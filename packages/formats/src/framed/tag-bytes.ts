/** Enough to tell any tag's size. */
export const TAG_HEAD_BYTES = 32;

// ID3v2:  0 "ID3"   3 version 16   5 flags 8   6 size of what follows, 7 bits in each of four bytes
export const ID3V2_HEADER_BYTES = 10;
const ID3V2_HAS_FOOTER = 0x10;
// APE header and footer:  0 "APETAGEX"   8 version 32   12 size without the header 32   16 items 32   20 flags 32
const APE_IS_HEADER = 1 << 29;
export const ID3V1_BYTES = 128;

const [I, A, T] = Buffer.from('IAT');

/**
 * The size of the ID3 or APE tag at `at`, or 0. An APE tag without a header is found only by its footer. ID3v1 has
 * so short a mark that it counts only `atBoundary`: right behind a frame or another tag.
 */
export function tagBytes(bytes: Buffer, at: number, end: number, atBoundary: boolean): number {
  const first = bytes[at];
  if (first !== I && first !== A && first !== T) return 0;
  const mark = bytes.toString('latin1', at, Math.min(at + 8, end));
  if (mark.startsWith('TAG')) return atBoundary ? ID3V1_BYTES : 0;
  if (mark === 'APETAGEX' && end - at >= TAG_HEAD_BYTES) {
    return TAG_HEAD_BYTES + (bytes.readUInt32LE(at + 20) & APE_IS_HEADER ? bytes.readUInt32LE(at + 12) : 0);
  }
  // No revision but 0 exists, and among frames every byte that can be checked counts against chance.
  return bytes[at + 4] === 0 ? id3v2Bytes(bytes, at, end) : 0;
}

/** The size of the ID3v2 tag at `at`, or 0. */
export function id3v2Bytes(bytes: Buffer, at: number, end: number): number {
  if (end - at < ID3V2_HEADER_BYTES || bytes.toString('latin1', at, at + 3) !== 'ID3') return 0;
  const digits = bytes.subarray(at + 6, at + ID3V2_HEADER_BYTES);
  if (bytes[at + 3] < 2 || bytes[at + 3] > 4 || digits.some((digit) => digit > 0x7f)) return 0;
  const footerBytes = bytes[at + 5] & ID3V2_HAS_FOOTER ? ID3V2_HEADER_BYTES : 0;
  return ID3V2_HEADER_BYTES + digits.reduce((size, digit) => size * 128 + digit, 0) + footerBytes;
}
