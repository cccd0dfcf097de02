import { closeSync, ftruncateSync, writeSync } from 'node:fs';
import type { ByteOutput } from '@roc/formats';
import { ioError } from './io-error.js';

/** Writes a file synchronously: the page cache answers sooner than a trip through the thread pool would. */
export class FileOutput implements ByteOutput {
  private closed = false;

  /** Without `endByte`, writing goes on from the descriptor's own position. */
  constructor(
    readonly name: string,
    readonly seekable: boolean,
    private readonly fd: number,
    private readonly ownsFd: boolean,
    protected endByte: number | null = null,
  ) {}

  write(bytes: Uint8Array, length: number): void {
    this.writeAll(bytes, length, this.endByte);
    if (this.endByte !== null) this.endByte += length;
  }

  overwrite(bytes: Uint8Array, position: number): void {
    this.writeAll(bytes, bytes.length, position);
  }

  truncate(sizeBytes: number): void {
    if (!this.seekable) return;
    try {
      ftruncateSync(this.fd, sizeBytes);
      this.endByte = sizeBytes;
    } catch (error) {
      throw ioError('write', this.name, error);
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    try {
      if (this.ownsFd) closeSync(this.fd);
    } catch (error) {
      throw ioError('write', this.name, error);
    }
  }

  private writeAll(bytes: Uint8Array, length: number, position: number | null): void {
    try {
      for (let done = 0; done < length;) {
        done += writeSync(this.fd, bytes, done, length - done, position === null ? null : position + done);
      }
    } catch (error) {
      throw ioError('write', this.name, error);
    }
  }
}
