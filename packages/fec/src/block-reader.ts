import { checkInteger, Status } from '@roc/core';
import { PacketFlag, sequenceDelta, SequenceRing } from '@roc/packet';
import type { FecScheme, Packet, PacketFactory, PacketReader, PacketReadMode, PacketWriter, Parser } from '@roc/packet';
import type { BlockCodec } from './block-codec.js';
import { BlockDecoder } from './block-decoder.js';
import { BlockWindow } from './block-window.js';
import type { Block } from './block.js';
import { codecFor } from './codec-for.js';
import { StreamCursor } from './stream-cursor.js';
import { MAX_BLOCK_BYTES, MAX_SYMBOL_BYTES, strideBytesFor } from './symbol-table.js';

/** A queued packet and the first after an outage are at most one and a half wraps of the sequence number apart. */
const MAX_SPAN = 2 ** 17;

export interface BlockReaderOptions {
  scheme: FecScheme;
  /** Parses a restored symbol as an RTP packet. */
  parser: Parser;
  packets: PacketFactory;
  /** The most packets held, source and repair together. At the limit, repair gives way to source packets. */
  maxPackets: number;
  /** For a caller that works out the positions itself. It must be empty, and keep what is fetched. @internal */
  ring?: SequenceRing;
}

/**
 * A sorted queue of source packets that fills its gaps from repair packets.
 *
 * The order comes from RTP sequence numbers, which the caller checks. The FEC fields, which nobody has checked, only
 * group packets for repair, so no value in them can hold back or misplace a source packet.
 */
export class BlockReader implements PacketWriter, PacketReader {
  private readonly scheme: FecScheme;
  private readonly codec: BlockCodec;
  private readonly maxPackets: number;
  private readonly decoder: BlockDecoder;
  private readonly ring: SequenceRing;
  private readonly blocks: BlockWindow;
  private readonly newest = new StreamCursor();
  private readonly fetched = new StreamCursor();
  private sourcesWritten = 0;
  /** Whether the last repair packet was one that its block could have used. */
  private hasSoundRepair = false;
  /** Whether nothing before the queue's first packet can be restored. */
  private settled = true;

  constructor(options: BlockReaderOptions) {
    this.scheme = options.scheme;
    this.codec = codecFor(options.scheme);
    const maxPackets = (this.maxPackets = checkInteger('maxPackets', options.maxPackets, 1, Number.MAX_SAFE_INTEGER));
    this.ring = options.ring ?? new SequenceRing({ maxPackets, maxSpan: MAX_SPAN + maxPackets, keepsFetched: true });
    this.blocks = new BlockWindow(this.ring);
    this.decoder = new BlockDecoder(this.codec, options.parser, options.packets, this.newest);
  }

  /** k of the newest block, or 0 before the first source packet. */
  get sourceCount(): number {
    return this.newest.sourceCount;
  }

  /** The block of the newest source packet, or 0 before the first. @internal */
  get newestBlockNumber(): number {
    return this.newest.blockNumber;
  }

  /** Whether it refuses the repair packets of such a block for its size. @internal */
  isTooLarge(totalCount: number, symbolBytes: number): boolean {
    return totalCount > this.codec.maxTotalCount || totalCount * strideBytesFor(symbolBytes) > MAX_BLOCK_BYTES;
  }

  /**
   * Whether a block has all its source packets, or is sure to restore them. It says no until the stream has shown a
   * sound repair packet, so that the caller gets to hear of unsound ones.
   * @internal
   */
  hasEnough(blockNumber: number): boolean {
    const block = this.hasSoundRepair ? this.blocks.undisputed(blockNumber) : undefined;
    if (block === undefined || !block.isAnchored) return false;
    return block.sourcesSeen + (this.codec.isMds ? block.repairsHeld : 0) >= block.sourceCount;
  }

  /** Restores what it can of a block now, which otherwise waits until the reader comes to a gap. @internal */
  restore(blockNumber: number): void {
    const block = this.blocks.undisputed(blockNumber);
    if (block?.isAnchored && block.isWorthDecoding) this.repair(block);
  }

  /** Takes parsed source and repair packets in any order. Gives `Ok`, `Duplicate`, `Late`, `BadPacket` or `NoMemory`. */
  write(packet: Packet): Status {
    let status: Status = Status.BadPacket;
    if (packet.has(PacketFlag.Repair)) {
      status = this.putRepair(packet);
      this.hasSoundRepair = status !== Status.BadPacket;
    } else if (packet.has(PacketFlag.Rtp)) {
      status = this.put(packet, this.newest.locate(packet));
    }
    packet.release();
    return status;
  }

  /** Takes a source packet as its ring would, with a reference of its own. @internal */
  put(packet: Packet, position: number): Status {
    const { ring, blocks, newest } = this;
    const { symbolIndex, sourceCount } = packet.fec;
    const status = ring.put(packet, position);
    if (status === Status.Ok) {
      if (this.heldCount > this.maxPackets) this.evict();
      newest.follow(packet, position);
      this.sourcesWritten++;
    } else {
      const isOfUse = status === Status.Late && position - symbolIndex + sourceCount > ring.nextPosition;
      if (!isOfUse || !this.findRoomFor(packet) || !ring.keep(packet, position)) return status;
    }
    this.settled = false;
    if (this.isCodable(packet) && symbolIndex < sourceCount) {
      const block = blocks.forSource(packet, position) ?? this.openBlock(packet, -1);
      if (block) blocks.addSource(block, packet, position);
    }
    return status;
  }

