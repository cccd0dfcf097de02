import { RocError } from '@roc/core';
import type { ByteInput } from './byte-io.js';

/** Large enough that system calls cost little, small enough to stay in the processor's cache. */
const BUFFER_BYTES = 128 * 1024;

/** A window on an input, which lets a format look ahead, even in a pipe, and decode straight from the buffer. */
export class ByteReader {
  bytes = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** Index in `bytes` of the next byte. */
  offset = 0;
  /** Bytes from `offset` on that have been read from the input. */
  available = 0;
  /** Bytes consumed since the start. */
  position = 0;

  constructor(readonly input: ByteInput) {}

  consume(count: number): void {
    this.offset += count;
    this.available -= count;
    this.position += count;
  }

  /** Lets the window hold `count` bytes, for a format whose frames can be larger than it is. `bytes` may change. */
  reserve(count: number): void {
    if (count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.max(count, 2 * this.bytes.length));
  }

  /** Makes more bytes available, and gives false at the end of the input. */
  refill(): boolean | Promise<boolean> {
    // Until room runs short, what was consumed stays, so that a driver can hand a trickling pipe back to the next.
    if (this.offset + this.available > this.bytes.length / 2) {
      this.bytes.copyWithin(0, this.offset, this.offset + this.available);
      this.offset = 0;
    }
    const end = this.offset + this.available;
    const count = this.input.read(this.bytes, end, this.bytes.length - end);
    return typeof count === 'number' ? this.add(count) : this.addLater(count);
  }

  /** The next `count` bytes, or fewer at the end, without consuming them. They are valid until the next refill. */
  async peek(count: number): Promise<Buffer> {
    while (this.available < count && (await this.refill()));
    return this.bytes.subarray(this.offset, this.offset + Math.min(count, this.available));
  }

  /** Passes over `count` bytes, or all that are left, by reading them. */
  async skip(count: number): Promise<void> {
    const end = this.position + count;
    do this.consume(Math.min(end - this.position, this.available));
    while (this.position < end && (await this.refill()));
  }

  get seekable(): boolean {
    return this.input.seek !== undefined;
  }

  /** Whether `seek` can go there. */
  canReach(position: number): boolean {
    return this.seekable || position >= this.position - this.offset;
  }

  /** Moves to a byte of the input. Only a `seekable` one can go back beyond what is still in the window. */
  async seek(position: number): Promise<void> {
    const step = position - this.position;
    if (step >= -this.offset && step <= this.available) return this.consume(step);
    if (this.input.seek === undefined) {
      if (step > 0) return this.skip(step);
      throw new RocError('UNSUPPORTED', `${this.input.name} cannot be rewound; give a file instead`);
    }
    await this.input.seek(position);
    this.offset = this.available = 0;
    this.position = position;
  }

  private add(count: number): boolean {
    this.available += count;
    return count > 0;
  }

  private async addLater(count: Promise<number>): Promise<boolean> {
    return this.add(await count);
  }
}
