import type { Status } from '@roc/core';
import type { Packet, PacketWriter } from '@roc/packet';

/** @internal */
export interface RtpStreamOptions {
  readonly next: PacketWriter;
  readonly ssrc: number;
  readonly rate: number;
  readonly sequenceNumber: number;
  readonly timestamp: number;
  /** Its FEC, which silence must complete before a pause. */
  readonly blocks?: { readonly missingFromBlock: number };
}

/**
 * Gives the packets of a `SharedPacketizer` an SSRC, sequence numbers and timestamps of their own.
 * @internal
 */
export class RtpStream implements PacketWriter {
  /** What RTCP reports: packets made, and the bytes of their payloads. */
  packetCount = 0;
  payloadByteCount = 0;
  /** The newest timestamp whose capture time is known, unwrapped. */
  anchor = 0;
  anchorTimeMs = NaN;
  /** From the packetizer's numbers to ours. */
  private sequenceShift = 0;
  private timestampShift = 0;

  constructor(private readonly options: RtpStreamOptions) {
    this.shift(options.sequenceNumber, options.timestamp);
  }

  get isBlockOpen(): boolean {
    return (this.options.blocks?.missingFromBlock ?? 0) > 0;
  }

  /** The RTP timestamp of the sample captured at `timeMs`; undefined until a frame has told its capture time. */
  timestampAt(timeMs: number): number | undefined {
    const position = this.anchor + ((timeMs - this.anchorTimeMs) * this.options.rate) / 1000;
    return Number.isNaN(position) ? undefined : Math.round(position) >>> 0;
  }

  /** `position` is the packetizer's. */
  noteCapture(position: number, timeMs: number): void {
    this.anchor = position + this.timestampShift;
    this.anchorTimeMs = timeMs;
  }

  /** Keeps our numbers running on where those of the packetizer step. */
  shift(packetCount: number, duration: number): void {
    this.sequenceShift = (this.sequenceShift + packetCount) & 0xffff;
    this.timestampShift += duration;
  }

  write(packet: Packet): Status {
    const { rtp } = packet;
    rtp.ssrc = this.options.ssrc;
    rtp.sequenceNumber = (rtp.sequenceNumber + this.sequenceShift) & 0xffff;
    rtp.timestamp = (rtp.timestamp + this.timestampShift) >>> 0;
    this.packetCount++;
    this.payloadByteCount += rtp.payload.length;
    return this.options.next.write(packet);
  }
}
