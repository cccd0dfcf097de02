import { Status } from '@roc/core';
import type { Composer, FecScheme, Packet, PacketFactory, PacketWriter } from '@roc/packet';
import type { BlockCodec } from './block-codec.js';
import { type BlockOptions, checkBlockOptions } from './block-options.js';
import { codecFor } from './codec-for.js';
import { LENGTH_FIELD_BYTES, putSource, symbolBytesFor } from './source-symbol.js';
import { MAX_SYMBOL_BYTES, sharedSymbolTable } from './symbol-table.js';

export interface BlockWriterOptions extends BlockOptions {
  /** Gets source and repair packets, composed. It must leave their bytes as they are. */
  next: PacketWriter;
  sourceComposer: Composer;
  repairComposer: Composer;
  packets: PacketFactory;
  /** Taken modulo 2^16. */
  firstBlockNumber: number;
}

/** Groups source packets into blocks, and follows each block with its repair packets. */
export class BlockWriter implements PacketWriter {
  private readonly scheme: FecScheme;
  private readonly codec: BlockCodec;
  private readonly next: PacketWriter;
  private readonly sourceComposer: Composer;
  private readonly repairComposer: Composer;
  private readonly packets: PacketFactory;
  private readonly sources: Packet[] = [];
  private readonly repairs: Packet[] = [];
  private nextShape: BlockOptions;
  private shape: BlockOptions;
  private blockNumber: number;
  private heldCount = 0;
  private closed = false;

  constructor(options: BlockWriterOptions) {
    checkBlockOptions(options);
    const { scheme, sourceCount, repairCount } = options;
    this.scheme = scheme;
    this.codec = codecFor(scheme);
    this.next = options.next;
    this.sourceComposer = options.sourceComposer;
    this.repairComposer = options.repairComposer;
    this.packets = options.packets;
    this.shape = this.nextShape = { scheme, sourceCount, repairCount };
    this.blockNumber = options.firstBlockNumber & 0xffff;
  }

  /** Source packets still needed to finish the current block; 0 at a boundary. */
  get missingFromBlock(): number {
    return this.heldCount === 0 ? 0 : this.shape.sourceCount - this.heldCount;
  }

  /** Applies from the next block on. Throws as `checkBlockOptions` does. */
  resize(sourceCount: number, repairCount: number): void {
    const shape = { scheme: this.scheme, sourceCount, repairCount };
    checkBlockOptions(shape);
    this.nextShape = shape;
  }

  /** From the next block on, there are no repair packets, until `resize`. @internal */
  suspendRepair(sourceCount: number): void {
    this.nextShape = { scheme: this.scheme, sourceCount, repairCount: 0 };
  }

  /**
   * Takes packets prepared by the source composer, with consecutive sequence numbers. Gives the first failure, if
   * any; one in `next` or in making repair packets does not disturb the blocks that follow.
   */
  write(packet: Packet): Status {
    if (this.heldCount === 0) this.shape = this.nextShape;
    const composed = this.composeSource(packet);
    if (composed !== Status.Ok) {
      packet.release();
      return composed;
    }
    this.sources[this.heldCount++] = packet.retain();
    if (this.heldCount < this.shape.sourceCount) return this.next.write(packet);

    const madeCount = this.shape.repairCount === 0 ? 0 : this.makeRepairs();
    const enough = madeCount === this.shape.repairCount;
    this.releaseSources();
    this.blockNumber = (this.blockNumber + 1) & 0xffff;
    let status = this.next.write(packet);
    for (let index = 0; index < madeCount; index++) {
      const written = this.next.write(this.repairs[index]);
      if (status === Status.Ok) status = written;
    }
    return status === Status.Ok && !enough ? Status.NoMemory : status;
  }

  /** Gives up an unfinished block, which gets no repair packets. Later writes give `End`. */
  close(): void {
    this.closed = true;
    this.releaseSources();
  }

  private composeSource(packet: Packet): Status {
    if (this.closed) return Status.End;
    if (packet.fec.symbol.length + LENGTH_FIELD_BYTES > MAX_SYMBOL_BYTES) return Status.BadPacket;
    this.label(packet, this.heldCount);
    return this.sourceComposer.compose(packet);
  }

  /** Fills `repairs`, and tells how many there was memory for. */
  private makeRepairs(): number {
    const { sourceCount, repairCount } = this.shape;
    const table = sharedSymbolTable;
    let smallestBytes = MAX_SYMBOL_BYTES;
    let largestBytes = 0;
    for (let index = 0; index < sourceCount; index++) {
      smallestBytes = Math.min(smallestBytes, this.sources[index].fec.symbol.length);
      largestBytes = Math.max(largestBytes, this.sources[index].fec.symbol.length);
    }
    table.reset(sourceCount, sourceCount + repairCount, symbolBytesFor(smallestBytes, largestBytes));
    for (let index = 0; index < sourceCount; index++) putSource(table, index, this.sources[index].fec.symbol);
    this.codec.encode(table);

    for (let made = 0; made < repairCount; made++) {
      const repair = this.packets.create(this.repairComposer.overheadBytes + table.symbolBytes);
      if (repair === undefined) return made;
      if (!this.composeRepair(repair, sourceCount + made)) {
        repair.release();
        return made;
      }
      this.repairs[made] = repair;
    }
    return repairCount;
  }

  private composeRepair(repair: Packet, symbolIndex: number): boolean {
    if (this.repairComposer.prepare(repair, repair.data, sharedSymbolTable.symbolBytes) !== Status.Ok) return false;
    sharedSymbolTable.get(symbolIndex, repair.fec.symbol);
    this.label(repair, symbolIndex);
    return this.repairComposer.compose(repair) === Status.Ok;
  }

  private label({ fec }: Packet, symbolIndex: number): void {
    fec.scheme = this.scheme;
    fec.blockNumber = this.blockNumber;
    fec.symbolIndex = symbolIndex;
    fec.sourceCount = this.shape.sourceCount;
    fec.totalCount = this.shape.sourceCount + this.shape.repairCount;
  }

  private releaseSources(): void {
    while (this.heldCount > 0) this.sources[--this.heldCount].release();
  }
}
