import { FileOutput } from './file-output.js';

/** A shorter hole would save a few blocks at most, and scatter the file. */
const MIN_HOLE_BYTES = 32 * 1024;

/** A new file that grows by a hole in place of many zeros. Hours of silence then cost neither space nor the disk's time. */
export class SparseFileOutput extends FileOutput {
  constructor(name: string, fd: number) {
    super(name, true, fd, true, 0);
  }

  override write(bytes: Uint8Array, length: number): void {
    if (length >= MIN_HOLE_BYTES && isZero(bytes.subarray(0, length))) this.truncate((this.endByte ?? 0) + length);
    else super.write(bytes, length);
  }
}

/** The first byte is zero, and each equals the next. */
function isZero(bytes: Uint8Array): boolean {
  return bytes[0] === 0 && Buffer.compare(bytes.subarray(1), bytes.subarray(0, -1)) === 0;
}
