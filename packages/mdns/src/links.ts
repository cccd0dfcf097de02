import { networkInterfaces } from 'node:os';

export interface LinkAddress {
  readonly address: string;
  readonly netmask: string;
}

/** An interface that is up, with its IPv4 addresses. The first names it to multicast. */
export interface Link {
  readonly name: string;
  readonly addresses: readonly LinkAddress[];
}

export const LOOPBACK: Link = { name: 'loopback', addresses: [{ address: '127.0.0.1', netmask: '255.0.0.0' }] };

/** Loopback counts only on a machine with no network: any other link brings our datagrams back to this machine too. */
export function listLinks(): Link[] {
  const links = Object.entries(networkInterfaces()).flatMap(([name, entries = []]) => {
    const addresses = entries
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address, netmask }) => ({ address, netmask }));
    return addresses.length > 0 ? [{ name, addresses }] : [];
  });
  return links.length > 0 ? links : [LOOPBACK];
}

const bitsOf = (address: string): number => address.split('.').reduce((bits, part) => (bits << 8) | Number(part), 0);

export function isOnLink(host: string, { addresses }: Link): boolean {
  return addresses.some(({ address, netmask }) => ((bitsOf(host) ^ bitsOf(address)) & bitsOf(netmask)) === 0);
}
