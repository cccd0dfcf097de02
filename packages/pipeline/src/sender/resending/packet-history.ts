import { sequenceDelta, type Packet } from '@roc/packet';

/** Whatever the receivers' latency, a packet is kept for at least the first of these times, and at most the second. */
const LEAST_SPAN_MS = 1500;
const LONGEST_SPAN_MS = 10_000;
/** Powers of two. */
const FIRST_ENTRIES = 64;
const MAX_ENTRIES = 8192;
const MAX_BYTES = 8 * 2 ** 20;
/** Room is taken in such steps, so that packets of varying size soon find enough. */
const STEP_BYTES = 128;

/** A source packet as it was sent. */
export class SentPacket {
  sequenceNumber = -1;
  endTimestamp = 0;
  /** It lies ahead for a packet that was made before its time. */
  leftMs = -Infinity;
  bytes = new Uint8Array(0);
  length = 0;
  /** When it was last resent, and for which receiver. */
  resentMs = -Infinity;
  requester = 0;
}

/** Copies of a slot's latest source packets, by sequence number. They take nothing from the pool of packets. */
export class PacketHistory {
  private spanMs = LEAST_SPAN_MS;
  private entries: (SentPacket | undefined)[] = [];
  private newest: SentPacket | undefined;

  /** Keeps what a receiver with this latency can use. */
  suit(latencyMs: number): void {
    this.spanMs = Math.min(Math.max(latencyMs, LEAST_SPAN_MS), LONGEST_SPAN_MS);
  }

  record({ data, rtp }: Packet, leftMs: number): void {
    const { sequenceNumber } = rtp;
    const oldest = this.entries[sequenceNumber & (this.entries.length - 1)];
    if (this.entries.length === 0 || (oldest && leftMs - oldest.leftMs < this.spanMs)) this.grow(data.length);
    const entry = (this.entries[sequenceNumber & (this.entries.length - 1)] ??= new SentPacket());
    if (entry.bytes.length < data.length)
      entry.bytes = new Uint8Array(STEP_BYTES * Math.ceil(data.length / STEP_BYTES));
    entry.bytes.set(data.view());
    entry.length = data.length;
    entry.sequenceNumber = sequenceNumber;
    entry.endTimestamp = (rtp.timestamp + rtp.duration) >>> 0;
    entry.leftMs = leftMs;
    entry.resentMs = -Infinity;
    // Interleaved packets come out of order.
    if (!this.newest || sequenceDelta(sequenceNumber, this.newest.sequenceNumber) > 0) this.newest = entry;
  }

  find(sequenceNumber: number): SentPacket | undefined {
    const { entries, newest } = this;
    const entry = entries[sequenceNumber & (entries.length - 1)];
    return newest && entry?.sequenceNumber === sequenceNumber && newest.leftMs - entry.leftMs <= this.spanMs
      ? entry
      : undefined;
  }

  /** The newest packet that has left by `timeMs`. */
  lastBefore(timeMs: number): SentPacket | undefined {
    let entry = this.newest;
    while (entry && entry.leftMs > timeMs) entry = this.find((entry.sequenceNumber - 1) & 0xffff);
    return entry;
  }

  clear(): void {
    this.entries = [];
    this.newest = undefined;
  }

  private grow(packetBytes: number): void {
    const { entries } = this;
    const count = Math.max(2 * entries.length, FIRST_ENTRIES);
    if (entries.length > 0 && (count > MAX_ENTRIES || count * packetBytes > MAX_BYTES)) return;
    this.entries = new Array<SentPacket | undefined>(count).fill(undefined);
    for (const entry of entries) if (entry) this.entries[entry.sequenceNumber & (count - 1)] = entry;
  }
}
