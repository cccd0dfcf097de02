import type { Readable } from 'node:stream';
import { RocError } from '@roc/core';
import type { ByteInput } from '@roc/formats';
import { ioError } from './io-error.js';

/** Reads a pipe through the event loop, so that signals are handled while it is empty. */
export class StreamInput implements ByteInput {
  readonly sizeBytes = undefined;
  readonly isPipe = true;
  private chunk: Buffer | null = null;
  private chunkOffset = 0;
  private closed = false;
  private wake: (() => void) | undefined;

  constructor(
    readonly name: string,
    private readonly stream: Readable,
  ) {
    for (const event of ['readable', 'end', 'error', 'close']) stream.on(event, () => this.wake?.());
  }

  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number> {
    if (this.closed) return 0;
    if (this.chunk === null) {
      this.chunk = this.nextChunk();
      this.chunkOffset = 0;
    }
    if (this.chunk === null) {
      if (this.stream.errored) throw ioError('read', this.name, this.stream.errored);
      return this.stream.readableEnded || this.stream.destroyed ? 0 : this.readLater(bytes, offset, length);
    }
    const count = this.chunk.copy(bytes, offset, this.chunkOffset, this.chunkOffset + length);
    this.chunkOffset += count;
    if (this.chunkOffset === this.chunk.length) this.chunk = null;
    return count;
  }

  close(): void {
    this.closed = true;
    this.stream.destroy();
    this.wake?.();
  }

  /** A stream in object mode may give any value, and empty chunks. */
  private nextChunk(): Buffer | null {
    for (;;) {
      const chunk: unknown = this.stream.read();
      if (chunk === null) return null;
      if (!(chunk instanceof Uint8Array)) {
        throw new RocError(
          'BAD_OPTION',
          `${this.name} gives text or objects; give a stream of bytes, with no encoding`,
        );
      }
      if (chunk.length === 0) continue;
      return Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  }

  private async readLater(bytes: Uint8Array, offset: number, length: number): Promise<number> {
    await new Promise<void>((resolve) => (this.wake = resolve));
    return this.read(bytes, offset, length);
  }
}
