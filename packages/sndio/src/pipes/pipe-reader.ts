import type { ByteOutput } from '@roc/formats';
import { systemCodeOf } from '../bytes/io-error.js';

/** One reader of an output pipe. It counts what was written, and knows whether a failure means that the reader has left. */
export class PipeReader implements ByteOutput {
  readonly name: string;
  readonly seekable = false;
  writtenBytes = 0;
  hasLeft = false;

  constructor(private readonly output: ByteOutput) {
    this.name = output.name;
  }

  async write(bytes: Uint8Array, length: number): Promise<void> {
    try {
      await this.output.write(bytes, length);
      this.writtenBytes += length;
    } catch (error) {
      this.hasLeft = error instanceof Error && systemCodeOf(error.cause) === 'EPIPE';
      throw error;
    }
  }

  overwrite(bytes: Uint8Array, position: number): void {
    this.output.overwrite(bytes, position);
  }

  close(): void {
    this.output.close();
  }

  async settle(): Promise<void> {
    await this.output.settle?.();
  }
}
