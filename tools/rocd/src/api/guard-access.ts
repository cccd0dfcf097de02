import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ApiError } from './api-error.js';

export interface Access {
  /** Without one, only this machine is served. */
  readonly token: string | undefined;
  /** Names by which the daemon may be called, beyond the machine's own. */
  readonly hosts: readonly string[];
  /** Whether this machine's own users need no token, although others do. */
  readonly trustsLoopback?: boolean;
  readonly isPhoneToken?: (token: string) => boolean;
}

/** A phone may use only the routes that are marked `forPhones`. */
export type Role = 'admin' | 'phone';

declare module 'fastify' {
  interface FastifyContextConfig {
    forPhones?: boolean;
  }
  interface FastifyRequest {
    role: Role;
  }
}

/** Files that are the same on every machine, and which a browser fetches without a way to add a token. */
const PUBLIC_ROUTE = /^\/((admin|remote|swagger)(\/|$)|$)/;

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  return isIP(host) === 0 ? host === 'localhost' : loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
export const bearerOf = ({ headers }: FastifyRequest): string =>
  /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
const bare = (host: string): string => host.toLowerCase().replace(/^\[|\]$|\.$/g, '');

/** Keeps out other people's web pages, which a browser on this network would let call us, and strangers. */
export function guardAccess(app: FastifyInstance, { token, hosts, trustsLoopback, isPhoneToken }: Access): void {
  const names = [hostname(), `${hostname().split('.')[0]}.local`, ...hosts].map(bare);
  const expected = token === undefined ? undefined : digestOf(token);
  // DNS rebinding needs a name, so any numeric address is safe where others may call: it may be a router's.
  const isOurs = (host: string): boolean =>
    isLoopback(host) || (expected !== undefined && (isIP(host) !== 0 || names.includes(host)));

  app.decorateRequest('role', 'admin');
  app.addHook('onRequest', (request, reply, done) => {
    const { host = '', origin } = request.headers;
    const name = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$/i.exec(host)?.[1];
    if (name === undefined || !isOurs(bare(name))) {
      return done(new ApiError('forbidden', 'the Host is not this machine; use its address, or add to allowed_hosts'));
    }
    if (origin !== undefined && origin.toLowerCase().replace(/^https?:\/\//, '') !== host.toLowerCase()) {
      return done(new ApiError('forbidden', 'pages of another Origin may not use this API; use /admin'));
    }
    const { url, config } = request.routeOptions;
    if (PUBLIC_ROUTE.test(url ?? 'none')) return done();
    const given = bearerOf(request);
    // Even on loopback, whoever shows a phone's token is a phone.
    if (isPhoneToken?.(given)) {
      request.role = 'phone';
      if (url === undefined || config.forPhones) return done();
      return done(new ApiError('forbidden', "a phone's token only steers rooms; use the machine's own token"));
    }
    if (expected === undefined || timingSafeEqual(digestOf(given), expected)) return done();
    // A proxy on this machine passes on the Host that its caller has used.
    const isLocal = isLoopback(bare(name)) && isLoopback(request.socket.remoteAddress ?? '');
    if (trustsLoopback && isLocal && given === '') return done();
    void reply.header('www-authenticate', 'Bearer realm="rocd"');
    const remedy = 'send "Authorization: Bearer TOKEN", with the file named token in the state folder';
    done(new ApiError('unauthorized', `the token is missing or wrong; ${remedy}`));
  });
}
