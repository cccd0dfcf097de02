import { badOption, checkBoolean, checkInteger, checkKeys, quote, RocError, socketAddress } from '@roc/core';
import type { SocketAddress } from '@roc/core';
import type { PacketFactory } from '@roc/packet';
import { canonicalHost, familyOf, isMulticast, needsZone, splitZone } from './ip-address.js';
import { findInterface, type NetworkInterface, withZoneName } from './network-interface.js';
import { NotReadyError } from './not-ready-error.js';
import type { UdpPortOptions } from './udp-port.js';

/** The options of a port, checked and complete. */
export interface SocketSettings {
  readonly address: SocketAddress;
  readonly family: 4 | 6;
  readonly packets: PacketFactory;
  readonly maxPacketBytes: number;
  readonly reuseAddress: boolean;
  /** The group to join, without a zone. */
  readonly group: string | undefined;
  readonly multicastInterface: NetworkInterface | undefined;
  readonly multicastTtl: number;
  readonly broadcast: boolean;
  readonly dscp: number;
  readonly replies: boolean;
}

/** What the addon's socket and that of `node:dgram` have in common. Failures are thrown, with an errno `code`. */
export interface SocketControls {
  setBroadcast(allowed: boolean): void;
  setMulticastTTL(hops: number): void;
  setMulticastInterface(address: string): void;
  addMembership(group: string, interfaceAddress?: string): void;
}

const KEYS = [
  'address',
  'packets',
  'maxPacketBytes',
  'reuseAddress',
  'multicastInterface',
  'multicastTtl',
  'broadcast',
  'dscp',
  'replies',
];

export function checkSettings(options: UdpPortOptions): SocketSettings {
  checkKeys(options, KEYS);
  const written: unknown = options.address?.host;
  if (typeof written !== 'string' || familyOf(written) === undefined) {
    throw badOption('address', `${quote(written)} is not an IP address; look a name up with resolveEndpoint first`);
  }
  if (typeof options.packets?.create !== 'function') throw badOption('packets', 'it is missing; pass a PacketFactory');
  const port = checkInteger('address', options.address.port, 0, 65535);
  const own = checkSocketOptions(options);
  const [host, writtenZone] = splitZone(withZoneName(canonicalHost(written)));
  const family = familyOf(host) ?? 4;
  const group = isMulticast(host) ? host : undefined;

  let multicastInterface = checkInterface(options.multicastInterface, family);
  if (group !== undefined && writtenZone !== undefined) {
    if (multicastInterface !== undefined && multicastInterface.zone !== writtenZone) {
      throw badOption('multicastInterface', `it differs from the zone of ${quote(written)}; give only one of the two`);
    }
    multicastInterface ??=
      process.platform === 'win32'
        ? { name: writtenZone, addresses: [], zone: writtenZone, ipv4: undefined }
        : findInterface('address', writtenZone);
  }
  const zone = group === undefined ? writtenZone : multicastInterface?.zone;
  if (needsZone(host) && zone === undefined) {
    throw new RocError('ADDRESS_UNAVAILABLE', `${host} is link-local; add its interface, as in [${host}%eth0]`);
  }
  return {
    ...own,
    address: socketAddress(needsZone(host) ? `${host}%${zone}` : host, port),
    family,
    packets: options.packets,
    maxPacketBytes: checkInteger('maxPacketBytes', options.maxPacketBytes ?? 65535, 1, 65535),
    // With port 0 it would let the kernel pick a port that another socket shares.
    reuseAddress: (own.reuseAddress || group !== undefined) && port !== 0,
    group,
    multicastInterface,
    broadcast: checkBoolean('broadcast', options.broadcast ?? false),
    replies: options.replies === true,
  };
}

/** Checks the options that do not depend on the state of the network. @internal */
export function checkSocketOptions(
  options: Pick<UdpPortOptions, 'multicastInterface' | 'multicastTtl' | 'reuseAddress' | 'dscp'>,
): { multicastTtl: number; reuseAddress: boolean; dscp: number } {
  const named: unknown = options.multicastInterface;
  if (named !== undefined && typeof named !== 'string') {
    throw badOption('multicastInterface', `${quote(named)} is not allowed; use a name or an address`);
  }
  return {
    multicastTtl: checkInteger('multicastTtl', options.multicastTtl ?? 1, 0, 255),
    reuseAddress: checkBoolean('reuseAddress', options.reuseAddress ?? false),
    dscp: checkInteger('dscp', options.dscp ?? 0, 0, 63),
  };
}

function checkInterface(value: string | undefined, family: 4 | 6): NetworkInterface | undefined {
  const option = 'multicastInterface';
  if (value === undefined || value === '0.0.0.0' || value === '::') return undefined;
  const found = findInterface(option, value);
  if (family === 6 || found.ipv4 !== undefined) return found;
  throw new NotReadyError('ADDRESS_UNAVAILABLE', `${quote(value)} has no IPv4 address; choose another interface`, {
    option,
  });
}

/** Sets up a socket that has just been bound. */
export function applySettings(socket: SocketControls, settings: SocketSettings): void {
  socket.setBroadcast(settings.broadcast);
  socket.setMulticastTTL(settings.multicastTtl);
  applyMulticast(socket, settings);
}

/** Chooses the interface, and joins the group. */
export function applyMulticast(socket: SocketControls, settings: SocketSettings): void {
  const { family, group, multicastInterface } = settings;
  const via = multicastInterface && (family === 4 ? multicastInterface.ipv4 : `::%${multicastInterface.zone}`);
  if (via !== undefined) socket.setMulticastInterface(via);
  // Linux routes the IPv4 traffic of a dual-stack socket by the IPv4 option; other systems refuse that option.
  if (settings.address.host === '::' && multicastInterface?.ipv4 !== undefined && process.platform === 'linux') {
    socket.setMulticastInterface(multicastInterface.ipv4);
  }
  if (group !== undefined) socket.addMembership(group, via);
}
