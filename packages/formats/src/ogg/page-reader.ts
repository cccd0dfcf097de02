import type { ByteReader } from '../bytes/byte-reader.js';
import { CHECKSUM_OFFSET, pageChecksum } from './page-checksum.js';
import { HEADER_BYTES, Page, SIGNATURE } from './page.js';

/**
 * Junk full of signatures would cost a checksum over 64 kB for every few bytes. So each byte that is passed earns
 * this many bytes of failed checks, and a candidate that finds the credit spent is passed unchecked.
 */
const CREDIT_PER_BYTE = 16;
const MAX_CREDIT_BYTES = 1 << 20;

/** Finds the pages whose checksums hold, and passes over whatever lies between them. */
export class PageReader {
  /** How many bytes that belong to no page it has passed, in all. */
  damagedBytes = 0;
  private readonly page: Page;
  /** The size of the current page, which stays in the window until the next is asked for. */
  private heldBytes = 0;
  private creditBytes = MAX_CREDIT_BYTES;

  constructor(private readonly reader: ByteReader) {
    this.page = new Page(reader.bytes);
  }

  /** The page is valid until the next call. Undefined at the end of the input. */
  async next(): Promise<Page | undefined> {
    const { reader } = this;
    this.pass(this.heldBytes);
    this.heldBytes = 0;
    for (let hasEnded = false; reader.available > 0 || !hasEnded;) {
      const sizeBytes = this.claimedBytes();
      if (sizeBytes > reader.available && !hasEnded) {
        hasEnded = !(await reader.refill());
      } else if (sizeBytes > 0 && sizeBytes <= reader.available && this.verify(sizeBytes)) {
        this.heldBytes = sizeBytes;
        return this.page.parse(reader.offset, sizeBytes, reader.position);
      } else {
        this.passToCandidate();
      }
    }
    return undefined;
  }

  /** Makes `next` give the current page again. */
  putBack(): void {
    this.heldBytes = 0;
  }

  /** `next` then gives the first page that starts at this byte or after it. */
  seek(position: number): Promise<void> {
    this.heldBytes = 0;
    this.creditBytes = MAX_CREDIT_BYTES;
    return this.reader.seek(position);
  }

  /** The size of the page that starts here, as far as the window tells it; 0 if none does. */
  private claimedBytes(): number {
    const { bytes, offset, available } = this.reader;
    if (available < HEADER_BYTES) return HEADER_BYTES;
    for (let index = 0; index < SIGNATURE.length; index++) if (bytes[offset + index] !== SIGNATURE[index]) return 0;
    const headerBytes = HEADER_BYTES + bytes[offset + HEADER_BYTES - 1];
    if (available < headerBytes) return headerBytes;
    let sizeBytes = headerBytes;
    for (let index = HEADER_BYTES; index < headerBytes; index++) sizeBytes += bytes[offset + index];
    return sizeBytes;
  }

  private verify(sizeBytes: number): boolean {
    const { bytes, offset } = this.reader;
    if (this.creditBytes < 0) return false;
    if (pageChecksum(bytes, offset, offset + sizeBytes) === bytes.readUInt32LE(offset + CHECKSUM_OFFSET)) return true;
    this.creditBytes -= sizeBytes;
    return false;
  }

  private passToCandidate(): void {
    const { bytes, offset, available } = this.reader;
    let count = 1;
    while (count < available && bytes[offset + count] !== SIGNATURE[0]) count++;
    this.damagedBytes += count;
    this.pass(count);
  }

  private pass(count: number): void {
    this.reader.consume(count);
    this.creditBytes = Math.min(this.creditBytes + CREDIT_PER_BYTE * count, MAX_CREDIT_BYTES);
  }
}
