import { socketAddress, type SocketAddress } from '@roc/core';
import type { NativeUdpSocket } from '@roc/native';
import type { Packet, PacketWriter } from '@roc/packet';
import { InterfaceBinding } from './interface-binding.js';
import { ReadableWaiters } from './readable-waiters.js';
import { ReceiveBatch } from './receive-batch.js';
import { SendBatch } from './send-batch.js';
import { applySettings, type SocketSettings } from './socket-settings.js';
import { BATCHED_BUFFER_BYTES, type UdpCounters, type UdpPort } from './udp-port.js';

/** A port on the addon's socket, which stays out of the event loop unless `readable` is pending. */
export class BatchedPort implements UdpPort {
  readonly counters: UdpCounters = { kernelDrops: 0, oversized: 0, sendFailures: 0, lastSendError: undefined };
  private readonly incoming: ReceiveBatch;
  private readonly outgoing: SendBatch;
  private readonly binding: InterfaceBinding;
  private readonly waiters: ReadableWaiters = new ReadableWaiters(
    () => this.socket.watch(() => this.waiters.wakeAll()),
    () => this.socket.unwatch(),
  );
  private closed = false;

  static open(socket: NativeUdpSocket, settings: SocketSettings): BatchedPort {
    const { host, port } = settings.address;
    try {
      const boundPort = socket.bind(host, port, settings.reuseAddress, BATCHED_BUFFER_BYTES);
      applySettings(socket, settings);
      if (settings.dscp !== 0) socket.setDscp(settings.dscp);
      if (settings.replies) socket.reportLocalAddresses();
      return new BatchedPort(socket, socketAddress(host, boundPort), settings);
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  private constructor(
    private readonly socket: NativeUdpSocket,
    readonly address: SocketAddress,
    settings: SocketSettings,
  ) {
    this.incoming = new ReceiveBatch(socket, settings.packets, settings.maxPacketBytes, this.counters);
    this.outgoing = new SendBatch(socket, this.counters);
    this.binding = new InterfaceBinding(socket, settings);
  }

  get patienceMs(): number {
    return this.incoming.patienceMs;
  }

  receive(writer: PacketWriter, neededUntilMs = Infinity): number {
    return this.incoming.drain(writer, neededUntilMs);
  }

  send(packet: Packet, to: SocketAddress): void {
    this.outgoing.add(packet, to);
    // On a closed socket it fails and is counted, which releases the packet.
    if (this.closed) this.outgoing.flush();
  }

  holdUntil(dueMs: number | undefined): void {
    if (!this.closed) this.outgoing.dueMs = dueMs;
  }

  flush(): void {
    this.outgoing.flush();
  }

  readable(signal?: AbortSignal): Promise<void> {
    return this.closed ? Promise.resolve() : this.waiters.wait(signal);
  }

  onReadable(listener: (() => void) | undefined): void {
    if (listener && !this.closed) this.socket.watch(listener, true);
    else this.socket.unwatch();
  }

  rejoin(): Promise<boolean> {
    return this.binding.rejoin();
  }

  close(): Promise<void> {
    this.closed = true;
    this.outgoing.flush();
    this.outgoing.dueMs = undefined;
    this.incoming.close();
    this.waiters.wakeAll();
    this.socket.close();
    return Promise.resolve();
  }
}
