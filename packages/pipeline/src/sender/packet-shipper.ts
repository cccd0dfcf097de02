import { Status } from '@roc/core';
import { PacketFlag, type Composer, type Packet, type PacketWriter } from '@roc/packet';
import type { SenderTransport } from './sender-transport.js';

/** The last stage of a sender: hands each packet to its interface. */
export class PacketShipper implements PacketWriter {
  sourcePackets = 0;
  repairPackets = 0;
  sentBytes = 0;

  constructor(private readonly transport: SenderTransport) {}

  write(packet: Packet): Status {
    this.sentBytes += packet.data.length;
    if (packet.has(PacketFlag.Repair) && this.transport.repair) {
      this.repairPackets++;
      return this.transport.repair.writer.write(packet);
    }
    this.sourcePackets++;
    return this.transport.source.write(packet);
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
