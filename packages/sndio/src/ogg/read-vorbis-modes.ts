import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';

const SIGNATURE_BITS = 7 * 8;
const CODEBOOK_SYNC = 0x56_4342;
/**
 * A few bits can claim millions of codewords, for which libvorbis would overrun the fixed stack and heap of its WASM
 * instance. These are in entries that a codebook uses, and in values that all of them unpack to.
 */
const MAX_USED_ENTRIES = 8192;
const MAX_VALUES = 1 << 21;

const bitsFor = (value: number): number => 32 - Math.clz32(value);

/** Reads from the least significant bit of each byte up. */
class BitReader {
  private at = SIGNATURE_BITS;

  constructor(private readonly bytes: Uint8Array) {}

  skip(count: number): void {
    this.at += count;
    if (this.at > 8 * this.bytes.length) throw damagedHeader('its Vorbis setup header is cut short');
  }

  /** At most 24 bits. */
  read(count: number): number {
    const start = this.at;
    this.skip(count);
    let value = 0;
    for (let at = this.at - 1; at >= start; at--) value = (value << 1) | ((this.bytes[at >> 3] >> (at & 7)) & 1);
    return value;
  }

  /** A list whose length, less one, comes first. */
  list<T>(lengthBits: number, readItem: () => T): T[] {
    return Array.from({ length: this.read(lengthBits) + 1 }, readItem);
  }
}

/**
 * Tells for each mode whether its blocks are long. The modes come last in the setup header, and nothing before them
 * states its size, so all of it is walked (Vorbis I, section 4.2.4).
 */
export function readVorbisModes(setup: Uint8Array, channelCount: number): boolean[] {
  const bits = new BitReader(setup);
  const valueCount = bits.list(8, () => skipCodebook(bits)).reduce((sum, count) => sum + count);
  if (valueCount > MAX_VALUES) throw unsupportedStream('its Vorbis codebooks are too large');
  bits.list(6, () => bits.skip(16));
  bits.list(6, () => (bits.read(16) === 0 ? skipFloor0(bits) : skipFloor1(bits)));
  bits.list(6, () => skipResidue(bits));
  bits.list(6, () => skipMapping(bits, channelCount));
  const modes = bits.list(6, () => {
    const isLong = bits.read(1) === 1;
    bits.skip(16 + 16 + 8);
    return isLong;
  });
  if (bits.read(1) !== 1) throw damagedHeader('its Vorbis setup header is malformed');
  return modes;
}

/** Section 3.2.1. Gives how many values it unpacks to. */
function skipCodebook(bits: BitReader): number {
  const sync = bits.read(24);
  const dimensions = bits.read(16);
  const entries = bits.read(24);
  if (sync !== CODEBOOK_SYNC || dimensions === 0) throw damagedHeader('its Vorbis setup header has a bad codebook');
  let used = 0;
  if (bits.read(1)) {
    bits.skip(5);
    while (used < entries) used += bits.read(bitsFor(entries - used));
  } else {
    const isSparse = bits.read(1) === 1;
    for (let entry = 0; entry < entries; entry++) {
      if (isSparse && bits.read(1) === 0) continue;
      bits.skip(5);
      used++;
    }
  }
  if (used > MAX_USED_ENTRIES) throw unsupportedStream(`it has a Vorbis codebook of ${used} entries`);
  const lookupType = bits.read(4);
  if (lookupType === 0) return used;
  bits.skip(32 + 32);
  const valueBits = bits.read(4) + 1;
  bits.skip(1 + valueBits * (lookupType === 1 ? integerRoot(entries, dimensions) : entries * dimensions));
  return used * dimensions;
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
    const count = bits.read(3) + 1;
    const subclassBits = bits.read(2);
    bits.skip((subclassBits > 0 ? 8 : 0) + (8 << subclassBits));
    return count;
  });
  bits.skip(2);
  const rangeBits = bits.read(4);
  for (const index of partitionClasses) bits.skip(dimensions[index] * rangeBits);
}

/** Section 8.6.1. */
function skipResidue(bits: BitReader): void {
  bits.skip(16 + 24 + 24 + 24);
  const classCount = bits.read(6) + 1;
  bits.skip(8);
  let bookCount = 0;
  for (let index = 0; index < classCount; index++) {
    const low = bits.read(3);
    const high = bits.read(1) ? bits.read(5) : 0;
    for (let cascade = (high << 3) | low; cascade > 0; cascade >>= 1) bookCount += cascade & 1;
  }
  bits.skip(8 * bookCount);
}

function skipMapping(bits: BitReader, channelCount: number): void {
  bits.skip(16);
  const submapCount = bits.read(1) ? bits.read(4) + 1 : 1;
  if (bits.read(1)) bits.list(8, () => bits.skip(2 * bitsFor(channelCount - 1)));
  bits.skip(2 + (submapCount > 1 ? 4 * channelCount : 0) + 24 * submapCount);
}
