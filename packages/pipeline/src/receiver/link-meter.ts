import type { Packet } from '@roc/packet';
import { DATAGRAM_HEADER_BYTES } from '../control/path-report.js';

/** Counts what the network does to the source packets of one stream (RFC 3550, appendices A.3 and A.8). */
export class LinkMeter {
  /** Sequence numbers, counted on from that of the first packet. */
  lowest = 0;
  highest = 0;
  receivedPackets = 0;
  receivedBytes = 0;
  /** Of every datagram for the stream, with its headers: what the path has carried. */
  arrivedBytes = 0;
  jitterMs = 0;
  lastArrivalMs = 0;
  private lastStart = 0;
  /** Of the packet that was least delayed since `takeFastest`. */
  private fastestTransitMs = Infinity;
  private fastestSequenceNumber = 0;
  private fastestArrivalMs = NaN;
  /** The wraps that a stream's positions have had before this session. */
  private readonly basePosition: number;

  constructor(
    { rtp, receiveTimeMs }: Packet,
    private readonly rate: number,
  ) {
    this.lowest = this.highest = rtp.sequenceNumber;
    this.basePosition = rtp.position - rtp.sequenceNumber;
    this.lastStart = rtp.start;
    this.lastArrivalMs = receiveTimeMs;
  }

  get expectedPackets(): number {
    return this.highest - this.lowest + 1;
  }

  get lostPackets(): number {
    return Math.max(0, this.expectedPackets - this.receivedPackets);
  }

  noteArrival(datagramBytes: number): void {
    this.arrivedBytes += datagramBytes + DATAGRAM_HEADER_BYTES;
  }

  /** Counts a packet that was received for the first time. */
  count(position: number): void {
    this.expect(position);
    this.receivedPackets++;
  }

  /** The same for a packet of audio, whose timestamp tells when it was sent. */
  receive({ data, rtp, receiveTimeMs }: Packet): void {
    this.count(rtp.position);
    this.receivedBytes += data.length;
    const sentApartMs = ((rtp.start - this.lastStart) * 1000) / this.rate;
    this.jitterMs += (Math.abs(receiveTimeMs - this.lastArrivalMs - sentApartMs) - this.jitterMs) / 16;
    this.lastStart = rtp.start;
    this.lastArrivalMs = receiveTimeMs;
    const transitMs = receiveTimeMs - (rtp.start * 1000) / this.rate;
    if (transitMs >= this.fastestTransitMs) return;
    this.fastestTransitMs = transitMs;
    this.fastestSequenceNumber = rtp.sequenceNumber;
    this.fastestArrivalMs = receiveTimeMs;
  }

  /** The arrival is NaN if no packet has come since the last call. */
  takeFastest(): { fastestSequenceNumber: number; fastestArrivalMs: number } {
    const { fastestSequenceNumber, fastestArrivalMs } = this;
    this.fastestTransitMs = Infinity;
    this.fastestArrivalMs = NaN;
    return { fastestSequenceNumber, fastestArrivalMs };
  }

  /** Notes that a packet was sent, as its repair shows even at the very ends of a stream. */
  expect(position: number): void {
    const number = position - this.basePosition;
    if (number > this.highest) this.highest = number;
    else if (number < this.lowest) this.lowest = number;
  }
}
