import { isIPv4 } from 'node:net';
import type { Answer, TxtData } from 'dns-packet';
import { hasControls, isTxtEntry, MAX_LABEL_BYTES, MAX_TXT_BYTES, type Sighting } from './advert.js';
import { MAX_HOSTS } from './compose-message.js';
import { isOnLink, type Link } from './links.js';
import { isSameName, serviceName } from './names.js';

const LOOPBACK_OCTET = 127;
/** From here on, addresses are multicast, reserved or broadcast. */
const FIRST_MULTICAST_OCTET = 224;

/** The instances of `type` that have both their SRV and their TXT record in one response, which came from `origin`. */
export function readSightings(
  type: string,
  records: readonly Answer[],
  origin: string,
  links: readonly Link[],
): Sighting[] {
  const suffix = `.${serviceName(type)}`;
  // A record with no time to live is a goodbye.
  const live = records.filter((record) => 'ttl' in record && record.ttl !== 0);
  const named = (name: string): Answer[] => live.filter((record) => isSameName(record.name, name));
  return live.flatMap((service) => {
    if (service.type !== 'SRV' || !isSameName(service.name.slice(-suffix.length), suffix)) return [];
    const name = service.name.slice(0, -suffix.length);
    const { port, target } = service.data;
    if (name === '' || Buffer.byteLength(name) > MAX_LABEL_BYTES || hasControls(name) || port === 0) return [];
    const text = named(service.name).find((record) => record.type === 'TXT');
    const addresses = named(target).flatMap((record) => (record.type === 'A' ? [record.data] : []));
    const hosts = rankHosts(addresses.length > 0 ? addresses : [origin], origin, links);
    return text && hosts.length > 0 ? [{ name, port, txt: readTxt(text.data), hosts }] : [];
  });
}

/** Entries that are not text are left out. Of two with one key, the first counts: RFC 6763, section 6.4. */
function readTxt(data: TxtData): Record<string, string> {
  const entries = new Map<string, string>();
  let sizeBytes = 0;
  for (const entry of [data].flat()) {
    const text = entry.toString();
    sizeBytes += 1 + Buffer.byteLength(text);
    if (sizeBytes > MAX_TXT_BYTES) break;
    const [key, ...rest] = text.split('=');
    const value = rest.join('=');
    if (isTxtEntry(key, value) && !entries.has(key)) entries.set(key, value);
  }
  return Object.fromEntries(entries);
}

/** The origin, then our own subnets, then the rest. Another machine cannot point us at our loopback, or at a group. */
function rankHosts(addresses: readonly string[], origin: string, links: readonly Link[]): string[] {
  const isUsable = (host: string): boolean => {
    const octet = parseInt(host, 10);
    return isIPv4(host) && octet > 0 && octet < FIRST_MULTICAST_OCTET && (octet !== LOOPBACK_OCTET || host === origin);
  };
  const rank = (host: string): number => (host === origin ? 0 : links.some((link) => isOnLink(host, link)) ? 1 : 2);
  return [...new Set(addresses)]
    .filter(isUsable)
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MAX_HOSTS);
}
