import type { ByteInput } from '@roc/formats';

/** Reads a file that the user holds, without copying it first. */
export class MemoryInput implements ByteInput {
  readonly name = 'the audio in memory';
  readonly sizeBytes: number;
  private file: Buffer;
  private position = 0;

  constructor(file: Uint8Array) {
    this.file = Buffer.from(file.buffer, file.byteOffset, file.length);
    this.sizeBytes = file.length;
  }

  read(bytes: Uint8Array, offset: number, length: number): number {
    if (this.position >= this.file.length) return 0;
    const count = this.file.copy(bytes, offset, this.position, this.position + length);
    this.position += count;
    return count;
  }

  seek(position: number): void {
    this.position = position;
  }

  close(): void {
    this.file = Buffer.alloc(0);
  }
}
