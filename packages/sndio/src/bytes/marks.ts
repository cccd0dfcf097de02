import type { ByteReader } from '@roc/formats';

/**
 * Bytes that begin something, as Latin-1: `?` is any byte and `*` a printable one, and the first four are literal. A mark
 * fixes at least 56 bits, which CD audio spells by chance once in ten thousand years.
 */
export type Mark = string;

type Match = 'whole' | 'begun' | 'none';

/** A mark begins with this many pairs of literal bytes, so one of them lies on every such step. */
const STRIDE = 3;
const ANY = '?'.charCodeAt(0);
const PRINTABLE = '*'.charCodeAt(0);

/** `begun`: the bytes up to `end` agree with the mark, but are too few. */
export function matchMark(mark: Mark, bytes: Uint8Array, at: number, end: number): Match {
  for (let i = 0; i < mark.length; i++) {
    if (at + i >= end) return 'begun';
    const [wanted, byte] = [mark.charCodeAt(i), bytes[at + i]];
    if (wanted === PRINTABLE ? byte < 0x20 || byte > 0x7e : wanted !== ANY && wanted !== byte) return 'none';
  }
  return 'whole';
}

/** Looks for marks in what a reader has available, and goes on where it stopped. */
export class MarkScanner {
  /** The mark that begins at `clearByte`, if a whole one does. */
  found: Mark | undefined;
  /** A filter on pairs of bytes: each byte has a bit for every place in a mark at which it is the first or the second. */
  private readonly first = new Uint32Array(256);
  private readonly second = new Uint32Array(256);

  /** `clearByte` is the position in the input before which no mark begins. */
  constructor(
    private readonly marks: readonly Mark[],
    public clearByte: number,
  ) {
    marks.forEach((mark, index) => {
      for (let i = 0; i < STRIDE; i++) {
        const bit = 1 << ((STRIDE * index + i) % 32);
        this.first[mark.charCodeAt(i)] |= bit;
        this.second[mark.charCodeAt(i + 1)] |= bit;
      }
    });
  }

  /** Moves `clearByte` on to the next mark, to bytes that may yet become one, or to the end of what is available. */
  scan({ bytes, offset, available, position }: ByteReader): void {
    const { first, second } = this;
    const end = offset + available;
    let at = offset + this.clearByte - position;
    this.found = undefined;
    for (; at < end; at++) {
      while (at + STRIDE < end && (first[bytes[at + STRIDE - 1]] & second[bytes[at + STRIDE]]) === 0) at += STRIDE;
      if (this.stopsAt(bytes, at, end)) break;
    }
    this.clearByte = position + at - offset;
  }

  private stopsAt(bytes: Uint8Array, at: number, end: number): boolean {
    let hasBegun = false;
    for (const mark of this.marks) {
      const match = matchMark(mark, bytes, at, end);
      if (match === 'whole') this.found = mark;
      hasBegun ||= match !== 'none';
    }
    return hasBegun;
  }
}
