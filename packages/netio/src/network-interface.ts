import { networkInterfaces } from 'node:os';
import { quote } from '@roc/core';
import { canonicalHost, familyOf, splitZone } from './ip-address.js';
import { NotReadyError } from './not-ready-error.js';

export interface NetworkInterface {
  readonly name: string;
  readonly addresses: readonly string[];
  /** What names it after the percent sign of an IPv6 address: its name, or on Windows its index. */
  readonly zone: string;
  /** What names it to IPv4 multicast. */
  readonly ipv4: string | undefined;
}

/** The interface with a given name or address, or `ADDRESS_UNAVAILABLE`. */
export function findInterface(option: string, nameOrAddress: string): NetworkInterface {
  const [address, zone] = familyOf(nameOrAddress) ? splitZone(withZoneName(canonicalHost(nameOrAddress))) : [];
  const interfaces = networkInterfaces();
  for (const [name, entries = []] of Object.entries(interfaces)) {
    const index = entries.find((entry) => entry.scopeid)?.scopeid ?? 0;
    const ownZone = process.platform === 'win32' ? String(index) : name;
    const match = entries.find((entry) => entry.address === address && (zone ?? ownZone) === ownZone);
    if (name !== nameOrAddress && match === undefined) continue;
    const ipv4 = [match, ...entries].find((entry) => entry?.family === 'IPv4')?.address;
    return { name, addresses: entries.map((entry) => entry.address), zone: ownZone, ipv4 };
  }
  const fix = `use the name or an address of one that is up (${Object.keys(interfaces).join(', ')})`;
  throw new NotReadyError('ADDRESS_UNAVAILABLE', `${quote(nameOrAddress)} is no interface here; ${fix}`, { option });
}

/** Undefined while the interface is away, or has no link-local address, which is where Node tells the index. */
export function indexOfInterface(name: string): number | undefined {
  return networkInterfaces()[name]?.find((entry) => entry.scopeid)?.scopeid;
}

/** Turns a zone given as an index into the interface's name: outside Windows, Node takes and reports only names. */
export function withZoneName(host: string): string {
  const [address, zone] = splitZone(host);
  if (zone === undefined || !/^[1-9]\d*$/.test(zone) || process.platform === 'win32') return host;
  for (const [name, entries = []] of Object.entries(networkInterfaces())) {
    if (entries.some((entry) => entry.scopeid === Number(zone))) return `${address}%${name}`;
  }
  return host;
}
