import { sequenceDelta, timestampDelta, type Packet } from '@roc/packet';

/** Packets further behind the newest than this cannot be told from duplicates. A power of two. */
const SEEN_WINDOW = 4096;

/** Counts what the network does to the source packets of one stream (RFC 3550, appendices A.3 and A.8). */
export class LinkMeter {
  /** Sequence numbers, unwrapped. */
  lowest = 0;
  highest = 0;
  receivedPackets = 0;
  receivedBytes = 0;
  jitterMs = 0;
  lastArrivalMs = 0;
  private lastTimestamp = 0;
  private readonly seen = new Uint8Array(SEEN_WINDOW);

  constructor(
    first: Packet,
    private readonly rate: number,
  ) {
    this.lowest = this.highest = first.rtp.sequenceNumber;
    this.lastTimestamp = first.rtp.timestamp;
    this.lastArrivalMs = first.receiveTimeMs;
  }

  get expectedPackets(): number {
    return this.highest - this.lowest + 1;
  }

  get lostPackets(): number {
    return Math.max(0, this.expectedPackets - this.receivedPackets);
  }

  /** Counts a packet that was received, unless it is a duplicate. Returns whether it is new. */
  count(sequenceNumber: number): boolean {
    const number = this.expect(sequenceNumber);
    if (this.highest - number >= SEEN_WINDOW || this.seen[number & (SEEN_WINDOW - 1)] === 1) return false;
    this.seen[number & (SEEN_WINDOW - 1)] = 1;
    this.receivedPackets++;
    return true;
  }

  /** The same for a packet of audio, whose timestamp tells when it was sent. */
  receive({ data, rtp, receiveTimeMs }: Packet): boolean {
    if (!this.count(rtp.sequenceNumber)) return false;
    this.receivedBytes += data.length;
    const sentApartMs = (timestampDelta(rtp.timestamp, this.lastTimestamp) * 1000) / this.rate;
    this.jitterMs += (Math.abs(receiveTimeMs - this.lastArrivalMs - sentApartMs) - this.jitterMs) / 16;
    this.lastTimestamp = rtp.timestamp;
    this.lastArrivalMs = receiveTimeMs;
    return true;
  }

  /** Notes that a packet was sent, as its repair shows even at the very ends of a stream. Returns its unwrapped number. */
  expect(sequenceNumber: number): number {
    const number = this.highest + sequenceDelta(sequenceNumber, this.highest & 0xffff);
    while (this.highest < number) this.seen[++this.highest & (SEEN_WINDOW - 1)] = 0;
    this.lowest = Math.min(this.lowest, number);
    return number;
  }
}
