//  0         4         5       6           14        18          22         26      27
//  | "OggS"  | version | flags | granule   | serial  | sequence  | checksum | count | lacing values | body
// RFC 3533, section 6. Numbers are little-endian.
const FLAGS_OFFSET = 5;
const GRANULE_OFFSET = 6;
const SERIAL_OFFSET = 14;
const SEQUENCE_OFFSET = 18;
export const HEADER_BYTES = 27;
/** The capture pattern, with the only version that there is. */
export const SIGNATURE = Buffer.from('OggS\0', 'latin1');
/** A lacing value that leaves its packet unfinished. It is also the most values that a page can have. */
export const FULL_SEGMENT = 255;
export const MAX_BODY_BYTES = FULL_SEGMENT * FULL_SEGMENT;

/** A view of one page in a reader's window. */
export class Page {
  /** Where in the input it starts. */
  position = 0;
  /** Whether it starts inside a packet. */
  isContinued = false;
  isFirst = false;
  isLast = false;
  /** The codec's time at the end of the last packet that ends here. NaN if there is none. */
  granule = NaN;
  serial = 0;
  sequence = 0;
  /** Indexes in `bytes`. */
  lacingStart = 0;
  bodyStart = 0;
  end = 0;

  constructor(readonly bytes: Buffer) {}

  parse(start: number, sizeBytes: number, position: number): this {
    const { bytes } = this;
    const flags = bytes[start + FLAGS_OFFSET];
    const granule =
      bytes.readUInt32LE(start + GRANULE_OFFSET) + 2 ** 32 * bytes.readInt32LE(start + GRANULE_OFFSET + 4);
    this.position = position;
    this.isContinued = (flags & 1) !== 0;
    this.isFirst = (flags & 2) !== 0;
    this.isLast = (flags & 4) !== 0;
    // Only -1 means none: ffmpeg writes other negative ones before the point at which it cut a stream.
    this.granule = granule !== -1 && Number.isSafeInteger(granule) ? granule : NaN;
    this.serial = bytes.readUInt32LE(start + SERIAL_OFFSET);
    this.sequence = bytes.readUInt32LE(start + SEQUENCE_OFFSET);
    this.lacingStart = start + HEADER_BYTES;
    this.bodyStart = this.lacingStart + bytes[this.lacingStart - 1];
    this.end = start + sizeBytes;
    return this;
  }

  get body(): Buffer {
    return this.bytes.subarray(this.bodyStart, this.end);
  }

  /** The index in `bytes` of the first packet that starts here. It is `end` if none does. */
  get packetStart(): number {
    let start = this.bodyStart;
    for (let at = this.lacingStart, isOld = this.isContinued; isOld && at < this.bodyStart; at++) {
      start += this.bytes[at];
      isOld = this.bytes[at] === FULL_SEGMENT;
    }
    return start;
  }

  /** Whether a packet both starts and ends here, so that decoding can begin with this page. */
  get hasWholePacket(): boolean {
    let ends = 0;
    for (let at = this.lacingStart; at < this.bodyStart; at++) if (this.bytes[at] < FULL_SEGMENT) ends++;
    return ends > Number(this.isContinued);
  }
}
