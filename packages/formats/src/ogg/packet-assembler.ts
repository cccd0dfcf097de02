import { FULL_SEGMENT, MAX_BODY_BYTES, type Page } from './page.js';

/** The longest FLAC frame, uncompressed in eight channels of 32 bits. Only comments, with pictures, are larger. */
export const MAX_PACKET_BYTES = 2 * 1024 * 1024 + 1024;

/** Joins the segments in the pages of one stream into packets. Of a packet past the limit it drops the middle. */
export class PacketAssembler {
  bytes = Buffer.allocUnsafeSlow(2 * MAX_BODY_BYTES);
  /** Packet `n` of the current page is `bytes[bounds[n]..bounds[n + 1])`. */
  readonly bounds = new Int32Array(FULL_SEGMENT + 1);
  /** How many packets end on the current page. */
  count = 0;
  /** The end of an unfinished packet, which follows them. */
  private end = 0;

  /** Forgets the unfinished packet, because the next page does not follow the last. */
  reset(): void {
    this.count = this.end = 0;
  }

  add(page: Page): void {
    const { bounds } = this;
    const start = bounds[this.count];
    const keptBytes = page.isContinued ? Math.min(this.end - start, MAX_PACKET_BYTES) : 0;
    if (keptBytes + MAX_BODY_BYTES > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes], MAX_PACKET_BYTES + MAX_BODY_BYTES);
    }
    const { bytes } = this;
    if (start > 0) bytes.copyWithin(0, start, start + keptBytes);

    let lacing = page.lacingStart;
    let body = page.bodyStart;
    // The rest of a packet is of no use without its start.
    for (let isOrphan = page.isContinued && keptBytes === 0; isOrphan && lacing < page.bodyStart; lacing++) {
      body += page.bytes[lacing];
      isOrphan = page.bytes[lacing] === FULL_SEGMENT;
    }
    page.bytes.copy(bytes, keptBytes, body, page.end);
    this.count = 0;
    this.end = keptBytes;
    for (; lacing < page.bodyStart; lacing++) {
      this.end += page.bytes[lacing];
      if (page.bytes[lacing] < FULL_SEGMENT) bounds[++this.count] = this.end;
    }
  }
}
