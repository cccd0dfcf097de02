import { socketAddress, type SocketAddress } from '@roc/core';
import { UdpRecord } from '@roc/native';

const SET_BITS = 8;
/** Peers whose hashes collide share a set, where a newcomer replaces the oldest. */
const WAYS = 4;
const CAPACITY = WAYS << SET_BITS;

/** A peer, with the way back to it. */
export interface Origin extends SocketAddress {
  /** The words of `UdpRecord.Local`, if the socket told them. */
  readonly local?: Int32Array;
}

/** Finds the `SocketAddress` of a known peer from its binary form, allocating nothing. Its size is fixed. */
export class OriginTable {
  private readonly keys = new Int32Array(CAPACITY * UdpRecord.PeerWords);
  private readonly origins = new Array<Origin | undefined>(CAPACITY).fill(undefined);
  private readonly nextWay = new Uint8Array(1 << SET_BITS);

  constructor(private readonly formatHost: (records: Int32Array, at: number) => string) {}

  /** The peer of the record that starts at word `at`. */
  intern(records: Int32Array, at: number): Origin {
    let hash = 0;
    for (let word = 0; word < UdpRecord.Local; word++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ records[at + word], 0x9e3779b1);
    }
    const set = hash >>> (32 - SET_BITS);
    for (let entry = set * WAYS; entry < (set + 1) * WAYS; entry++) {
      const known = this.origins[entry];
      if (known !== undefined && this.matches(entry, records, at)) return known;
    }
    const entry = set * WAYS + (this.nextWay[set]++ % WAYS);
    this.keys.set(records.subarray(at, at + UdpRecord.PeerWords), entry * UdpRecord.PeerWords);
    const address = socketAddress(this.formatHost(records, at), records[at + UdpRecord.Port]);
    const local = records.subarray(at + UdpRecord.Local, at + UdpRecord.PeerWords);
    return (this.origins[entry] = local.some(Boolean) ? { ...address, local: local.slice() } : address);
  }

  private matches(entry: number, records: Int32Array, at: number): boolean {
    for (let word = 0; word < UdpRecord.PeerWords; word++) {
      if (this.keys[entry * UdpRecord.PeerWords + word] !== records[at + word]) return false;
    }
    return true;
  }
}
