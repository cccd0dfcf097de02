import type { Slice, SocketAddress, Status } from '@roc/core';
import type { Packet } from './packet.js';

/** `fetch` takes the next packet and moves the stream on, for good. `peek` shows it and gives up on nothing. */
export type PacketReadMode = 'fetch' | 'peek';

export interface PacketReader {
  /**
   * The next packet, or `Status.Drain` when there is none for now.
   * The caller releases a fetched packet. A peeked one is only lent, until the next call on the reader.
   */
  read(mode: PacketReadMode): Packet | Status;
}

export interface PacketWriter {
  /** Takes over the caller's reference, whatever the status. To keep the packet, the caller retains it first. */
  write(packet: Packet): Status;
  /** Whether `write` would only drop this datagram, so that a port need not make a packet of it. @internal */
  skips?(datagram: Slice, origin: SocketAddress | undefined): boolean;
}
