import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { monotonicMs, socketAddress, type SocketAddress } from '@roc/core';
import type { Packet, PacketWriter } from '@roc/packet';
import { InterfaceBinding } from './interface-binding.js';
import { canonicalHost, familyOf, unmapHost } from './ip-address.js';
import { withZoneName } from './network-interface.js';
import { ReadableWaiters } from './readable-waiters.js';
import { applySettings, type SocketSettings } from './socket-settings.js';
import { BATCH_SIZE, RECEIVE_LIMIT, SOCKET_BUFFER_BYTES, type UdpCounters, type UdpPort } from './udp-port.js';

/** Charged for each queued datagram on top of its length, so that empty ones are bounded too. */
const OVERHEAD_BYTES = 512;
const MAX_ORIGINS = 1024;
const SMALLEST_SOCKET_BUFFER_BYTES = 262_144;

interface Arrival {
  readonly bytes: Buffer;
  readonly origin: SocketAddress;
  readonly timeMs: number;
}

/** The twin of `BatchedPort` on `node:dgram`. Datagrams are queued and timed as the event loop delivers them. */
export class DgramPort implements UdpPort {
  /** Node empties the socket by itself. */
  readonly patienceMs = Infinity;
  readonly address: SocketAddress;
  readonly counters: UdpCounters = { kernelDrops: 0, oversized: 0, sendFailures: 0, lastSendError: undefined };
  private readonly binding: InterfaceBinding;
  private readonly arrivals: Arrival[] = [];
  private arrivalBytes = 0;
  private readonly origins = new Map<string, SocketAddress>();
  private readonly outgoing: { packet: Packet; to: SocketAddress }[] = [];
  private readonly sendHosts = new WeakMap<SocketAddress, string>();
  private sendsInFlight = 0;
  private readonly waiters = new ReadableWaiters(
    () => this.socket.ref(),
    () => this.socket.unref(),
  );
  private listener: (() => void) | undefined;
  private closing: Promise<void> | undefined;

  static async open(settings: SocketSettings): Promise<DgramPort> {
    const { address, family, group } = settings;
    const socket = createSocket({
      type: `udp${family}`,
      reuseAddr: settings.reuseAddress,
      // Hosts are numeric. The default lookup would hold every datagram back until the next tick.
      lookup: (host, _options, found) => found(null, host, family),
    });
    // Windows cannot bind a group's address, and macOS cannot send from one. Both give a socket only the groups that it
    // has joined, whereas Linux gives it those of every socket on the host.
    const wildcard = family === 4 ? '0.0.0.0' : '::';
    const host = group !== undefined && process.platform !== 'linux' ? wildcard : address.host;
    try {
      await new Promise<void>((resolve, reject) => {
        // The listener stays: a later error concerns one datagram, and must not end the process.
        socket.on('error', reject).bind({ address: host, port: address.port, exclusive: true }, resolve);
      });
      applySettings(socket, settings);
    } catch (error) {
      socket.close();
      throw error;
    }
    askForBuffer((bytes) => socket.setRecvBufferSize(bytes));
    askForBuffer((bytes) => socket.setSendBufferSize(bytes));
    return new DgramPort(socket, settings);
  }

  private constructor(
    private readonly socket: Socket,
    private readonly settings: SocketSettings,
  ) {
    this.address = socketAddress(settings.address.host, socket.address().port);
    this.binding = new InterfaceBinding(socket, settings);
    socket.on('message', (bytes, remote) => this.enqueue(bytes, remote)).unref();
  }

  receive(writer: PacketWriter): number {
    if (this.arrivals.length === 0) return 0;
    let delivered = 0;
    for (const { bytes, origin, timeMs } of this.arrivals.splice(0, RECEIVE_LIMIT)) {
      if (this.closing) break;
      this.arrivalBytes -= bytes.length + OVERHEAD_BYTES;
      const packet = this.settings.packets.copyOf(bytes);
      if (packet === undefined) {
        this.counters.kernelDrops++;
        continue;
      }
      packet.origin = origin;
      packet.receiveTimeMs = timeMs;
      writer.write(packet);
      delivered++;
    }
    return delivered;
  }

