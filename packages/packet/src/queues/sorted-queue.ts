import { Status } from '@roc/core';
import type { PacketReader, PacketReadMode, PacketWriter } from '../packet-stage.js';
import { PacketFlag, type Packet } from '../packet.js';
import { sequenceDelta } from '../wrap-delta.js';
import { SequenceRing } from './sequence-ring.js';

const MAX_SPAN = 0x7fff;

/**
 * The RTP packets of one stream, in the order of their sequence numbers.
 *
 * Sixteen bits cannot tell a step of 32768 or more forward from a step back. So the queue spans at most 32767
 * numbers, counted from the last packet fetched or, before any fetch, from the first packet held; what lies beyond
 * is `Late`. After a gap that long, `clear` the queue to take up the stream again.
 */
export class SortedQueue implements PacketWriter, PacketReader {
  private readonly ring: SequenceRing;
  private highestPosition = -Infinity;

  /** Holds at most `limit` packets. */
  constructor(limit: number) {
    this.ring = new SequenceRing({ maxPackets: limit, maxSpan: MAX_SPAN + 1, keepsFetched: false });
  }

  get size(): number {
    return this.ring.queuedCount;
  }

  /**
   * Releases a packet that it refuses: `Late` at or before the last one fetched, `Duplicate` of one that is held,
   * `NoMemory` at the limit, `BadPacket` if it is not RTP. A packet that comes in order takes constant time.
   */
  write(packet: Packet): Status {
    const status = this.insert(packet);
    packet.release();
    return status;
  }

  read(mode: PacketReadMode): Packet | Status {
    return this.ring.read(mode);
  }

  /** Releases every packet and forgets the position, so that any sequence number may come next. */
  clear(): void {
    this.ring.clear();
    this.highestPosition = -Infinity;
  }

  private insert(packet: Packet): Status {
    if (!packet.has(PacketFlag.Rtp)) return Status.BadPacket;
    const { ring } = this;
    const { sequenceNumber } = packet.rtp;
    const hasFetched = ring.nextPosition > -Infinity;
    const base = hasFetched ? ring.nextPosition - 1 : ring.queuedCount > 0 ? ring.firstPosition : sequenceNumber;
    const position = base + sequenceDelta(sequenceNumber, base & 0xffff);
    if (position < ring.nextPosition || this.highestPosition - position > MAX_SPAN) return Status.Late;
    const status = ring.put(packet, position);
    if (status === Status.Ok) this.highestPosition = Math.max(this.highestPosition, position);
    return status;
  }
}
