import { quote, RocError, socketAddress, type SocketAddress } from '@roc/core';
import type { Endpoint } from './endpoint.js';
import { familyOf } from './ip-address.js';
import { lookUp } from './look-up.js';
import { NotReadyError } from './not-ready-error.js';

/**
 * The numeric address of an endpoint, of the given family if there is one, or `HOST_NOT_FOUND`.
 * IPv4 is preferred: UDP cannot tell which address answers, and receivers mostly listen on 0.0.0.0.
 */
export async function resolveEndpoint({ host, port }: Endpoint, family?: 4 | 6): Promise<SocketAddress> {
  return socketAddress(preferredHosts(host, await lookUp(host), family)[0], port);
}

/** Those of the addresses of `host` that `resolveEndpoint` chooses from. There is at least one. @internal */
export function preferredHosts(host: string, addresses: readonly string[], family?: 4 | 6): string[] {
  for (const wanted of family === undefined ? [4, 6] : [family]) {
    const found = addresses.filter((each) => familyOf(each) === wanted);
    if (found.length > 0) return found;
  }
  const fix = 'use the same IP version for the local and the remote address';
  const message = `${quote(host)} has no ${family === undefined ? 'IP' : `IPv${family}`} address; ${fix}`;
  throw new (familyOf(host) === undefined ? NotReadyError : RocError)('HOST_NOT_FOUND', message);
}
