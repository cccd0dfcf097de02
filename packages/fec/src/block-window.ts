import { type Packet, sequenceDelta, type SequenceRing } from '@roc/packet';
import { Block } from './block.js';

/** The longest latency takes 334 of the usual size. */
const MAX_OPEN_BLOCKS = 2048;
/** A power of two. */
const BUCKETS = 256;

/**
 * The open blocks of a stream, found by their numbers. Packets that agree on a block number but not on the block's
 * size or place get separate blocks, so a wrong one does not spoil the rest.
 */
export class BlockWindow {
  /** Repair packets held, by all blocks together. */
  repairCount = 0;
  /** The first `count` are open, in no order; the rest wait for reuse. */
  private readonly blocks: Block[] = [];
  private count = 0;
  /** For each remainder of the block number, the first of a chain. */
  private readonly buckets = new Array<Block | undefined>(BUCKETS).fill(undefined);
  /** Until the reader gets here, `closePassed` has no block to close. */
  private nextEndPosition = -Infinity;
  /** Where the first block begins that still lacks a packet. The ring has to keep what is fetched from there on. */
  private neededPosition = Infinity;

  constructor(private readonly ring: SequenceRing) {}

  get isFull(): boolean {
    return this.count >= MAX_OPEN_BLOCKS;
  }

  open({ fec }: Packet, openedAt: number): Block {
    const block = (this.blocks[this.count++] ??= new Block(this.ring));
    block.open(fec.blockNumber, fec.sourceCount, openedAt);
    block.next = this.buckets[fec.blockNumber % BUCKETS];
    return (this.buckets[fec.blockNumber % BUCKETS] = block);
  }

  forSource({ fec }: Packet, position: number): Block | undefined {
    let unanchored: Block | undefined;
    for (let block = this.buckets[fec.blockNumber % BUCKETS]; block; block = block.next) {
      if (block.number !== fec.blockNumber || block.sourceCount !== fec.sourceCount) continue;
      if (!block.isAnchored) unanchored = block;
      else if (block.firstPosition === position - fec.symbolIndex) return block;
    }
    return unanchored;
  }

  /** Of the blocks that match, the oldest with the most source packets. */
  forRepair({ fec }: Packet): Block | undefined {
    let best: Block | undefined;
    for (let block = this.buckets[fec.blockNumber % BUCKETS]; block; block = block.next) {
      if (block.number !== fec.blockNumber || block.sourceCount !== fec.sourceCount) continue;
      if (best === undefined || block.sourcesSeen >= best.sourcesSeen) best = block;
    }
    return best;
  }

  /** The block with this number, if there is just one. */
  undisputed(number: number): Block | undefined {
    let found: Block | undefined;
    for (let block = this.buckets[number % BUCKETS]; block; block = block.next) {
      if (block.number !== number) continue;
      if (found) return undefined;
      found = block;
    }
    return found;
  }

  hasAnchored(number: number): boolean {
    for (let block = this.buckets[number % BUCKETS]; block; block = block.next) {
      if (block.number === number && block.isAnchored) return true;
    }
    return false;
  }

  addSource(block: Block, packet: Packet, position: number): void {
    block.addSource(packet, position);
    const endPosition = block.firstPosition + block.sourceCount;
    if (endPosition < this.nextEndPosition) this.nextEndPosition = endPosition;
    if (block.firstPosition < this.neededPosition) this.neededPosition = block.firstPosition;
    if (!block.isComplete) return;
    this.releaseRepairs(block);
    if (block.firstPosition === this.neededPosition) this.nextEndPosition = -Infinity;
  }

  addRepair(block: Block, packet: Packet, leastToDecode: number): void {
    block.addRepair(packet, leastToDecode);
    this.repairCount++;
  }

  releaseRepairs(block: Block): void {
    this.repairCount -= block.repairsHeld;
    block.releaseRepairs();
  }

