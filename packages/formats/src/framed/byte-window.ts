import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ByteReader } from '../bytes/byte-reader.js';

/** An input that never waits would keep signals and timers from running during a long search. */
const REFILLS_PER_TURN = 64;

/** A `ByteReader` for parsers that never await: they give up for the moment, and are called again after `wait`. */
export class ByteWindow {
  /** Whether what is available is all that is left. */
  ended = false;
  private bytesToSkip = 0;
  private refills = 0;
  private waiting: Promise<boolean> | undefined;

  constructor(readonly reader: ByteReader) {}

  /** True once `count` bytes are available, or all that are left. False if that takes a `wait`. */
  ensure(count: number): boolean {
    const { reader } = this;
    for (;;) {
      if (this.waiting) return false;
      const skipped = Math.min(this.bytesToSkip, reader.available);
      reader.consume(skipped);
      this.bytesToSkip -= skipped;
      if (this.ended || (this.bytesToSkip === 0 && reader.available >= count)) return true;
      reader.reserve(count);
      const more = ++this.refills % REFILLS_PER_TURN === 0 ? nextTurn(true) : reader.refill();
      if (typeof more === 'boolean') this.ended = !more;
      else this.waiting = more;
    }
  }

  /** Lets a parser that does await use the reader. The next `wait` lasts until it is done. */
  lend(parse: (reader: ByteReader) => Promise<void>): void {
    this.waiting = parse(this.reader).then(() => true);
  }

  async wait(): Promise<void> {
    try {
      if (this.waiting) this.ended = !(await this.waiting);
    } finally {
      this.waiting = undefined;
    }
  }

  /** Passes over bytes that need not have been read yet. It takes effect in the next `ensure`. */
  skip(count: number): void {
    this.bytesToSkip += count;
  }

  async seek(position: number): Promise<void> {
    await this.reader.seek(position);
    this.ended = false;
    this.bytesToSkip = 0;
  }
}
