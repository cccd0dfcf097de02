import type { Writable } from 'node:stream';
import { RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { ioError } from './io-error.js';

/** Writes a pipe through the event loop, so that signals are handled while it is full. */
export class StreamOutput implements ByteOutput {
  readonly seekable = false;
  readonly isPipe = true;
  private giveUp: (() => void) | undefined;

  constructor(
    readonly name: string,
    private readonly stream: Writable,
    private readonly ownsStream: boolean,
  ) {
    // The failed write reports the error; an event with no listener would end the process.
    stream.on('error', () => undefined);
  }

  write(bytes: Uint8Array, length: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.giveUp = resolve;
      this.stream.write(bytes.subarray(0, length), (error) => {
        if (error) reject(ioError('write', this.name, error));
        else resolve();
      });
    });
  }

  overwrite(): void {
    throw new RocError('BAD_STATE', `cannot seek in ${this.name}; write to a regular file`);
  }

  close(): void {
    this.giveUp?.();
    if (this.ownsStream) this.stream.destroy();
  }
}
