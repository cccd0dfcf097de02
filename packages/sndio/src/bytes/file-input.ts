import { closeSync, readSync } from 'node:fs';
import type { ByteInput } from '@roc/formats';
import { ioError } from './io-error.js';

/** Reads a file synchronously: the page cache answers sooner than a trip through the thread pool would. */
export class FileInput implements ByteInput {
  readonly seek: ((position: number) => void) | undefined;
  onDisk: ByteInput['onDisk'];
  private position = 0;
  private closed = false;

  /** Only a regular file has a size, and can seek. `startByte` is where in it the input begins. */
  constructor(
    readonly name: string,
    readonly sizeBytes: number | undefined,
    private readonly fd: number,
    private readonly ownsFd: boolean,
    private readonly startByte = 0,
  ) {
    this.seek = sizeBytes === undefined ? undefined : (position) => void (this.position = position);
  }

  read(bytes: Uint8Array, offset: number, length: number): number {
    const at = this.seek ? this.startByte + this.position : null;
    if (this.closed || (at !== null && !Number.isSafeInteger(at))) return 0;
    try {
      const count = readSync(this.fd, bytes, offset, length, at);
      this.position += count;
      return count;
    } catch (error) {
      throw ioError('read', this.name, error);
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.ownsFd) closeSync(this.fd);
  }
}
