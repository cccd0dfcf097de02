/** RFC 3533, section 6. Unlike zlib's, this CRC is not reflected, starts at 0 and is not inverted. */
const POLYNOMIAL = 0x04c1_1db7;
export const CHECKSUM_OFFSET = 22;
const BLANK_FIELD = new Uint8Array(4);

let tables: Int32Array | undefined;

/** The checksum that belongs in the page at `bytes[start..end)`, whatever its field holds now. */
export function pageChecksum(bytes: Uint8Array, start: number, end: number): number {
  const table = (tables ??= makeTables());
  const field = start + CHECKSUM_OFFSET;
  const head = update(table, 0, bytes, start, field);
  return update(table, update(table, head, BLANK_FIELD, 0, 4), bytes, field + 4, end) >>> 0;
}

/** Entry `256 * n + b` is the remainder of the byte `b` followed by `n` zeros, so that one step takes four bytes. */
function makeTables(): Int32Array {
  const table = new Int32Array(4 * 256);
  for (let index = 0; index < table.length; index++) {
    let crc = index < 256 ? index << 24 : table[index - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? POLYNOMIAL : 0);
    table[index] = crc;
  }
  return table;
}

function update(table: Int32Array, crc: number, bytes: Uint8Array, at: number, end: number): number {
  for (; at + 4 <= end; at += 4) {
    crc =
      table[768 + ((crc >>> 24) ^ bytes[at])] ^
      table[512 + (((crc >>> 16) & 255) ^ bytes[at + 1])] ^
      table[256 + (((crc >>> 8) & 255) ^ bytes[at + 2])] ^
      table[(crc & 255) ^ bytes[at + 3]];
  }
  for (; at < end; at++) crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[at]];
  return crc;
}
