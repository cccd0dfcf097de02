import { Status } from '@roc/core';
import type { PacketReader, PacketReadMode } from '../packet-stage.js';
import { PacketFlag, type Packet } from '../packet.js';

/** How many positions behind the reader a duplicate is still told from a late packet. */
const HISTORY = 1024;
/** A power of two, as every later number of slots is. */
const FIRST_SLOTS = 2 * HISTORY;

export interface SequenceRingOptions {
  /** The most packets that wait to be fetched. */
  readonly maxPackets: number;
  /** Packets that are held at one time find room for certain if their positions are less than this apart. */
  readonly maxSpan: number;
  /** Whether a fetched packet stays until `releaseBefore`, as FEC needs it to. */
  readonly keepsFetched: boolean;
}

/**
 * The packets of one stream by *position*: the sequence number, counted on through its wraps.
 *
 *     … remembered … | kept for FEC | queued, with gaps … |
 *                                   ↑ nextPosition
 *
 * A position has the slot of its remainder. The slot remembers it after the packet has gone, which filters duplicates.
 * @internal
 */
export class SequenceRing implements PacketReader {
  readonly maxPackets: number;
  /** The position after the last packet fetched. */
  nextPosition = -Infinity;
  /** That of the earliest queued packet, or Infinity. */
  firstPosition = Infinity;
  queuedCount = 0;
  keptCount = 0;
  private readonly maxSpan: number;
  private readonly keepsFetched: boolean;
  /** That of the earliest kept packet, or Infinity. */
  private keptPosition = Infinity;
  private mask = FIRST_SLOTS - 1;
  private packets = new Array<Packet | undefined>(FIRST_SLOTS).fill(undefined);
  private positions = new Float64Array(FIRST_SLOTS).fill(-Infinity);
  /** 1 where FEC has filled the position, and the original has not come. */
  private restored = new Uint8Array(FIRST_SLOTS);

  constructor({ maxPackets, maxSpan, keepsFetched }: SequenceRingOptions) {
    this.maxPackets = maxPackets;
    this.maxSpan = maxSpan;
    this.keepsFetched = keepsFetched;
  }

  /** The queued or kept packet at a position. It is only lent. */
  at(position: number): Packet | undefined {
    const slot = position & this.mask;
    return this.positions[slot] === position ? this.packets[slot] : undefined;
  }

  /** Whether a packet for this position has come from the network, or may have, longer ago than is remembered. */
  hasReceived(position: number): boolean {
    const slot = position & this.mask;
    const known = this.positions[slot];
    return known === position ? this.restored[slot] === 0 : known > position && position < this.nextPosition;
  }

  /** Queues a packet, with a reference of its own. Gives `Ok`, `Duplicate`, `Late` or `NoMemory`. */
  put(packet: Packet, position: number): Status {
    const isRestored = (packet.flags & PacketFlag.Restored) !== 0;
    const isKnown = this.positions[position & this.mask] === position;
    if (isKnown || position < this.nextPosition) {
      if (!isKnown || !isRestored) this.remember(position, isRestored);
      return isKnown ? Status.Duplicate : Status.Late;
    }
    if (this.queuedCount >= this.maxPackets || !this.hold(packet, position, isRestored)) return Status.NoMemory;
    this.queuedCount++;
    if (position < this.firstPosition) this.firstPosition = position;
    return Status.Ok;
  }

  /** Notes that a position is taken by a packet that is not for the queue. */
  remember(position: number, isRestored = false): void {
    const slot = position & this.mask;
    const known = this.positions[slot];
    if (known !== position && (known > position || this.packets[slot] !== undefined)) return;
    this.positions[slot] = position;
    this.restored[slot] = isRestored ? 1 : 0;
  }

  /** Keeps a packet that `put` found `Late` as if it had been fetched. False if there is no room. */
  keep(packet: Packet, position: number): boolean {
    if (this.at(position) !== undefined || !this.hold(packet, position, packet.has(PacketFlag.Restored))) return false;
    this.keptCount++;
    if (position < this.keptPosition) this.keptPosition = position;
    return true;
  }

  read(mode: PacketReadMode): Packet | Status {
    const position = this.firstPosition;
    const packet = this.queuedCount > 0 ? this.packets[position & this.mask] : undefined;
    if (packet === undefined) return Status.Drain;
    if (mode === 'peek') return packet;
    this.nextPosition = position + 1;
    this.firstPosition = --this.queuedCount > 0 ? this.firstHeldFrom(position + 1) : Infinity;
    if (!this.keepsFetched) {
      this.packets[position & this.mask] = undefined;
      return packet;
    }
    if (this.keptCount++ === 0) this.keptPosition = position;
    return packet.retain();
  }

  /** Releases the kept packets before a position. */
  releaseBefore(position: number): void {
    while (this.keptCount > 0 && this.keptPosition < position) this.releaseOldest();
  }

  /** Releases one kept packet, if there is any. */
  releaseOldest(): void {
    if (this.keptCount === 0) return;
    const slot = this.keptPosition & this.mask;
    this.packets[slot]?.release();
    this.packets[slot] = undefined;
    this.keptPosition = --this.keptCount > 0 ? this.firstHeldFrom(this.keptPosition + 1) : Infinity;
  }

  /** Releases every packet and forgets the stream. */
  clear(): void {
    for (const packet of this.packets) packet?.release();
    this.packets.fill(undefined);
    this.positions.fill(-Infinity);
    this.queuedCount = this.keptCount = 0;
    this.firstPosition = this.keptPosition = Infinity;
    this.nextPosition = -Infinity;
  }

  /** However long the gap is, one lap finds the packet after it. */
  private firstHeldFrom(start: number): number {
    let least = Infinity;
    for (let position = start; position <= start + this.mask; position++) {
      const slot = position & this.mask;
      if (this.packets[slot] === undefined) continue;
      const held = this.positions[slot];
      if (held === position) return held;
      if (held > position && held < least) least = held;
    }
    return least;
  }

  private hold(packet: Packet, position: number, isRestored: boolean): boolean {
    if (this.queuedCount + HISTORY > this.mask) this.grow();
    while (this.packets[position & this.mask] !== undefined) {
      if (this.mask >= this.maxSpan - 1) return false;
      this.grow();
    }
    const slot = position & this.mask;
    this.packets[slot] = packet.retain();
    this.positions[slot] = position;
    this.restored[slot] = isRestored ? 1 : 0;
    return true;
  }

  private grow(): void {
    const { packets, positions, restored } = this;
    const slots = 2 * packets.length;
    this.mask = slots - 1;
    this.packets = new Array<Packet | undefined>(slots).fill(undefined);
    this.positions = new Float64Array(slots).fill(-Infinity);
    this.restored = new Uint8Array(slots);
    for (let from = 0; from < packets.length; from++) {
      if (positions[from] === -Infinity) continue;
      const to = positions[from] & this.mask;
      this.packets[to] = packets[from];
      this.positions[to] = positions[from];
      this.restored[to] = restored[from];
    }
  }
}
