// TLS with a pre-shared key, and no certificates.
import { constants } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type Server, type TLSSocket } from 'node:tls';
import type { Place } from './place.js';

const HANDSHAKE_MS = 5000;
const MOST_CONNECTIONS = 512;

/**
 * RFC 7905. The ephemeral exchange keeps recorded traffic secret even from a key that leaks later. It is TLS 1.2 because
 * there a server names itself before the client picks the key, and a client offers exactly one identity. Without
 * tickets, each connection has to prove its key anew.
 */
const TLS = {
  ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
  minVersion: 'TLSv1.2',
  maxVersion: 'TLSv1.2',
  secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
} as const;

export interface Credentials {
  readonly identity: string;
  readonly psk: Buffer;
}

/** Calls `accept` for each caller that has proved the key of its identity. */
export function createSecureServer(
  ownUid: string,
  keyOf: (identity: string) => Buffer | undefined,
  accept: (socket: TLSSocket, identity: string) => void,
): Server {
  const identities = new WeakMap<TLSSocket, string>();
  const server = createServer({
    ...TLS,
    pskIdentityHint: ownUid,
    handshakeTimeout: HANDSHAKE_MS,
    pskCallback(socket, identity) {
      identities.set(socket, identity);
      return keyOf(identity) ?? null;
    },
  });
  server.maxConnections = MOST_CONNECTIONS;
  server.on('tlsClientError', (_, socket) => socket.destroy());
  return server.on('secureConnection', (socket) => {
    const identity = identities.get(socket);
    if (identity === undefined) socket.destroy();
    else accept(socket, identity);
  });
}

/** `refused`: someone was there for whom we had a key, and did not take it. */
export type Dialled = { readonly socket: TLSSocket; readonly uid: string } | { readonly refusedBy: string } | undefined;

/** `credentialsFor` gets the UID that the server claims, which is proved once there is a socket. It never rejects. */
export async function dial(
  { host, port }: Place,
  credentialsFor: (uid: string) => Credentials | undefined,
  signal: AbortSignal,
): Promise<Dialled> {
  let uid: string | undefined;
  const pskCallback = (hint: string | null): Credentials | null => {
    const credentials = credentialsFor(hint ?? '');
    if (credentials) uid = hint ?? '';
    return credentials ?? null;
  };
  const socket = connect({ ...TLS, host, port, pskCallback, checkServerIdentity: () => undefined });
  socket.on('error', () => undefined);
  const abort = (): void => void socket.destroy(new Error('given up'));
  const timer = setTimeout(abort, HANDSHAKE_MS);
  signal.addEventListener('abort', abort);
  try {
    await once(socket, 'secureConnect');
    if (uid !== undefined) return { socket, uid };
  } catch (error) {
    const isAlert = /ALERT/.test((error as NodeJS.ErrnoException).code ?? '');
    if (uid !== undefined && isAlert) return (socket.destroy(), { refusedBy: uid });
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
  socket.destroy();
  return undefined;
}
