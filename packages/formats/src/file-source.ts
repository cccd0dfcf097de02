import type { SampleSpec } from '@roc/audio';
import { RocError } from '@roc/core';
import type { ByteInput } from './bytes/byte-io.js';

/** The audio that a format reads from an input, which it closes. `Source` says what the members do. */
export abstract class FileSource {
  readonly hasClock = false;
  abstract readonly spec: SampleSpec;
  abstract readonly subformat: string | undefined;
  abstract readonly duration: number | undefined;
  abstract readonly seek: ((position: number) => Promise<void>) | undefined;
  protected closed = false;

  constructor(protected readonly input: ByteInput) {}

  read(samples: Float32Array): number | Promise<number> {
    this.checkOpen();
    return this.fill(samples, 0);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.free?.();
    this.input.close();
    await this.input.settle?.();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Fills `samples` from `done` samples per channel on, and gives how far they are then filled. */
  protected abstract fill(samples: Float32Array, done: number): number | Promise<number>;

  /** Present where a decoder holds more than memory. */
  protected free?(): void;

  protected checkOpen(): void {
    if (this.closed) throw new RocError('BAD_STATE', `${this.input.name} is closed; open it again to read`);
  }
}
