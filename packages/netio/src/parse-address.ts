import { randomInt } from 'node:crypto';
import { quote, RocError } from '@roc/core';
import { splitAuthority, type Refuse } from './endpoint.js';
import type { SlotUris } from './parse-slot.js';
import { HIGHEST_PORT, readPlace, urisAt } from './place.js';

/** RFC 6335, section 6: from here on, no port is assigned to a service. */
const FIRST_DYNAMIC_PORT = 49152;

/** @internal */
export interface ParsedAddress {
  readonly uris: SlotUris;
  /** The address has port 0, so the ports are a random guess at free ones. The system cannot pick three in a row. */
  readonly isGuess: boolean;
}

/** Reads `HOST[:PORT]` as Reed-Solomon on that port and the next two, or throws `BAD_URI`. @internal */
export function parseAddress(address: unknown, listens: boolean): ParsedAddress {
  const refuse: Refuse = (problem) => {
    throw new RocError('BAD_URI', `${quote(address)} ${problem}`, { option: 'address' });
  };
  if (typeof address !== 'string') refuse('is not text; write a host, or one with a port, as in 192.168.0.5:10001');
  if (/^rtsps?:\/\//i.test(address)) refuse('is an RTSP URL; give it as `connect` or `listen`');
  if (address.includes('://')) refuse('has a protocol; write only the host and port, or give it as `source`');
  const place = readPlace(address, listens);
  if (typeof place === 'string') refuse(place);
  splitAuthority(place.host, refuse);
  const isGuess = place.port === 0;
  const port = isGuess ? randomInt(FIRST_DYNAMIC_PORT, HIGHEST_PORT + 1) : place.port;
  return { uris: urisAt({ ...place, port }, 'rs8m'), isGuess };
}