  /** The earliest packet after the last one fetched that is present or can be restored now. */
  read(mode: PacketReadMode): Packet | Status {
    const { ring, fetched } = this;
    if (!this.settled && ring.firstPosition !== ring.nextPosition) this.fillGap();
    const packet = ring.read(mode);
    if (mode === 'peek' || typeof packet === 'number') return packet;
    fetched.follow(packet, ring.nextPosition - 1);
    this.blocks.closePassed(fetched.blockNumber, this.sourcesWritten - this.maxPackets);
    this.settled = false;
    return packet;
  }

  /** Releases everything held and forgets the stream. */
  clear(): void {
    this.ring.clear();
    this.blocks.clear();
    this.newest.clear();
    this.fetched.clear();
  }

  private get heldCount(): number {
    return this.ring.queuedCount + this.ring.keptCount + this.blocks.repairCount;
  }

  /** Frees a packet that serves only for repair, at the least cost to the stream. */
  private evict(): void {
    const { blocks } = this;
    if (!blocks.evictStray(this.newest.blockNumber, -1) && !blocks.evictLatestRepairs()) this.ring.releaseOldest();
  }

  private putRepair(packet: Packet): Status {
    const { blocks, fetched } = this;
    const { blockNumber, sourceCount, totalCount } = packet.fec;
    if (!this.isCodable(packet) || !this.isPossibleRepair(packet)) return Status.BadPacket;

    const block = blocks.forRepair(packet);
    if (block !== undefined) {
      const status = block.checkRepair(packet);
      if (status !== Status.Ok) return status;
    } else if (blocks.hasAnchored(blockNumber)) {
      return Status.BadPacket;
    } else if (fetched.started && sequenceDelta(blockNumber, fetched.blockNumber) <= 0) {
      return Status.Late;
    }
    if (!this.findRoomFor(packet)) return Status.NoMemory;
    const home = block ?? this.openBlock(packet, this.distanceOf(packet));
    if (home === undefined) return Status.NoMemory;
    blocks.addRepair(home, packet, this.codec.leastToDecode(sourceCount, totalCount));
    this.settled = false;
    return Status.Ok;
  }

  /** In a full window it takes the place of a stray that is over `distance` blocks from the stream, if there is one. */
  private openBlock(packet: Packet, distance: number): Block | undefined {
    const { blocks } = this;
    if (blocks.isFull && !blocks.evictStray(this.newest.blockNumber, distance)) return undefined;
    return blocks.open(packet, this.sourcesWritten);
  }

  private distanceOf({ fec }: Packet): number {
    return Math.abs(sequenceDelta(fec.blockNumber, this.newest.blockNumber));
  }

  private isCodable(packet: Packet): boolean {
    const { scheme, sourceCount, totalCount, symbol } = packet.fec;
    const { maxTotalCount } = this.codec;
    if (!packet.has(PacketFlag.Fec) || scheme !== this.scheme) return false;
    if (symbol.length === 0 || symbol.length > MAX_SYMBOL_BYTES) return false;
    return sourceCount > 0 && sourceCount < maxTotalCount && totalCount <= maxTotalCount;
  }

  private isPossibleRepair({ fec }: Packet): boolean {
    const { maxTotalCount, minRepairCount, needsTotalCount } = this.codec;
    const totalCount = fec.totalCount === 0 && !needsTotalCount ? maxTotalCount : fec.totalCount;
    if (fec.symbolIndex < fec.sourceCount || fec.symbolIndex >= totalCount) return false;
    if (totalCount - fec.sourceCount < minRepairCount) return false;
    return !this.isTooLarge(totalCount, fec.symbol.length);
  }

  /** A packet that serves only for repair may displace those that lie farther from the stream than it does. */
  private findRoomFor(packet: Packet): boolean {
    return this.heldCount < this.maxPackets || this.blocks.evictStray(this.newest.blockNumber, this.distanceOf(packet));
  }

  private fillGap(): void {
    const { ring, blocks } = this;
    while (ring.firstPosition !== ring.nextPosition) {
      const block = blocks.nextToDecode();
      if (block === undefined) break;
      // Without memory the gap stays unsettled, so that the next read tries again.
      if (this.repair(block) === Status.NoMemory) return;
    }
    this.settled = true;
  }

  private repair(block: Block): Status {
    const { decoder, ring, blocks } = this;
    const status = decoder.decode(block);
    if (status === Status.BadPacket) {
      // There is no telling which packet was wrong. Repair packets still to come may be enough by themselves.
      if (block.isAnchored) blocks.releaseRepairs(block);
      else blocks.close(block);
    }
    if (status !== Status.Ok) return status;
    for (let at = 0; at < decoder.count; at++) {
      const packet = decoder.restored[at];
      const position = decoder.firstPosition + packet.fec.symbolIndex;
      const outcome = ring.put(packet, position);
      const isQueued = outcome === Status.Ok;
      // A block restored without any source packet may be all that there is to follow.
      if (isQueued && (!block.isAnchored || !this.newest.started)) this.newest.follow(packet, position);
      if (isQueued || (outcome === Status.Late && ring.keep(packet, position)))
        blocks.addSource(block, packet, position);
      packet.release();
    }
    block.tried = true;
    return status;
  }
}
