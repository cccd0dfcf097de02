import { isIPv4, isIPv6 } from 'node:net';
import { quote, RocError } from '@roc/core';
import { familyOf, splitZone } from './ip-address.js';

export type Protocol = 'rtp' | 'rtp+rs8m' | 'rs8m' | 'rtp+ldpc' | 'ldpc' | 'rtcp';

/** @internal */
export const PROTOCOLS: readonly Protocol[] = Object.freeze(['rtp', 'rtp+rs8m', 'rs8m', 'rtp+ldpc', 'ldpc', 'rtcp']);

export interface Endpoint {
  protocol: Protocol;
  /** A name or a numeric address. IPv6 comes without brackets, and with its zone if it has one. */
  host: string;
  /** When binding, 0 picks a free port. */
  port: number;
}

const EXAMPLE = 'rtp://192.168.0.5:10001';
const MAX_NAME_LENGTH = 253;

/** Throws, given the cause and the fix. */
export type Refuse = (problem: string) => never;

/**
 * Reads `protocol://host:port`, or throws `BAD_URI`. The protocol may be in any case, and the zone of an IPv6
 * address may follow `%` or, as in RFC 6874, `%25`.
 */
export function parseEndpoint(uri: string): Endpoint {
  return parseEndpointOption(undefined, uri);
}

/** `parseEndpoint`, with errors that name the option that the URI came from. */
export function parseEndpointOption(option: string | undefined, uri: unknown): Endpoint {
  const refuse: Refuse = (problem) => {
    throw new RocError('BAD_URI', `${quote(uri)} ${problem}`, { option });
  };
  if (typeof uri !== 'string') refuse(`is not a URI; write a string such as ${EXAMPLE}`);
  if (/[\s\p{Cc}]/u.test(uri)) refuse('contains a space or a control character; remove it');

  const schemeEnd = uri.indexOf('://');
  if (schemeEnd <= 0) refuse(`has no protocol; write PROTOCOL://HOST:PORT, as in ${EXAMPLE}`);
  const scheme = uri.slice(0, schemeEnd).toLowerCase();
  const protocol = PROTOCOLS.find((known) => known === scheme);
  if (protocol === undefined) refuse(`has an unknown protocol; use one of ${PROTOCOLS.join(', ')}`);

  const authority = uri.slice(schemeEnd + 3);
  if (/[/?#]/.test(authority)) refuse(`has a path or a query; end it with the port, as in ${protocol}://HOST:10001`);
  if (authority.includes('@')) refuse('has a user name; remove everything from :// to @');

  const [host, rest] = splitAuthority(authority, refuse);
  if (rest === '' || rest === ':')
    refuse(`has no port; add one, as in ${formatEndpoint({ protocol, host, port: 10001 })}`);
  if (!/^:-?\d+$/.test(rest)) refuse('has a bad port; after the host, write a colon and a number from 0 to 65535');
  const port = Number(rest.slice(1));
  if (rest[1] === '-' || port > 65535) refuse('has a port out of range; use a number from 0 to 65535');
  return { protocol, host, port };
}

/** The URI that `parseEndpoint` reads back as `endpoint`. */
export function formatEndpoint({ protocol, host, port }: Endpoint): string {
  if (!host.includes(':')) return `${protocol}://${host}:${port}`;
  // A zone that itself starts with 25 would lose those digits when read back, unless the percent sign is escaped.
  return `${protocol}://[${host.replace(/%(?=25.)/, '%25')}]:${port}`;
}

/** Checks the host at the start of `authority`, and gives it without brackets. */
export function splitAuthority(authority: string, refuse: Refuse): [host: string, rest: string] {
  return authority.startsWith('[') ? takeIpv6(authority, refuse) : takeHost(authority, refuse);
}

function takeIpv6(authority: string, refuse: Refuse): [host: string, rest: string] {
  const end = authority.indexOf(']');
  if (end < 0) refuse('has no closing bracket; write an IPv6 address as in [::1]:10001');
  const [address, written] = splitZone(authority.slice(1, end));
  if (!isIPv6(address))
    refuse('has a bad IPv6 address; write one such as [2001:db8::1], and other hosts without brackets');
  const zone = written?.replace(/^25(?=.)/, '');
  if (zone !== undefined && !/^[\w.~-]+$/.test(zone)) refuse('has a bad zone; name an interface, as in [fe80::1%eth0]');
  return [zone === undefined ? address : `${address}%${zone}`, authority.slice(end + 1)];
}

function takeHost(authority: string, refuse: Refuse): [host: string, rest: string] {
  const colon = authority.indexOf(':');
  if (familyOf(authority) === 6 || familyOf(authority.slice(0, authority.lastIndexOf(':'))) === 6) {
    refuse('has an IPv6 address without brackets; write it as in [::1]:10001');
  }
  const host = colon < 0 ? authority : authority.slice(0, colon);
  if (host === '') refuse('has no host; write one before the port, or 0.0.0.0 to listen on every interface');
  // The system's resolver would take 1.2.3 or 0x7f000001 for an address, and not the one that was meant.
  if (/(^|\.)(\d+|0x[\da-f]*)\.*$/i.test(host)) {
    if (!isIPv4(host)) refuse('has a bad IPv4 address; write four numbers from 0 to 255, as in 192.168.0.5');
  } else if (host.length > MAX_NAME_LENGTH || !/^([\w-]{1,63}\.)*[\w-]{1,63}\.?$/.test(host)) {
    refuse('has a bad host name; use letters, digits and hyphens, in parts of up to 63 joined by dots');
  }
  return [host, authority.slice(host.length)];
}
