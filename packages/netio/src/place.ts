// rocd's admin page bundles this file for the browser, so it imports nothing.

export const DEFAULT_PORT = 10001;
/** Leaves room for the repair and control ports, which follow it. */
export const HIGHEST_PORT = 65533;

/** Where a slot is: its host, and the first of its three ports. An IPv6 host has its brackets. */
export interface Place {
  host: string;
  port: number;
}

const BARE_IPV6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*(%[\w.~-]+)?$/i;
const HOST_AND_PORT = /^(\[[\da-f:.]+(?:%[\w.~-]+)?\]|[\w.-]+)(?::(\d+))?$/i;

/**
 * Reads `HOST[:PORT]`, where IPv6 needs brackets only before a port. A listener may give a port alone, or port 0.
 * A string says what is wrong, as a predicate. Only the shape of the host is checked here.
 */
export function readPlace(text: string, listens: boolean): Place | string {
  if (/^:?\d+$/.test(text)) {
    if (listens) return readPlace(`0.0.0.0:${text.replace(':', '')}`, listens);
    return "has no host; write the receiver's name or address, as in studio.local:10001";
  }
  const isBareIpv6 = BARE_IPV6.test(text);
  // No group of an IPv6 address has five digits.
  if (isBareIpv6 && /:\d{5}$/.test(text)) return 'needs brackets before a port; write it as in [fd00::7]:10001';
  const match = HOST_AND_PORT.exec(isBareIpv6 ? `[${text}]` : text);
  if (!match) return 'is not a host or host:port; write it as in studio.local, 192.168.0.7:10001 or [fd00::7]:10001';
  const port = Number(match[2] ?? DEFAULT_PORT);
  if (port > HIGHEST_PORT || (port === 0 && !listens)) {
    return `has a port out of range; use one from 1 to ${HIGHEST_PORT}, since the next two are used too`;
  }
  return { host: match[1], port };
}

/** The endpoints of a place. With no FEC scheme, the repair port stays unused. */
export function urisAt(
  { host, port }: Place,
  fec: 'rs8m' | 'ldpc' | undefined,
): { source: string; repair: string | undefined; control: string } {
  return {
    source: `rtp${fec ? `+${fec}` : ''}://${host}:${port}`,
    repair: fec && `${fec}://${host}:${port + 1}`,
    control: `rtcp://${host}:${port + 2}`,
  };
}