  /** The earliest block that may yield a packet before the first one that is queued. */
  nextToDecode(): Block | undefined {
    if (this.repairCount === 0) return undefined;
    const first = this.ring.read('peek');
    let earliest: Block | undefined;
    for (let at = 0; at < this.count; at++) {
      const block = this.blocks[at];
      if (!block.isWorthDecoding) continue;
      const before =
        typeof first === 'number' ||
        (block.isAnchored
          ? block.firstPosition < this.ring.firstPosition
          : sequenceDelta(block.number, first.fec.blockNumber) < 0);
      if (before && (earliest === undefined || sequenceDelta(block.number, earliest.number) < 0)) earliest = block;
    }
    return earliest;
  }

  /**
   * After a fetch: closes the blocks that the reader has passed, and has the ring release what no block needs. Blocks
   * of only repair packets have no position, so they close when they are before block `currentNumber` or were opened
   * before `staleBefore`.
   */
  closePassed(currentNumber: number, staleBefore: number): void {
    if (this.ring.nextPosition >= this.nextEndPosition) this.sweep(currentNumber, staleBefore);
    this.ring.releaseBefore(this.neededPosition);
  }

  /** Closes the block of only repair packets farthest from `number`, if that is over `distance` blocks away. */
  evictStray(number: number, distance: number): boolean {
    let farthest = -1;
    for (let at = 0; at < this.count; at++) {
      const away = Math.abs(sequenceDelta(this.blocks[at].number, number));
      if (this.blocks[at].isAnchored || away <= distance) continue;
      distance = away;
      farthest = at;
    }
    if (farthest >= 0) this.closeAt(farthest);
    return farthest >= 0;
  }

  /** Releases the repair packets of the latest block that has any. */
  evictLatestRepairs(): boolean {
    let latest: Block | undefined;
    for (let at = 0; at < this.count; at++) {
      const block = this.blocks[at];
      if (block.repairsHeld > 0 && (latest === undefined || block.firstPosition > latest.firstPosition)) latest = block;
    }
    if (latest) this.releaseRepairs(latest);
    return latest !== undefined;
  }

  close(block: Block): void {
    this.closeAt(this.blocks.indexOf(block));
  }

  clear(): void {
    while (this.count > 0) this.closeAt(this.count - 1);
    this.nextEndPosition = -Infinity;
    this.neededPosition = Infinity;
  }

  /** It runs once or twice for each block of the stream. */
  private sweep(currentNumber: number, staleBefore: number): void {
    const { nextPosition } = this.ring;
    let neededPosition = Infinity;
    let nextEndPosition = Infinity;
    for (let at = this.count - 1; at >= 0; at--) {
      const block = this.blocks[at];
      const ahead = sequenceDelta(block.number, currentNumber);
      const endPosition = block.firstPosition + block.sourceCount;
      if (block.isAnchored ? endPosition <= nextPosition : ahead < 0 || block.openedAt < staleBefore) {
        this.closeAt(at);
      } else if (block.isAnchored) {
        nextEndPosition = Math.min(nextEndPosition, endPosition);
        // A damaged footer can claim a block that reaches far ahead, which must not keep all packets until then.
        const isCredible = block.firstPosition >= nextPosition || Math.abs(ahead) <= 1;
        if (isCredible && !block.isComplete) neededPosition = Math.min(neededPosition, block.firstPosition);
      }
    }
    this.nextEndPosition = nextEndPosition < Infinity ? nextEndPosition : nextPosition;
    this.neededPosition = neededPosition;
  }

  private closeAt(at: number): void {
    const block = this.blocks[at];
    this.releaseRepairs(block);
    let before = this.buckets[block.number % BUCKETS];
    if (before === block) this.buckets[block.number % BUCKETS] = block.next;
    while (before && before.next !== block) before = before.next;
    if (before) before.next = block.next;
    this.blocks[at] = this.blocks[--this.count];
    this.blocks[this.count] = block;
  }
}
