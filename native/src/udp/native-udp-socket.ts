import { addonPart } from '../addon.js';

/** Positions in the 32-bit words that describe one datagram. The first four hold the address, IPv4 in mapped form. */
export const UdpRecord = {
  /** The interface index of a link-local address, or 0. */
  Zone: 4,
  Port: 5,
  /** Four words: our own address, which it came to or is to leave from. Zeros leave the choice to routing. */
  Local: 6,
  /** So many words, from the first, tell one peer from another, and from itself at another address of ours. */
  PeerWords: 10,
  Length: 10,
  /** Where a datagram to send starts in its buffer. */
  Offset: 11,
  /** Why it was not sent, or 0. */
  Errno: 12,
  Words: 13,
} as const;

/** Positions in the times that `receive` reports, all in milliseconds. */
export const UdpTimes = {
  /** The monotonic clock, just after the datagrams were taken. */
  Monotonic: 0,
  /** How far the wall clock was then ahead of it. */
  Distance: 1,
  /** From here on, when each datagram arrived, on the wall clock. NaN if the kernel did not tell. */
  Stamps: 2,
} as const;

/** The part of the slab that each datagram gets. Any fits, and the odd size spreads their starts over the cache. */
export const UDP_SLOT_BYTES = 65_536 + 1088;

/**
 * A non-blocking UDP socket outside the event loop, closed at the latest when it is collected or its thread ends.
 * A batch holds up to 64 datagrams. Methods that set the socket up throw errors whose `code` is an errno name.
 */
export interface NativeUdpSocket {
  /** Opens the socket and returns the port bound. `bufferBytes` is a wish, for each direction. */
  bind(host: string, port: number, reuseAddress: boolean, bufferBytes: number): number;
  setBroadcast(allowed: boolean): void;
  /** From now on, `receive` fills in `UdpRecord.Local` for unicast. */
  reportLocalAddresses(): void;
  setDscp(codePoint: number): void;
  setMulticastTTL(hops: number): void;
  /** An interface is named by an IPv4 address of its own, or for IPv6 as `::%name`. */
  setMulticastInterface(address: string): void;
  addMembership(group: string, interfaceAddress?: string): void;
  /** Takes up to `count` datagrams in one system call, each into its own slot of `slab`, and returns how many. */
  receive(slab: Uint8Array, count: number, records: Int32Array, times: Float64Array): number;
  /** Tries each of `count` datagrams, and sets the errno in its record. One whose local address has gone leaves from another. */
  send(buffers: readonly Uint8Array[], count: number, records: Int32Array): void;
  /**
   * Copies `count` datagrams, which a native thread sends in order, each at its time on the monotonic clock, at most
   * a second ahead, or on `close`. Puts the number that have failed since the last call, and an errno, in `failures`.
   */
  sendAt(
    buffers: readonly Uint8Array[],
    count: number,
    records: Int32Array,
    dueMs: Float64Array,
    failures: Int32Array,
  ): void;
  /** What the kernel has granted, in its own accounting. */
  receiveBufferBytes(): number;
  /** Datagrams that the kernel dropped, wrapping at 32 bits, or -1 if it does not tell. */
  drops(): number;
  /** Writes a peer into a record. False if the host is not numeric, or the zone or the port does not exist. */
  parsePeer(host: string, port: number, record: Int32Array): boolean;
  /** The host of the record that starts at word `at`. */
  formatHost(records: Int32Array, at: number): string;
  /**
   * Calls back once, when a datagram is waiting. Until then or `unwatch`, the event loop stays alive. A watch that
   * `isLasting` calls back for as long as any is waiting, and does not keep the loop alive.
   */
  watch(onReadable: () => void, isLasting?: boolean): void;
  unwatch(): void;
  close(): void;
}

/** Undefined without the addon, and outside Linux. Its twin is built on `node:dgram`, in `@roc/netio`. */
export const NativeUdpSocket = addonPart<{ UdpSocket?: new () => NativeUdpSocket }>()?.UdpSocket;
