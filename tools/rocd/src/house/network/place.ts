import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { quote, RocError } from '@roc/core';
import { Type, type Static } from '@sinclair/typebox';
import { closed } from '../../api/schema-parts.js';
import { Port } from '../cards.js';

export const DEFAULT_HOUSE_PORT = 4041;

/** Where a member listens. */
export const Place = closed({ host: Type.String({ pattern: '^[\\w.:%-]{1,253}$' }), port: Port });
export type Place = Static<typeof Place>;

export const bracketed = (host: string): string => (host.includes(':') ? `[${host}]` : host);
export const formatPlace = ({ host, port }: Place): string => `${bracketed(host)}:${port}`;
/** A socket that takes both families shows IPv4 as `::ffff:192.0.2.1`. */
export const plainAddress = (address = ''): string => address.replace(/^::ffff:(?=\d+\.)/, '');

/** Reads `HOST[:PORT]`. `origin` is the flag or key that it comes from. */
export function parsePlace(text: string, origin: string, defaultPort = DEFAULT_HOUSE_PORT): Place {
  const match = /^(?:\[([\da-f:.]{2,45}(?:%[\w.-]{1,32})?)\]|(\w[\w.-]{0,252}))(?::(\d{1,5}))?$/i.exec(
    isIP(text) === 6 ? `[${text}]` : text,
  );
  const port = Number(match?.[3] ?? defaultPort);
  const isHost = match && (match[1] === undefined || isIP(match[1]) === 6);
  if (isHost && port >= 1 && port <= 65535) return { host: match[1] ?? match[2], port };
  throw new RocError(
    'BAD_OPTION',
    `${origin}: ${quote(text)} is not HOST[:PORT]; write 192.168.0.5 or pi.lan:${defaultPort}`,
  );
}

/** Those of containers, virtual machines and tunnels, which a phone most likely cannot reach. */
const INNER_INTERFACE = /^(docker|br-|veth|virbr|vmnet|vbox|lxc|lxd|cni|podman|tun|tap|wg|tailscale|zt|utun)/i;

/** The IPv4 addresses by which others may reach this machine, the likeliest first. */
export function lanAddresses(): string[] {
  const found = Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
    entries
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address }) => ({ address, rank: Number(INNER_INTERFACE.test(name) || address.startsWith('169.254.')) })),
  );
  return found.sort((a, b) => a.rank - b.rank).map(({ address }) => address);
}
