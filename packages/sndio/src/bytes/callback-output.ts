import { quote, RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { callbackError } from './io-error.js';
import type { WriteCallbacks } from './targets.js';

/** Writes through the user's callbacks, one at a time. `overwrite` cannot wait, so its failure shows in a later call. */
export class CallbackOutput implements ByteOutput {
  readonly name: string;
  readonly seekable: boolean;
  private queue: Promise<void> = Promise.resolve();
  private unreported: RocError | undefined;
  private endByte = 0;
  /** Where the user's output stands; undefined after a failure. */
  private position: number | undefined = 0;
  private giveUp: (() => void) | undefined;
  private closed = false;
  private abandoned = false;

  constructor(private readonly callbacks: WriteCallbacks) {
    this.name = callbacks.name === undefined ? 'the output' : quote(callbacks.name);
    this.seekable = callbacks.seek !== undefined;
  }

  async write(bytes: Uint8Array, length: number): Promise<void> {
    if (this.closed) return;
    const copy = Buffer.copyBytesFrom(bytes, 0, length);
    const position = this.endByte;
    this.endByte += length;
    this.enqueue(() => this.put(copy, position));
    await new Promise<void>((resolve) => {
      this.giveUp = resolve;
      void this.queue.then(resolve);
    });
    this.giveUp = undefined;
    this.report();
  }

  overwrite(bytes: Uint8Array, position: number): void {
    if (!this.seekable) throw new RocError('BAD_STATE', `cannot seek in ${this.name}; give it a seek callback`);
    const copy = Buffer.copyBytesFrom(bytes);
    if (!this.closed) this.enqueue(() => this.put(copy, position));
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.giveUp) {
      // A write that is given up may never settle, so the user's `close` must not queue behind it.
      this.giveUp();
      this.abandoned = true;
      this.queue = Promise.resolve();
    }
    this.enqueue(() => this.callbacks.close?.());
  }

  async settle(): Promise<void> {
    await this.queue;
    this.report();
  }

  private enqueue(job: () => unknown): void {
    this.queue = this.queue.then(job).then(
      () => undefined,
      (error) => void (this.unreported ??= callbackError('write', this.name, error)),
    );
  }

  private async put(bytes: Uint8Array, position: number): Promise<void> {
    const { length } = bytes;
    const moves = this.seekable && this.position !== position;
    this.position = undefined;
    if (moves && !this.abandoned && (await this.callbacks.seek?.(position, 'start')) === false) {
      throw new Error(`seek() refused byte ${position}; leave that callback out to write in sequence`);
    }
    if (!this.abandoned) await this.callbacks.write(bytes);
    this.position = position + length;
  }

  private report(): void {
    const error = this.unreported;
    this.unreported = undefined;
    if (error) throw error;
  }
}
