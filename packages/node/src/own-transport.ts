import { badOption, checkChoice, Status, type SocketAddress } from '@roc/core';
import type { FecScheme, Packet, PacketFactory, PacketWriter } from '@roc/packet';
import { FEC_ENCODINGS, type FecEncoding, type PacketKind } from '@roc/pipeline';
import type { Context } from './context.js';

export const PACKET_KINDS: readonly PacketKind[] = ['source', 'repair', 'control'];

/** A packet for a transport of your own to carry. The other end must be told its `kind`. */
export interface Datagram {
  readonly kind: PacketKind;
  readonly bytes: Uint8Array;
}

/** What `SenderEncoder` and `ReceiverDecoder` share. */
export interface OwnTransportOptions {
  readonly context?: Context;
  /** The same at both ends. Default: `rs8m`; a decoder then also recognises plain RTP. */
  readonly fecEncoding?: FecEncoding;
  /**
   * A monotonic clock in ms, such as `() => performance.now()`, which makes the estimates of drift and jitter finer
   * when you run in real time. Default: the time of the samples written or read so far, which works at any speed.
   */
  readonly now?: () => number;
}

export function schemeOf({ fecEncoding = 'auto' }: OwnTransportOptions): FecScheme | undefined {
  const choice = checkChoice('fecEncoding', fecEncoding, FEC_ENCODINGS);
  return choice === 'none' ? undefined : choice === 'auto' ? 'rs8m' : choice;
}

export function checkNow({ now }: OwnTransportOptions): (() => number) | undefined {
  if (now === undefined || typeof now === 'function') return now;
  throw badOption('now', 'this is not a function; give one that returns the time in ms');
}

/** Copies packets out of the pool, for the user to take. */
export class Outbox {
  private datagrams: Datagram[] = [];

  put(kind: PacketKind, packet: Packet): Status {
    this.datagrams.push({ kind, bytes: packet.data.view().slice() });
    packet.release();
    return Status.Ok;
  }

  writer(kind: PacketKind): PacketWriter {
    return { write: (packet) => this.put(kind, packet) };
  }

  take(): Datagram[] {
    return this.datagrams.splice(0);
  }
}

/** Copies a user's datagram into the pool, and hands it on. Returns whether it was of use. */
export function deliver(
  bytes: Uint8Array,
  arrival: { readonly timeMs: number; readonly origin?: SocketAddress },
  packets: PacketFactory,
  writer: PacketWriter,
): boolean {
  if (!(bytes instanceof Uint8Array)) throw badOption('bytes', 'give the packet as a Uint8Array or a Buffer');
  const packet = packets.copyOf(bytes);
  if (packet === undefined) return false;
  packet.receiveTimeMs = packet.queueTimeMs = arrival.timeMs;
  packet.origin = arrival.origin;
  return writer.write(packet) === Status.Ok;
}
