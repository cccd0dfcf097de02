import type { SocketAddress } from '@roc/core';
import type { Packet, PacketFactory, PacketWriter } from '@roc/packet';

export interface UdpPortOptions {
  /** The local address. Port 0 picks a free port, `::` takes IPv4 as well, and a multicast group is joined. */
  address: SocketAddress;
  /** Where received packets come from. */
  packets: PacketFactory;
  /** Longer datagrams are dropped and counted as `oversized`. Default: 65535. */
  maxPacketBytes?: number;
  /** Lets other sockets that also ask for it bind the same address. Always on for a multicast group. */
  reuseAddress?: boolean;
  /** The interface for joining a group and for sending to groups, by address or name. Default: the system's choice. */
  multicastInterface?: string;
  /** The hop limit of datagrams sent to a group. Default: 1, which keeps them on the local network. */
  multicastTtl?: number;
  /** Allows sending to a broadcast address. */
  broadcast?: boolean;
  /** The DiffServ code point of what is sent, 0 to 63. It needs the addon on Linux, and has no effect elsewhere. */
  dscp?: number;
  /**
   * On a wildcard address, what is sent to a packet's `origin` leaves from the address that the packet came to, which is
   * all that NAT and firewalls let back in. It needs the addon on Linux, and has no effect elsewhere.
   * @internal
   */
  replies?: boolean;
}

/** Totals since the port was opened. */
export interface UdpCounters {
  /** Datagrams that reached this host, but found no room in the socket's queue or in the packet pool. */
  kernelDrops: number;
  /** Datagrams longer than `maxPacketBytes`. */
  oversized: number;
  sendFailures: number;
  /** An errno name, such as `ENETUNREACH`. */
  lastSendError: string | undefined;
}

/** A bound UDP socket, polled by its owner. It keeps the process alive only while `readable` is pending. */
export interface UdpPort {
  /** As bound. */
  readonly address: SocketAddress;
  readonly counters: UdpCounters;
  /** How long the port can go without `receive` at the present rate of traffic, with a wide margin. @internal */
  readonly patienceMs: number;
  /**
   * Hands the waiting datagrams to `writer` as unparsed packets with `data`, `origin` and `receiveTimeMs` set, and
   * returns how many. It stops after a few thousand, so that a flood cannot hold the caller. Never throws.
   * Datagrams that arrived after `neededUntilMs` may be left for later, as long as the socket has room for them.
   */
  receive(writer: PacketWriter, neededUntilMs?: number): number;
  /** Queues `packet.data` and takes over the reference. A full batch flushes by itself. */
  send(packet: Packet, to: SocketAddress): void;
  /**
   * Present with the addon, on Linux. What is sent from now on is handed by `flush` to a native thread, and leaves at
   * `dueMs` on the monotonic clock (at most a second ahead), or on `close`. A failure is counted by a later `flush`.
   * After undefined, it leaves at once again, and may overtake what is held.
   * @internal
   */
  holdUntil?(dueMs: number | undefined): void;
  /** Sends what is queued. Never throws: a datagram that fails is counted, and the rest still go. */
  flush(): void;
  /** Resolves when a datagram is waiting, or on abort or close, at no CPU cost meanwhile. For idle receivers. */
  readable(signal?: AbortSignal): Promise<void>;
  /**
   * In place of `readable`: has the event loop call `listener`, which must `receive`, whenever a datagram is waiting.
   * That does not keep the process alive. Undefined stops it.
   * @internal
   */
  onReadable(listener: (() => void) | undefined): void;
  /**
   * Takes up the group and the interface for multicast again, in case the network has changed. False if only a new
   * port can do so. It never rejects.
   * @internal
   */
  rejoin(): Promise<boolean>;
  /** Flushes first. It may be called again. */
  close(): Promise<void>;
}

/** The most datagrams that one call of `receive` takes. */
export const RECEIVE_LIMIT = 4096;
/** The most datagrams in one system call. */
export const BATCH_SIZE = 64;
/** Asked of the kernel for each direction: half a second of several dozen streams. */
export const SOCKET_BUFFER_BYTES = 4 * 2 ** 20;
/** What the addon asks for instead: a second of 200 streams. The kernel uses it only for a backlog. */
export const BATCHED_BUFFER_BYTES = 48 * 2 ** 20;
