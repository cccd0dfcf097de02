import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { SocketAddress } from '@roc/core';

/**
 * The address by which `remote` knows this host, through an interface if one is named, or undefined without a route.
 * It sends nothing.
 * @internal
 */
export async function localAddressTowards(remote: SocketAddress, via: string | undefined): Promise<string | undefined> {
  const family = remote.host.includes(':') ? 6 : 4;
  if (via !== undefined && isIP(via) === family) return via;
  const named = networkInterfaces()[via ?? '']?.find((entry) => entry.family === `IPv${family}`);
  if (named) return named.address;
  const socket = createSocket(`udp${family}`);
  try {
    socket.connect(remote.port, remote.host);
    await once(socket, 'connect');
    return socket.address().address;
  } catch {
    return undefined;
  } finally {
    socket.close();
  }
}
