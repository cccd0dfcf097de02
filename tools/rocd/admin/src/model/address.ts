import { DEFAULT_PORT, HIGHEST_PORT, readPlace, urisAt, type Place } from '#place';
import type { Address } from './schemas.js';

export const SCHEMES = { rs8m: 'Reed-Solomon', ldpc: 'LDPC-Staircase', none: 'No repair' } as const;
export type Scheme = keyof typeof SCHEMES;

/** Reads `HOST[:PORT]` as the tools do. A string says what is wrong. */
export function parsePlace(typed: string, listens = false): Place | string {
  const text = typed.trim();
  if (text === '') return listens ? 'Type a port to listen on.' : 'Type the name or address of the other machine.';
  const place = readPlace(text, listens);
  if (typeof place === 'string') return `This ${place}.`;
  // The form shows the URIs as they will be, and proposes free ports itself.
  return place.port === 0 ? `The port must be from 1 to ${HIGHEST_PORT}.` : place;
}

export function addressAt(place: Place, scheme: Scheme): Address {
  const { source, repair, control } = urisAt(place, scheme === 'none' ? undefined : scheme);
  return { audio_source: source, audio_repair: repair ?? null, audio_control: control };
}

/** The `host:port` of a URI. */
export const authorityOf = (uri: string): string =>
  uri
    .trim()
    .replace(/^[^/]*\/\//, '')
    .replace(/\/.*/, '');
export const portOf = (uri: string): number => Number(/:(\d+)$/.exec(authorityOf(uri))?.[1]);

export function schemeOf({ audio_source }: Address): Scheme {
  return (['rs8m', 'ldpc'] as const).find((scheme) => audio_source.startsWith(`rtp+${scheme}:`)) ?? 'none';
}

/** The first of 10001, 10011, 10021… that none of these addresses is in the way of. */
export function proposePort(taken: readonly Address[]): number {
  const used = new Set(
    taken.flatMap((one) => [one.audio_source, one.audio_repair, one.audio_control].map((uri) => portOf(uri ?? ''))),
  );
  let port = DEFAULT_PORT;
  while (used.has(port) || used.has(port + 1) || used.has(port + 2)) port += 10;
  return port;
}
