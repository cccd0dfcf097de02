import { isIP } from 'node:net';
import { badOption, checkInteger, quote, socketAddress, Status, type SocketAddress } from '@roc/core';
import { isMulticast, type LookUpOptions, type SlotEndpoints } from '@roc/netio';
import type { PacketFactory, PacketWriter } from '@roc/packet';
import type { PacketKind } from '@roc/pipeline';
import type { PortGroup } from '../port-group.js';
import { blaming, type PortSettings } from '../slot.js';
import type { LastingPort } from './lasting-port.js';
import type { SlotAddresses } from './slot-addresses.js';

const familyOf = (host: string): 4 | 6 => (host.includes(':') ? 6 : 4);

export interface SenderPortSettings extends PortSettings {
  readonly outgoingAddress: string | undefined;
  readonly feedbackPort: number | undefined;
  readonly packets: PacketFactory;
}

/** The sockets of a sender's slot, and where its packets go at present. */
export class SenderPorts {
  /** One socket for source and repair, because a receiver matches repair packets to their stream by where they come from. */
  readonly media: LastingPort;
  readonly control: LastingPort;
  /** An endpoint is missing here until it has both an address and a socket. */
  readonly remote: Record<PacketKind, SocketAddress | undefined> = {
    source: undefined,
    repair: undefined,
    control: undefined,
  };

  constructor(
    private readonly endpoints: SlotEndpoints,
    private readonly settings: SenderPortSettings,
    private readonly addresses: SlotAddresses,
    group: PortGroup,
  ) {
    const { outgoingAddress, feedbackPort } = settings;
    if (feedbackPort !== undefined) {
      checkInteger('feedbackPort', feedbackPort, 1, 0xffff);
      if (endpoints.control === undefined || isMulticast(endpoints.control.host))
        throw badOption('feedbackPort', 'it has no use without unicast RTCP; give `control` the address of one player');
    }
    if (outgoingAddress !== undefined && isIP(outgoingAddress) === 0) {
      throw badOption('outgoingAddress', `${quote(outgoingAddress)} is not an IP address; give one of this host's`);
    }
    const portless = (['source', 'repair', 'control'] as const).find((kind) => endpoints[kind]?.port === 0);
    if (portless) throw badOption(portless, "a sender cannot send to port 0; give the receiver's port");
    this.media = group.add();
    this.control = group.add();
  }

  /** Whether the stream is multicast or, to judge by the usual form of such an address, broadcast. */
  get isGroup(): boolean {
    const host = this.remote.source?.host;
    return host !== undefined && (isMulticast(host) || host.endsWith('.255'));
  }

  writerFor(kind: PacketKind): PacketWriter {
    const { remote } = this;
    const port = kind === 'control' ? this.control : this.media;
    return {
      write(packet) {
        port.send(packet, remote[kind]);
        return Status.Ok;
      },
    };
  }

  /**
   * Looks the endpoints up, and gives each a socket. The addresses are new objects each time, so that a socket reads
   * them again: the interface of a zone may have been made anew.
   */
  async update(options: LookUpOptions): Promise<void> {
    const { endpoints, addresses, remote } = this;
    const { outgoingAddress } = this.settings;
    const family = outgoingAddress === undefined ? undefined : familyOf(outgoingAddress);
    const source = await addresses.resolve('source', endpoints.source, options, family);
    await this.bindTowards(this.media, source, 'source');
    remote.source = source;
    remote.repair =
      endpoints.repair && (await addresses.resolve('repair', endpoints.repair, options, familyOf(source.host)));
    if (endpoints.control === undefined) return;
    const control = await addresses.resolve('control', endpoints.control, options, family);
    // Receivers of a multicast stream answer to the group, so the sender listens there too.
    await (isMulticast(control.host)
      ? this.bind(this.control, control, 'control')
      : this.bindTowards(this.control, control, 'control'));
    remote.control = control;
  }

  private bindTowards(port: LastingPort, { host }: SocketAddress, kind: PacketKind): Promise<void> {
    const { outgoingAddress, feedbackPort } = this.settings;
    const localHost = outgoingAddress ?? (familyOf(host) === 6 ? '::' : '0.0.0.0');
    return kind === 'control' && feedbackPort !== undefined
      ? this.bind(port, socketAddress(localHost, feedbackPort), 'feedbackPort')
      : this.bind(port, socketAddress(localHost, 0), outgoingAddress === undefined ? kind : 'outgoingAddress');
  }

  private bind(port: LastingPort, address: SocketAddress, option: string): Promise<void> {
    const { multicastInterface, multicastTtl, reuseAddress, dscp, packets } = this.settings;
    const options = { multicastInterface, multicastTtl, reuseAddress, dscp, packets, address, broadcast: true };
    return blaming(option, port.bind(options));
  }
}
