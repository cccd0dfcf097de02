import type { Writable } from 'node:stream';
import { RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { ioError } from './io-error.js';

/** Writes the user's stream, and ends it on closing. */
export class WritableOutput implements ByteOutput {
  readonly name = 'the output stream';
  readonly seekable = false;
  readonly isPipe = true;
  /** Ends the write that is waiting, if there is one. */
  private endWrite: ((error?: Error | null) => void) | undefined;
  private broken = false;
  private closed = false;

  constructor(private readonly stream: Writable) {
    // A stream that is destroyed in the middle of a write may never call back.
    stream.on('error', (error) => this.endWrite?.(error));
    stream.on('close', () => this.endWrite?.(new Error('it was closed early; close the sink first')));
  }

  write(bytes: Uint8Array, length: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.endWrite = (error) => {
        this.endWrite = undefined;
        this.broken ||= Boolean(error);
        if (error) reject(ioError('write', this.name, this.stream.errored ?? error));
        else resolve();
      };
      // A stream may keep a chunk after it has called back, as PassThrough does.
      this.stream.write(Buffer.copyBytesFrom(bytes, 0, length), this.endWrite);
    });
  }

  overwrite(): void {
    throw new RocError('BAD_STATE', `cannot seek in ${this.name}; write to a regular file`);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.stream.end();
    // Nobody is taking what was written, so the end is not worth waiting for.
    this.broken ||= this.endWrite !== undefined;
    this.endWrite?.();
  }

  async settle(): Promise<void> {
    if (this.broken) return;
    const { finished } = await import('node:stream/promises');
    await finished(this.stream, { readable: false }).catch((error) => {
      throw ioError('write', this.name, error);
    });
  }
}
