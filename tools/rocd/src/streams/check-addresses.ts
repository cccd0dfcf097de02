import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { messageOf } from '@roc/core';
import {
  formatEndpoint,
  isMulticast,
  lookUp,
  parseEndpoint,
  parseSlot,
  preferredHosts,
  type Endpoint,
} from '@roc/netio';
import type { FecEncoding } from 'roc';
import { ApiError } from '../api/api-error.js';
import type { Address } from '../api/schemas.js';
import { ADDRESS_FIELD, slotOf, toApiError, type Direction } from './library-options.js';

const URI_NAMES = ['audio_source', 'audio_repair', 'audio_control'] as const;
/** A name that takes longer to look up is left to its stream, so that it does not hold up the API. */
const LOOK_UP_MS = 1000;

/** A local port that a stream has, or will have when its device is back. */
export interface PortClaim extends Pick<Endpoint, 'host' | 'port'> {
  readonly holder: string;
}

export function claimsOf(addresses: readonly Address[], holder: string): PortClaim[] {
  return urisOf(addresses).flatMap((uri) => {
    try {
      return [{ ...parseEndpoint(uri), holder }];
    } catch {
      // From a state file that was edited by hand. That stream reports it, and holds no port.
      return [];
    }
  });
}

/** Checks that each address is well formed, and gives its FEC scheme. */
export function schemesOf(direction: Direction, addresses: readonly Address[]): FecEncoding[] {
  return addresses.map((address, index) => {
    try {
      return parseSlot(slotOf(address)).fec ?? 'none';
    } catch (error) {
      throw toApiError(error, `${ADDRESS_FIELD[direction]}[${index}]`);
    }
  });
}

/** Checks where a stream is to send. A name need not resolve yet: its slot waits for it, with a warning. */
export async function checkRemote(addresses: readonly Address[]): Promise<Address[]> {
  const sources = new Set<string>();
  return mapUris(addresses, 'to_address', (uri, field) => {
    const endpoint = parseEndpoint(uri);
    if (endpoint.port === 0) throw new ApiError('bad_request', "port 0 is no use; give the receiver's port", field);
    if (field.endsWith('source') && sources.size === sources.add(formatEndpoint(endpoint)).size) {
      throw new ApiError('bad_request', 'is in the list twice, and would be heard twice; remove one', field);
    }
    return uri;
  });
}

/**
 * Checks that a stream can have these ports, before anything that plays is touched. Port 0 becomes a free port, which
 * the stream then keeps. An address that this machine does not have yet passes: its slot waits for it, with a warning.
 */
export async function checkLocal(
  addresses: readonly Address[],
  before: readonly Address[],
  others: readonly PortClaim[],
): Promise<Address[]> {
  const own = claimsOf(before, 'this stream');
  const claims = [...others];
  const probes: Socket[] = [];
  try {
    return await mapUris(addresses, 'from_address', async (uri, field) => {
      const endpoint = parseEndpoint(uri);
      const host = await addressOrName(endpoint.host);
      let { port } = endpoint;
      const rival = await findClaim(claims, host, port);
      if (rival) throw new ApiError('port_in_use', `port ${port} is in use by ${rival.holder}; choose another`, field);
      if (port === 0) {
        do port = await probe(host, 0, field, probes);
        while (await findClaim([...claims, ...own], host, port));
      } else if (!isMulticast(host) && !(await findClaim(own, host, port))) await probe(host, port, field, probes);
      claims.push({ host, port, holder: field });
      return port === endpoint.port ? uri : formatEndpoint({ ...endpoint, port });
    });
  } finally {
    await Promise.all(probes.map((socket) => once(socket.close(), 'close')));
  }
}

function urisOf(addresses: readonly Address[]): string[] {
  return addresses.flatMap((address) => URI_NAMES.flatMap((name) => address[name] ?? []));
}

async function mapUris(
  addresses: readonly Address[],
  list: string,
  map: (uri: string, field: string) => string | Promise<string>,
): Promise<Address[]> {
  const mapped: Address[] = [];
  for (const [index, address] of addresses.entries()) {
    mapped.push({ audio_source: address.audio_source });
    for (const name of URI_NAMES) {
      const uri = address[name];
      const field = `${list}[${index}].${name}`;
      if (!uri) continue;
      try {
        mapped[index][name] = await map(uri, field);
      } catch (error) {
        throw ApiError.from(error, field);
      }
    }
  }
  return mapped;
}

async function findClaim(claims: readonly PortClaim[], host: string, port: number): Promise<PortClaim | undefined> {
  for (const claim of claims.filter((each) => each.port === port)) {
    if (overlap(host, await addressOrName(claim.host))) return claim;
  }
  return undefined;
}

async function addressOrName(host: string): Promise<string> {
  try {
    return preferredHosts(host, await lookUp(host, { signal: AbortSignal.timeout(LOOK_UP_MS) }))[0];
  } catch {
    return host;
  }
}

/** Any number of sockets can join a group, and `::` takes in IPv4 too. */
function overlap(one: string, other: string): boolean {
  if (one === '::' || other === '::') return true;
  if (one.includes(':') !== other.includes(':')) return false;
  return one === '0.0.0.0' || other === '0.0.0.0' || (one === other && !isMulticast(one));
}

async function probe(host: string, port: number, field: string, probes: Socket[]): Promise<number> {
  const wildcard = host.includes(':') ? '::' : '0.0.0.0';
  // Where the address is not there yet, a port that is free on all addresses will be free on that one.
  const withoutAddress = async (): Promise<number> => (port === 0 ? probe(wildcard, 0, field, probes) : port);
  if (isIP(host) === 0) return withoutAddress();
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  probes.push(socket);
  try {
    await once(socket.bind(port, host), 'listening');
    return socket.address().port;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const isAbsent = code === 'EADDRNOTAVAIL' || (host.includes('%') && ['EINVAL', 'ENODEV'].includes(code));
    if (isAbsent && host !== wildcard) return withoutAddress();
    const problems: Partial<Record<string, string>> = {
      EADDRINUSE: `port ${port} is in use by another program; stop that, or choose another port`,
      EACCES: `port ${port} needs privileges; choose one above 1023`,
    };
    const problem = problems[code] ?? `cannot be bound (${messageOf(error)})`;
    throw new ApiError(code === 'EADDRINUSE' ? 'port_in_use' : 'bad_request', problem, field);
  }
}
