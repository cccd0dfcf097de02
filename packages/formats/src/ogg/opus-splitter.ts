/**
 * Takes a multistream packet apart. All its streams but the last are self-delimited (RFC 6716, appendix B): they
 * state one more frame length than usual. With that field cut out, each is a packet for an ordinary decoder.
 */
export class OpusSplitter {
  private packet: Buffer = Buffer.alloc(0);
  private at = 0;

  /** The bytes of `packet` are moved about. */
  begin(packet: Buffer): void {
    this.packet = packet;
    this.at = 0;
  }

  /** The packet of the next stream, or undefined if it does not fit. */
  next(isLast: boolean): Buffer | undefined {
    const { packet, at: start } = this;
    if (start >= packet.length) return undefined;
    if (isLast) return start === 0 ? packet : packet.subarray(start);

    const code = this.readByte() & 3;
    let statedCount = code === 2 ? 1 : 0;
    let framesOfExtraLength = code === 1 ? 2 : 1;
    let dataBytes = 0;
    if (code === 3) {
      const layout = this.readByte();
      const isVariable = (layout & 0x80) !== 0;
      if (isVariable) statedCount = (layout & 63) - 1;
      else framesOfExtraLength = layout & 63;
      if (layout & 0x40) dataBytes = this.readPadding();
    }
    for (; statedCount > 0; statedCount--) dataBytes += this.readLength();
    const fieldStart = this.at;
    dataBytes += framesOfExtraLength * this.readLength();
    const fieldBytes = this.at - fieldStart;
    this.at += dataBytes;
    if (this.at > packet.length) return undefined;
    packet.copyWithin(start + fieldBytes, start, fieldStart);
    return packet.subarray(start + fieldBytes, this.at);
  }

  private readByte(): number {
    return this.at++ < this.packet.length ? this.packet[this.at - 1] : 0;
  }

  private readLength(): number {
    const first = this.readByte();
    return first < 252 ? first : first + 4 * this.readByte();
  }

  private readPadding(): number {
    for (let total = 0; ; total += 254) {
      const value = this.readByte();
      if (value < 255) return total + value;
    }
  }
}
