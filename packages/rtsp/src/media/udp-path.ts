import { RocError, socketAddress, Status, type SocketAddress } from '@roc/core';
import { openUdpPort, type UdpPort } from '@roc/netio';
import type { FecScheme, Packet, PacketWriter, PacketKind } from '@roc/packet';
import type { Connection } from '../wire/connection.js';
import type { Pair } from '../wire/transport-header.js';
import type { RtspEndOptions, MediaPath } from './media-path.js';
import { PeerFilter } from './peer-filter.js';

const MAX_RTCP_BYTES = 4096;
const PAIR_ATTEMPTS = 32;

type ByKind<Value> = Partial<Record<PacketKind, Value>>;

/** An even port for RTP and the next for RTCP (RFC 3550, section 11). A receiver with FEC has a third, for repair. */
export class UdpPath implements MediaPath {
  readonly protocol = 'udp';
  fec: FecScheme | undefined;
  receivedPackets = 0;
  /** Those of `receivedPackets` that came to the port for audio. */
  audioPackets = 0;
  sentPackets = 0;
  /** Packets from strangers, which are dropped, and the origin of the latest. */
  strayPackets = 0;
  stray: SocketAddress | undefined;
  readonly filter: PeerFilter;
  private remote: ByKind<SocketAddress> = {};
  private next: PacketWriter | undefined;
  private kind: PacketKind = 'source';
  private readonly gate: PacketWriter = { write: (packet) => this.take(packet) };

  private constructor(
    readonly peer: SocketAddress,
    private readonly local: ByKind<UdpPort> & Record<'source' | 'control', UdpPort>,
    private readonly options: RtspEndOptions,
  ) {
    this.filter = new PeerFilter(peer.host);
  }

  static async open({ peer, localHost }: Connection, options: RtspEndOptions, withFec: boolean): Promise<UdpPath> {
    const { media, packets, dscp } = options;
    const maxPacketBytes =
      media.direction === 'receive' ? Math.max(media.maxPacketBytes, MAX_RTCP_BYTES) : MAX_RTCP_BYTES;
    const open = (port: number): Promise<UdpPort> =>
      openUdpPort({ address: socketAddress(localHost, port), packets, maxPacketBytes, dscp });
    for (let attempt = 1; ; attempt++) {
      const ports = [await open(0)];
      try {
        ports.push(await open(ports[0].address.port ^ 1));
        const [source, control] = [...ports].sort((a, b) => a.address.port - b.address.port);
        const repair = withFec && media.direction === 'receive' ? await open(0) : undefined;
        return new UdpPath(peer, { source, control, repair }, options);
      } catch (error) {
        await Promise.all(ports.map((port) => port.close()));
        if (attempt === PAIR_ATTEMPTS || !(error instanceof RocError) || error.code !== 'ADDRESS_IN_USE') throw error;
      }
    }
  }

  get ports(): Pair {
    return [this.local.source.address.port, this.local.control.address.port];
  }

  get repairPort(): number | undefined {
    return this.local.repair?.address.port;
  }

  /** Sets what was agreed: the peer's ports, and the FEC scheme. */
  aim(ports: Pair | undefined, fec: FecScheme | undefined, repairPort: number | undefined): void {
    const at = (port: number | undefined): SocketAddress | undefined =>
      port === undefined ? undefined : socketAddress(this.peer.host, port);
    this.remote = { source: at(ports?.[0]), control: at(ports?.[1]), repair: at(repairPort) };
    this.fec = fec;
  }

  /** An empty datagram from each port opens a stateful firewall to the peer, and shows the peer that UDP works. */
  probe(): void {
    for (const kind of ['source', 'repair', 'control'] as const) {
      const [port, to] = [this.local[kind], this.remote[kind === 'control' ? kind : 'source']];
      for (const host of this.filter.expectedHosts) {
        const packet = port && to && this.options.packets.create(1);
        if (packet) port.send(packet, socketAddress(host, to.port));
      }
      port?.flush();
    }
  }

  /** Repair packets leave from the source port, because a receiver matches them to their stream by their origin. */
  send(kind: PacketKind, packet: Packet): void {
    let to = this.remote[kind];
    if (to === undefined) return packet.release();
    // Answers go where the stream comes from. A `source=` may be an address behind the server's router.
    if (to.host !== this.filter.host) to = this.remote[kind] = socketAddress(this.filter.host, to.port);
    this.sentPackets++;
    this.local[kind === 'control' ? kind : 'source'].send(packet, to);
  }

  flush(): void {
    this.local.source.flush();
    this.local.control.flush();
  }

  receive(kind: PacketKind, writer: PacketWriter): void {
    this.next = writer;
    this.kind = kind;
    this.local[kind]?.receive(this.gate);
  }

  onControl(listener: (() => void) | undefined): void {
    this.local.control.onReadable(listener);
  }

  readable(signal: AbortSignal): Promise<void>[] {
    const { source, repair, control } = this.local;
    return [source, repair, control].flatMap((port) => port?.readable(signal) ?? []);
  }

  async close(): Promise<void> {
    const { source, repair, control } = this.local;
    await Promise.all([source.close(), repair?.close(), control.close()]);
  }

  private take(packet: Packet): Status {
    const { origin } = packet;
    if (origin && this.next && this.filter.passes(origin, packet.receiveTimeMs)) {
      this.receivedPackets++;
      if (this.kind === 'source') this.audioPackets++;
      return this.next.write(packet);
    }
    this.strayPackets++;
    this.stray = origin;
    packet.release();
    return Status.NoRoute;
  }
}