  send(packet: Packet, to: SocketAddress): void {
    if (this.closing) {
      packet.release();
      this.countFailure('EBADF');
    } else if (this.outgoing.push({ packet, to }) === BATCH_SIZE) {
      this.flush();
    }
  }

  flush(): void {
    for (const { packet, to } of this.outgoing) {
      // A copy, as Node holds the bytes until a later tick, when the packet is back in use.
      this.transmit(Buffer.from(packet.data.view()), to);
      packet.release();
    }
    this.outgoing.length = 0;
  }

  readable(signal?: AbortSignal): Promise<void> {
    return this.closing || this.arrivals.length > 0 ? Promise.resolve() : this.waiters.wait(signal);
  }

  onReadable(listener: (() => void) | undefined): void {
    this.listener = listener;
  }

  rejoin(): Promise<boolean> {
    return this.binding.rejoin();
  }

  close(): Promise<void> {
    this.closing ??= new Promise((resolve) => {
      this.flush();
      this.arrivals.length = 0;
      this.waiters.wakeAll();
      this.socket.once('close', resolve);
      if (this.sendsInFlight === 0) this.socket.close();
    });
    return this.closing;
  }

  private enqueue(bytes: Buffer, remote: RemoteInfo): void {
    if (this.closing) return;
    if (bytes.length > this.settings.maxPacketBytes) {
      this.counters.oversized++;
    } else if (this.arrivalBytes >= SOCKET_BUFFER_BYTES) {
      this.counters.kernelDrops++;
    } else {
      this.arrivalBytes += bytes.length + OVERHEAD_BYTES;
      this.arrivals.push({ bytes, origin: this.originOf(remote), timeMs: monotonicMs() });
    }
    this.waiters.wakeAll();
    this.listener?.();
  }

  private originOf({ address, port }: RemoteInfo): SocketAddress {
    const key = `${address} ${port}`;
    let origin = this.origins.get(key);
    if (origin === undefined) {
      if (this.origins.size === MAX_ORIGINS) this.origins.clear();
      this.origins.set(key, (origin = socketAddress(unmapHost(address), port)));
    }
    return origin;
  }

  private transmit(bytes: Buffer, to: SocketAddress): void {
    let host = this.sendHosts.get(to);
    if (host === undefined) this.sendHosts.set(to, (host = withZoneName(canonicalHost(to.host))));
    const family = familyOf(host);
    if (family === undefined) return this.countFailure('EINVAL');
    if (family > this.settings.family) return this.countFailure('EAFNOSUPPORT');
    if (this.socket.getSendQueueSize() >= SOCKET_BUFFER_BYTES) return this.countFailure('EAGAIN');
    try {
      this.socket.send(bytes, to.port, family < this.settings.family ? `::ffff:${host}` : host, this.onSent);
      this.sendsInFlight++;
    } catch {
      // Node refuses port 0 before the kernel can.
      this.countFailure('EINVAL');
    }
  }

  private readonly onSent = (error: NodeJS.ErrnoException | null): void => {
    if (error) this.countFailure(error.code ?? 'EIO');
    if (--this.sendsInFlight === 0 && this.closing) this.socket.close();
  };

  private countFailure(errnoName: string): void {
    this.counters.sendFailures++;
    this.counters.lastSendError = errnoName;
  }
}

/** Linux grants what it can, but macOS and the BSDs refuse a size above their limit. */
function askForBuffer(setSize: (bytes: number) => void): void {
  for (let bytes = SOCKET_BUFFER_BYTES; bytes >= SMALLEST_SOCKET_BUFFER_BYTES; bytes /= 2) {
    try {
      return setSize(bytes);
    } catch {
      continue;
    }
  }
}
