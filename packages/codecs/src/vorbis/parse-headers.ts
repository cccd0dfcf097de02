/** What the identification header says. @internal */
export interface VorbisShape {
  readonly rate: number;
  readonly channelCount: number;
  /** The two sizes of a block. A packet lasts a quarter of its own block and a quarter of the one before. */
  readonly shortSize: number;
  readonly longSize: number;
}

/** What the setup header says, as far as it matters outside libvorbis. @internal */
export interface VorbisSetup {
  /** For each mode, whether its blocks are long. */
  readonly modes: readonly boolean[];
  /** The most entries that any one codebook uses. */
  readonly maxUsedEntries: number;
}

/** Why a header must not be given to libvorbis. @internal */
export interface VorbisFault {
  /** A clause about the stream, such as "its Vorbis header is cut short". */
  readonly problem: string;
  /** False for a header that may be sound, but is beyond us. */
  readonly isDamage: boolean;
}

//  0            7         11         12     16         28            29
//  | 1 "vorbis" | version | channels | rate | bitrates | block sizes | framing
const HEADER_TYPES = { identification: 1, setup: 5 };
const SIGNATURE_BYTES = 7;
const VERSION_OFFSET = 7;
const CHANNELS_OFFSET = 11;
const RATE_OFFSET = 12;
const BLOCK_SIZES_OFFSET = 28;
const IDENTIFICATION_BYTES = 30;
const MIN_BLOCK_SIZE = 64;
const MAX_BLOCK_SIZE = 8192;

const CODEBOOK_SYNC = 0x56_4342;
/** A few bytes can claim millions of entries. This bounds the table cells, of 4 bytes, that libvorbis then allocates. */
const MAX_CELLS = 2 ** 21;
/** What an entry of a table takes besides its values. */
const ENTRY_CELLS = 8;

const damage = (problem: string): VorbisFault => ({ problem, isDamage: true });
const CUT_SHORT = damage('its Vorbis setup header is cut short');
const TOO_LARGE: VorbisFault = { problem: 'its Vorbis codebooks are too large', isDamage: false };

const bitsFor = (value: number): number => 32 - Math.clz32(value);

/** @internal */
export function isVorbisHeader(packet: Uint8Array, type: 'identification' | 'setup'): boolean {
  return packet[0] === HEADER_TYPES[type] && String.fromCharCode(...packet.subarray(1, SIGNATURE_BYTES)) === 'vorbis';
}

/** Vorbis I, section 4.2.2. The caller judges the rate and the channels. @internal */
export function parseVorbisShape(identification: Uint8Array): VorbisShape | VorbisFault {
  if (identification.length < IDENTIFICATION_BYTES) return damage('its Vorbis header is cut short');
  const fields = new DataView(identification.buffer, identification.byteOffset);
  const version = fields.getUint32(VERSION_OFFSET, true);
  if (version !== 0) return { problem: `it is Vorbis of the unknown version ${version}`, isDamage: false };
  const shortSize = 1 << (identification[BLOCK_SIZES_OFFSET] & 15);
  const longSize = 1 << (identification[BLOCK_SIZES_OFFSET] >> 4);
  if (shortSize < MIN_BLOCK_SIZE || shortSize > longSize || longSize > MAX_BLOCK_SIZE) {
    return damage(`its Vorbis header states blocks of ${shortSize} and ${longSize} samples`);
  }
  const rate = fields.getUint32(RATE_OFFSET, true);
  return { rate, channelCount: identification[CHANNELS_OFFSET], shortSize, longSize };
}

/**
 * Vorbis I, section 4.2.4. The modes come last, and nothing before them states its size, so all of it is walked.
 * What passes is safe to give to libvorbis, which checks the rest.
 * @internal
 */
export function parseVorbisSetup(setup: Uint8Array, channelCount: number): VorbisSetup | VorbisFault {
  const bits = new BitReader(setup);
  const books: Codebook[] = [];
  let cells = 0;
  for (let left = bits.read(8) + 1; left > 0; left--) {
    const book = readCodebook(bits);
    if (bits.overrun) return CUT_SHORT;
    if (!book) return damage('its Vorbis setup header has a bad codebook');
    books.push(book);
    cells += book.cells;
  }
  bits.list(6, () => bits.skip(16));
  bits.list(6, () => (bits.read(16) === 0 ? skipFloor0(bits) : skipFloor1(bits)));
  const classbooks = bits.list(6, () => books.at(readClassbook(bits)));
  bits.list(6, () => skipMapping(bits, channelCount));
  const modes = bits.list(6, () => {
    const isLong = bits.read(1) === 1;
    bits.skip(16 + 16 + 8);
    return isLong;
  });
  const isFramed = bits.read(1) === 1;
  if (bits.overrun) return CUT_SHORT;
  if (!isFramed || classbooks.includes(undefined)) return damage('its Vorbis setup header is malformed');
  for (const book of classbooks) cells += book?.fullCells ?? 0;
  if (cells > MAX_CELLS) return TOO_LARGE;
  return { modes, maxUsedEntries: Math.max(...books.map(({ usedEntries }) => usedEntries)) };
}

