import { Status } from '@roc/core';
import type { PacketReader, PacketReadMode, PacketWriter } from '../packet-stage.js';
import type { Packet } from '../packet.js';

/** Packets of any kind, first in, first out. */
export class PacketQueue implements PacketWriter, PacketReader {
  /** A ring. Slots outside the queue keep stale packets, which their pool holds anyway. */
  private slots = new Array<Packet>(16);
  private head = 0;
  private count = 0;

  /** Holds at most `limit` packets. */
  constructor(private readonly limit: number) {}

  get size(): number {
    return this.count;
  }

  /** At the limit, releases the packet and gives `NoMemory`. */
  write(packet: Packet): Status {
    if (this.count >= this.limit) {
      packet.release();
      return Status.NoMemory;
    }
    // Two copies in a row hold the queue in one piece, wherever its head is.
    if (this.count === this.slots.length) this.slots = this.slots.concat(this.slots);
    this.slots[(this.head + this.count++) % this.slots.length] = packet;
    return Status.Ok;
  }

  read(mode: PacketReadMode): Packet | Status {
    if (this.count === 0) return Status.Drain;
    return mode === 'peek' ? this.slots[this.head] : this.shift();
  }

  /** Releases every packet. */
  clear(): void {
    while (this.count > 0) this.shift().release();
  }

  private shift(): Packet {
    const packet = this.slots[this.head];
    this.head = (this.head + 1) % this.slots.length;
    this.count--;
    return packet;
  }
}
