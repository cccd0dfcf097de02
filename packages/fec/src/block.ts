import { Status } from '@roc/core';
import type { Packet, SequenceRing } from '@roc/packet';
import { fitsSymbol, putSource } from './source-symbol.js';
import { MAX_SYMBOL_BYTES, type SymbolTable } from './symbol-table.js';

/** One block of a stream. Its source packets lie in the stream's ring; it holds a reference to each repair packet. */
export class Block {
  number = 0;
  sourceCount = 0;
  /** The position of source packet 0. It holds once the block `isAnchored`. */
  firstPosition = 0;
  sourcesSeen = 0;
  repairsHeld = 0;
  /** Whether decoding has had its turn since the last packet came. */
  tried = false;
  /** How many source packets the stream had brought when this block was opened. */
  openedAt = 0;
  /** The next block in the same bucket of its window. */
  next: Block | undefined = undefined;
  /** By symbol index, less `sourceCount`. The first `repairLimit` are valid. */
  private readonly repairs: (Packet | undefined)[] = [];
  private repairLimit = 0;
  private smallestSourceBytes = 0;
  private largestSourceBytes = 0;
  private repairBytes = 0;
  private signalledTotalCount = 0;
  private leastToDecode = 0;

  constructor(private readonly ring: SequenceRing) {}

  /** Whether a source packet has told where in the stream the block lies. */
  get isAnchored(): boolean {
    return this.sourcesSeen > 0;
  }

  get isComplete(): boolean {
    return this.sourcesSeen >= this.sourceCount;
  }

  get isWorthDecoding(): boolean {
    return !this.tried && this.repairsHeld > 0 && this.sourcesSeen + this.repairsHeld >= this.leastToDecode;
  }

  open(number: number, sourceCount: number, openedAt: number): void {
    this.number = number;
    this.sourceCount = sourceCount;
    this.openedAt = openedAt;
    this.sourcesSeen = this.largestSourceBytes = 0;
    this.smallestSourceBytes = MAX_SYMBOL_BYTES;
  }

  /** The packet in the ring at this place of the block, if its footer agrees. */
  sourceAt(index: number): Packet | undefined {
    const packet = this.isAnchored ? this.ring.at(this.firstPosition + index) : undefined;
    if (packet === undefined) return undefined;
    const { blockNumber, sourceCount, symbolIndex } = packet.fec;
    return blockNumber === this.number && sourceCount === this.sourceCount && symbolIndex === index
      ? packet
      : undefined;
  }

  /** Counts a packet that the ring has just taken. */
  addSource({ fec }: Packet, position: number): void {
    const { length } = fec.symbol;
    this.firstPosition = position - fec.symbolIndex;
    if (length < this.smallestSourceBytes) this.smallestSourceBytes = length;
    if (length > this.largestSourceBytes) this.largestSourceBytes = length;
    this.sourcesSeen++;
    this.tried = false;
  }

  /** Whether the block can use this repair packet: `Ok`, `Late`, `BadPacket` or `Duplicate`. */
  checkRepair({ fec }: Packet): Status {
    if (this.isComplete) return Status.Late;
    const likeOthers = fec.symbol.length === this.repairBytes && fec.totalCount === this.signalledTotalCount;
    if ((this.repairsHeld > 0 && !likeOthers) || !this.sourcesFit(fec.symbol.length)) return Status.BadPacket;
    const at = fec.symbolIndex - this.sourceCount;
    return at < this.repairLimit && this.repairs[at] !== undefined ? Status.Duplicate : Status.Ok;
  }

  /** `leastToDecode` is how many packets the block must have for decoding to be tried. */
  addRepair(packet: Packet, leastToDecode: number): void {
    const at = packet.fec.symbolIndex - this.sourceCount;
    while (this.repairLimit <= at) this.repairs[this.repairLimit++] = undefined;
    this.repairs[at] = packet.retain();
    this.repairsHeld++;
    this.repairBytes = packet.fec.symbol.length;
    this.signalledTotalCount = packet.fec.totalCount;
    this.leastToDecode = leastToDecode;
    this.tried = false;
  }

  /** Gives the table the block's shape and marks what is present. False if the packets' sizes contradict each other. */
  outline(table: SymbolTable): boolean {
    const { sourceCount, repairLimit, repairBytes } = this;
    if (!this.sourcesFit(repairBytes)) return false;
    table.reset(sourceCount, Math.max(this.signalledTotalCount, sourceCount + repairLimit), repairBytes);
    for (let index = 0; index < sourceCount; index++) {
      const symbol = this.sourceAt(index)?.fec.symbol;
      if (symbol === undefined) continue;
      // The ring may hold a packet that the block has not counted.
      if (!fitsSymbol(symbol.length, symbol.length, repairBytes)) return false;
      table.present[index] = 1;
    }
    for (let at = 0; at < repairLimit; at++) if (this.repairs[at] !== undefined) table.present[sourceCount + at] = 1;
    return true;
  }

  /** Copies the packets into the table that `outline` has prepared. */
  stage(table: SymbolTable): void {
    for (let index = 0; index < this.sourceCount; index++) {
      const packet = this.sourceAt(index);
      if (packet) putSource(table, index, packet.fec.symbol);
    }
    for (let at = 0; at < this.repairLimit; at++) {
      const packet = this.repairs[at];
      if (packet) table.put(this.sourceCount + at, packet.fec.symbol);
    }
  }

  releaseRepairs(): void {
    while (this.repairLimit > 0) this.repairs[--this.repairLimit]?.release();
    this.repairsHeld = 0;
  }

  private sourcesFit(symbolBytes: number): boolean {
    return !this.isAnchored || fitsSymbol(this.smallestSourceBytes, this.largestSourceBytes, symbolBytes);
  }
}