/** Vorbis packs its fields from the lowest bit up. Past the end there are zeros. */
class BitReader {
  private position = 8 * SIGNATURE_BYTES;

  constructor(private readonly bytes: Uint8Array) {}

  get overrun(): boolean {
    return this.position > 8 * this.bytes.length;
  }

  /** At most 24 bits. */
  read(count: number): number {
    let value = 0;
    for (let bit = 0; bit < count && !this.overrun; bit++, this.position++) {
      value |= (((this.bytes[this.position >> 3] ?? 0) >> (this.position & 7)) & 1) << bit;
    }
    return value;
  }

  skip(count: number): void {
    this.position += count;
  }

  /** A list whose length, less one, comes first. */
  list<T>(lengthBits: number, readItem: () => T): T[] {
    return Array.from({ length: this.read(lengthBits) + 1 }, readItem);
  }
}

interface Codebook {
  readonly usedEntries: number;
  /** Of its own tables, where an entry that is not used takes only a length. */
  readonly cells: number;
  /** Of a table of all its entries, as a residue builds from it. */
  readonly fullCells: number;
}

/** Section 3.2.1. Undefined for a damaged one. */
function readCodebook(bits: BitReader): Codebook | undefined {
  const [sync, dimensions, entries] = [bits.read(24), bits.read(16), bits.read(24)];
  if (sync !== CODEBOOK_SYNC || dimensions === 0) return undefined;
  const usedEntries = skipLengths(bits, entries);
  const lookupType = bits.read(4);
  if (lookupType > 2) return undefined;
  if (lookupType > 0) {
    bits.skip(32 + 32);
    const valueBits = bits.read(4) + 1;
    bits.skip(1 + valueBits * (lookupType === 1 ? integerRoot(entries, dimensions) : entries * dimensions));
  }
  const fullCells = entries * (dimensions + ENTRY_CELLS);
  const cells = lookupType === 2 ? fullCells : usedEntries * (dimensions + ENTRY_CELLS) + entries - usedEntries;
  return { usedEntries, cells, fullCells };
}

/** Passes the lengths of a codebook's words, and gives how many entries have one. */
function skipLengths(bits: BitReader, entries: number): number {
  const isOrdered = bits.read(1) === 1;
  if (isOrdered) {
    bits.skip(5);
    for (let left = entries; left > 0 && !bits.overrun;) left -= bits.read(bitsFor(left));
    return entries;
  }
  const isSparse = bits.read(1) === 1;
  let usedEntries = 0;
  for (let entry = 0; entry < entries && !bits.overrun; entry++) {
    if (isSparse && bits.read(1) === 0) continue;
    bits.skip(5);
    usedEntries++;
  }
  return usedEntries;
}

function integerRoot(value: number, degree: number): number {
  const root = Math.round(value ** (1 / degree));
  return root ** degree > value ? root - 1 : root;
}

/** Section 6.2.1. */
function skipFloor0(bits: BitReader): void {
  bits.skip(8 + 16 + 16 + 6 + 8);
  bits.list(4, () => bits.skip(8));
}

/** Section 7.2.2. */
function skipFloor1(bits: BitReader): void {
  const partitionClasses = Array.from({ length: bits.read(5) }, () => bits.read(4));
  const dimensions = Array.from({ length: Math.max(-1, ...partitionClasses) + 1 }, () => {
    const [count, subclassBits] = [bits.read(3) + 1, bits.read(2)];
    bits.skip((subclassBits > 0 ? 8 : 0) + (8 << subclassBits));
    return count;
  });
  bits.skip(2);
  const rangeBits = bits.read(4);
  for (const index of partitionClasses) bits.skip(dimensions[index] * rangeBits);
}

/** Passes a residue (section 8.6.1), and gives the codebook from which it builds a table of its own. */
function readClassbook(bits: BitReader): number {
  bits.skip(16 + 24 + 24 + 24);
  const [classCount, classbook] = [bits.read(6) + 1, bits.read(8)];
  let bookCount = 0;
  for (let index = 0; index < classCount; index++) {
    const low = bits.read(3);
    const high = bits.read(1) ? bits.read(5) : 0;
    for (let cascade = (high << 3) | low; cascade > 0; cascade >>= 1) bookCount += cascade & 1;
  }
  bits.skip(8 * bookCount);
  return classbook;
}

function skipMapping(bits: BitReader, channelCount: number): void {
  bits.skip(16);
  const submapCount = bits.read(1) ? bits.read(4) + 1 : 1;
  if (bits.read(1)) bits.list(8, () => bits.skip(2 * bitsFor(channelCount - 1)));
  bits.skip(2 + (submapCount > 1 ? 4 * channelCount : 0) + 24 * submapCount);
}
