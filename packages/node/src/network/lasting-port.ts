import { once } from 'node:events';
import { socketAddress, type SocketAddress } from '@roc/core';
import { isMulticast, openUdpPort, type UdpCounters, type UdpPort, type UdpPortOptions } from '@roc/netio';
import type { Packet, PacketWriter } from '@roc/packet';
import { keepAlive } from './keep-alive.js';

/**
 * A port that outlasts its socket, which may not be there yet, and is replaced when the network calls for it. Without
 * one it receives nothing, and drops what it is given. The methods are those of `UdpPort`.
 */
export class LastingPort {
  /** The address, if it is that of a multicast group. */
  group: SocketAddress | undefined;
  private port: UdpPort | undefined;
  /** The host that `port` was opened for, as it was given. */
  private host: string | undefined;
  /** Aborted when the socket comes or the port closes. */
  private readonly opened = new AbortController();
  private listener: (() => void) | undefined;
  private isClosed = false;

  /** As bound. */
  get address(): SocketAddress | undefined {
    return this.port?.address;
  }

  /** Those of the present socket. */
  get counters(): UdpCounters | undefined {
    return this.port?.counters;
  }

  get patienceMs(): number {
    return this.port ? this.port.patienceMs : Infinity;
  }

  get canHold(): boolean {
    return this.port?.holdUntil !== undefined;
  }

  /**
   * Call it again and again, one call at a time. It keeps a socket that still serves, and also the old one if a new one
   * fails. A port that was picked for port 0 stays.
   */
  async bind(options: UdpPortOptions): Promise<void> {
    const old = this.port;
    const { host, port } = options.address;
    if ((host === this.host && (await old?.rejoin())) || this.isClosed) return;
    // A sender that changes its IP version would find its own old socket in the way on the old port.
    const isWildcard = host === '::' || host === '0.0.0.0';
    const address = socketAddress(host, port === 0 && old && !isWildcard ? old.address.port : port);
    const fresh = await openUdpPort({ ...options, address });
    if (this.isClosed) return fresh.close();
    this.port = fresh;
    this.host = host;
    if (this.listener) fresh.onReadable(this.listener);
    this.group = isMulticast(host) ? fresh.address : undefined;
    this.opened.abort();
    await old?.close();
  }

  receive(writer: PacketWriter, neededUntilMs?: number): void {
    this.port?.receive(writer, neededUntilMs);
  }

  send(packet: Packet, to: SocketAddress | undefined): void {
    if (this.port && to) this.port.send(packet, to);
    else packet.release();
  }

  holdUntil(dueMs: number | undefined): void {
    this.port?.holdUntil?.(dueMs);
  }

  flush(): void {
    this.port?.flush();
  }

  onReadable(listener: (() => void) | undefined): void {
    if (listener !== this.listener) this.port?.onReadable(listener);
    this.listener = listener;
  }

  /** It also resolves when the socket comes or is replaced, and keeps the process alive even without one. */
  async readable(signal?: AbortSignal): Promise<void> {
    if (this.port) return this.port.readable(signal);
    if (this.isClosed) return;
    const letGo = keepAlive();
    await once(this.opened.signal, 'abort', { signal }).catch(() => undefined);
    letGo();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.opened.abort();
    await this.port?.close();
  }
}
