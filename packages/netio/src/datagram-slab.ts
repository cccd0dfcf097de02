import { Slice } from '@roc/core';
import { UDP_SLOT_BYTES } from '@roc/native';
import { BATCH_SIZE } from './udp-port.js';

/** Datagrams are copied in multiples of this. So are the sizes of the pool's buffers. */
const GRAIN_BYTES = 128;
/** Up to 2048 bytes. Any datagram that crosses Ethernet in one piece fits. */
const USUAL_GRAINS = 16;

/** The ports of a thread take turns with one. Only a writer that polls another port makes a second. */
let spare: DatagramSlab | undefined;

/** The memory that a batch lands in, a slot for each datagram. Its pages cost nothing until a datagram reaches them. */
export class DatagramSlab {
  readonly bytes = new Uint8Array(BATCH_SIZE * UDP_SLOT_BYTES);
  private readonly window = new Slice(this.bytes);
  /** `set` copies only whole arrays and `subarray` allocates, so the views are kept, by length in grains and slot. */
  private readonly views = new Array<Uint8Array | undefined>((USUAL_GRAINS + 1) * BATCH_SIZE).fill(undefined);

  static borrow(): DatagramSlab {
    const slab = spare ?? new DatagramSlab();
    spare = undefined;
    return slab;
  }

  static giveBack(slab: DatagramSlab): void {
    spare = slab;
  }

  /** The datagram in a slot, until the next call. */
  lend(slot: number, lengthBytes: number): Slice {
    return this.window.set(this.bytes, slot * UDP_SLOT_BYTES, lengthBytes);
  }

  /** `into` is the blank `data` of a pooled packet with room for the datagram. */
  copy(slot: number, lengthBytes: number, into: Slice): void {
    const start = slot * UDP_SLOT_BYTES;
    const grains = Math.ceil(lengthBytes / GRAIN_BYTES);
    const view =
      grains <= USUAL_GRAINS
        ? (this.views[grains * BATCH_SIZE + slot] ??= this.bytes.subarray(start, start + grains * GRAIN_BYTES))
        : this.bytes.subarray(start, start + lengthBytes);
    into.bytes.set(view);
    into.length = lengthBytes;
  }
}
