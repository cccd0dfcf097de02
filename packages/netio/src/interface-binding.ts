import { needsZone, splitZone } from './ip-address.js';
import { localAddressTowards } from './local-address.js';
import { findInterface, indexOfInterface, type NetworkInterface } from './network-interface.js';
import { isNotReady } from './not-ready-error.js';
import { applyMulticast, type SocketControls, type SocketSettings } from './socket-settings.js';

/**
 * What ties a socket to an interface: its group, its interface for multicast, or the zone of its address.
 *
 * The kernel holds each of these by the interface's index, and an interface that is made anew has another. Applying the
 * settings again mends that, and changes nothing while all is well. A group for which the system chooses the interface
 * is thereby joined on each one that its route has led to, so a stream that still comes by the old way is not lost.
 */
export class InterfaceBinding {
  private readonly zone: string | undefined;
  private readonly zoneIndex: number | undefined;

  constructor(
    private readonly socket: SocketControls,
    private readonly settings: SocketSettings,
  ) {
    const { host } = settings.address;
    this.zone = needsZone(host) ? splitZone(host)[1] : undefined;
    this.zoneIndex = this.zone === undefined ? undefined : indexOfInterface(this.zone);
  }

  /** As `UdpPort.rejoin`. */
  async rejoin(): Promise<boolean> {
    const { socket, settings, zone, zoneIndex } = this;
    if (zone !== undefined && (indexOfInterface(zone) ?? zoneIndex) !== zoneIndex) return false;
    try {
      const { multicastInterface, group, family } = settings;
      if (multicastInterface)
        applyMulticast(socket, { ...settings, multicastInterface: asItIsNow(multicastInterface) });
      else if (group !== undefined && family === 4) socket.addMembership(group);
      else if (group !== undefined) await this.joinByRoute(group);
      return true;
    } catch (error) {
      // Mostly the group is joined already, or the interface is away. But memberships of interfaces that have gone
      // count against the socket's limit, which on Linux is 20, and only closing it frees them.
      return !['ENOBUFS', 'ENOMEM', 'ETOOMANYREFS'].includes((error as NodeJS.ErrnoException).code ?? '');
    }
  }

  /** Unless IPv6 is told the interface, it takes any membership of the group for the one asked for, even a dead one. */
  private async joinByRoute(group: string): Promise<void> {
    const local = await localAddressTowards(this.settings.address, undefined);
    if (local !== undefined) this.socket.addMembership(group, `::%${findInterface('address', local).zone}`);
  }
}

/** By its name, since DHCP may have given it another address; or else by its address, which another may have taken over. */
function asItIsNow({ name, ipv4 }: NetworkInterface): NetworkInterface {
  try {
    const found = findInterface('multicastInterface', name);
    // Without an address the system's choice would take the place of this interface.
    return found.addresses.includes(ipv4 ?? '') || found.ipv4 === undefined ? { ...found, ipv4 } : found;
  } catch (error) {
    if (ipv4 === undefined || !isNotReady(error)) throw error;
    return findInterface('multicastInterface', ipv4);
  }
}
