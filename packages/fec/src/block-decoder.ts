import { Status } from '@roc/core';
import { type Packet, type PacketFactory, PacketFlag, type Parser, sequenceDelta } from '@roc/packet';
import type { BlockCodec } from './block-codec.js';
import type { Block } from './block.js';
import { getSource } from './source-symbol.js';
import type { StreamCursor } from './stream-cursor.js';
import { sharedSymbolTable } from './symbol-table.js';

/** How far ahead a single restored packet may lead a stream whose blocks keep their size. */
const MAX_LONE_STEP = 100;

/** Turns a block into its missing source packets. Repair packets come unchecked, so it checks the outcome. */
export class BlockDecoder {
  /** The first `count` are the outcome of the last `decode`, in order. The caller releases them. */
  readonly restored: Packet[] = [];
  count = 0;
  /** The position of the block's source packet 0. */
  firstPosition = 0;

  constructor(
    private readonly codec: BlockCodec,
    private readonly parser: Parser,
    private readonly packets: PacketFactory,
    private readonly newest: StreamCursor,
  ) {}

  /** Gives `Ok`, or else `BadPacket` or `NoMemory` and no packet: one wrong symbol taints all that is decoded. */
  decode(block: Block): Status {
    this.count = 0;
    if (!block.outline(sharedSymbolTable)) return Status.BadPacket;
    if (!this.codec.plan(sharedSymbolTable)) return Status.Ok;
    block.stage(sharedSymbolTable);
    this.codec.decode(sharedSymbolTable);
    this.firstPosition = block.firstPosition;
    for (let index = 0; index < block.sourceCount; index++) {
      if (block.sourceAt(index) !== undefined || sharedSymbolTable.present[index] === 0) continue;
      const status = this.restore(block, index);
      if (status !== Status.Ok) return this.discard(status);
    }
    if (block.isAnchored || this.count > 1 || this.isNearStream(block)) return Status.Ok;
    // If the block has more source packets, one of them may yet bear this one out.
    return this.discard(block.sourceCount > 1 ? Status.Ok : Status.BadPacket);
  }

  private discard(status: Status): Status {
    while (this.count > 0) this.restored[--this.count].release();
    return status;
  }

  private restore(block: Block, index: number): Status {
    const packet = this.packets.create(sharedSymbolTable.symbolBytes);
    if (packet === undefined) return Status.NoMemory;
    this.restored[this.count++] = packet;
    const { data, fec, rtp } = packet;
    if (!getSource(sharedSymbolTable, index, data)) return Status.BadPacket;
    if (this.parser.parse(packet, data) !== Status.Ok) return Status.BadPacket;
    packet.flags |= PacketFlag.Restored;
    fec.blockNumber = block.number;
    fec.symbolIndex = index;
    fec.sourceCount = block.sourceCount;
    fec.symbol.within(data, 0, data.length);

    if (!block.isAnchored && this.count === 1) {
      this.firstPosition = this.newest.locate(packet) - index;
      if (!this.isOfStream(packet)) return Status.BadPacket;
    }
    return rtp.sequenceNumber === ((this.firstPosition + index) & 0xffff) ? Status.Ok : Status.BadPacket;
  }

  /** For a block that no source packet vouches for, and whose packets could lead the stream anywhere. */
  private isOfStream({ rtp }: Packet): boolean {
    return !this.newest.started || rtp.ssrc === this.newest.ssrc;
  }

  /** For such a block when it yields one packet, with no second sequence number to check it against. */
  private isNearStream({ number, sourceCount }: Block): boolean {
    const { newest } = this;
    const step = this.firstPosition - newest.position;
    if (!newest.started || step <= newest.sourceCount) return true;
    const blocksAhead = sequenceDelta(number, newest.blockNumber);
    return step <= MAX_LONE_STEP && newest.sourceCount === sourceCount && Math.ceil(step / sourceCount) === blocksAhead;
  }
}
