import { Status } from '@roc/core';
import { PacketFlag, type Composer, type Packet, type PacketWriter } from '@roc/packet';
import { DATAGRAM_HEADER_BYTES } from '../control/path-report.js';
import type { Resender } from './resending/resender.js';
import type { SenderTransport } from './sender-transport.js';

/** What each source packet leaves of the recent sums, which thus span about 200 packets. */
const FADING = 0.995;

/** When the packets being made will leave. */
export interface Departure {
  timeMs: number;
}

/** The last stage of a sender: hands each packet to its interface, and counts it. */
export class PacketShipper implements PacketWriter {
  sourcePackets = 0;
  repairPackets = 0;
  resentPackets = 0;
  sourceBytes = 0;
  sentBytes = 0;
  private recentSourceBytes = 0;
  private recentExtraBytes = 0;

  constructor(
    private readonly transport: SenderTransport,
    private readonly departure: Departure,
    private readonly resender: Resender | undefined,
  ) {}

  /** The bytes of repair and resent packets for each of source packets, lately. */
  get overhead(): number {
    return this.recentExtraBytes / this.recentSourceBytes || 0;
  }

  /** With their headers, as they load the network. */
  get wireBytes(): number {
    return this.sentBytes + (this.sourcePackets + this.repairPackets + this.resentPackets) * DATAGRAM_HEADER_BYTES;
  }

  get sourceWireBytes(): number {
    return this.sourceBytes + this.sourcePackets * DATAGRAM_HEADER_BYTES;
  }

  write(packet: Packet): Status {
    const { length } = packet.data;
    this.sentBytes += length;
    if (packet.has(PacketFlag.Repair) && this.transport.repair) {
      this.repairPackets++;
      this.recentExtraBytes += length;
      return this.transport.repair.writer.write(packet);
    }
    this.sourcePackets++;
    this.sourceBytes += length;
    this.recentSourceBytes = FADING * this.recentSourceBytes + length;
    this.recentExtraBytes *= FADING;
    this.resender?.noteSent(packet, this.departure.timeMs);
    return this.transport.source.write(packet);
  }

  resend(packet: Packet): void {
    this.resentPackets++;
    this.sentBytes += packet.data.length;
    this.recentExtraBytes += packet.data.length;
    this.transport.source.write(packet);
  }
}

/** For a slot without FEC: composes packets while they are still in order, which SRTP needs to count its rollovers. */
export function composing(composer: Composer, next: PacketWriter): PacketWriter {
  return {
    write(packet) {
      const status = composer.compose(packet);
      if (status === Status.Ok) return next.write(packet);
      packet.release();
      return status;
    },
  };
}
