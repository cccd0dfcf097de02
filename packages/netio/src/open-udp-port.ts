import { messageOf, RocError, type RocErrorCode } from '@roc/core';
import { NativeUdpSocket } from '@roc/native';
import { BatchedPort } from './batched-port.js';
import { DgramPort } from './dgram-port.js';
import { NotReadyError } from './not-ready-error.js';
import { checkSettings, type SocketSettings } from './socket-settings.js';
import type { UdpPort, UdpPortOptions } from './udp-port.js';

/** Binds a port. Rejects with `ADDRESS_IN_USE`, `ADDRESS_UNAVAILABLE`, `PERMISSION_DENIED` or `BAD_OPTION`. */
export function openUdpPort(options: UdpPortOptions): Promise<UdpPort> {
  return openPortOn(NativeUdpSocket, options);
}

/** `openUdpPort` on the addon's socket, or without one on `node:dgram`. */
export async function openPortOn(Socket: typeof NativeUdpSocket, options: UdpPortOptions): Promise<UdpPort> {
  const settings = checkSettings(options);
  try {
    return Socket === undefined ? await DgramPort.open(settings) : BatchedPort.open(new Socket(), settings);
  } catch (cause) {
    const [code, problem] = explain(cause, settings);
    const Failure = code === 'ADDRESS_UNAVAILABLE' ? NotReadyError : RocError;
    throw new Failure(code, `cannot bind ${settings.address.text}: ${problem}`, { cause });
  }
}

function explain(error: unknown, { address, family, group }: SocketSettings): [RocErrorCode, string] {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'EADDRINUSE':
      return ['ADDRESS_IN_USE', 'the port is in use; stop the program that holds it, or choose another port'];
    case 'EACCES':
    case 'EPERM':
      return address.port > 0 && address.port < 1024
        ? ['PERMISSION_DENIED', 'ports below 1024 need privileges; choose a higher port']
        : ['PERMISSION_DENIED', 'the system forbids it; choose another port, or allow this one in its security policy'];
    case 'EAFNOSUPPORT':
      return ['ADDRESS_UNAVAILABLE', `IPv${family} is turned off on this machine; use the other IP version`];
    case 'EADDRNOTAVAIL':
    case 'ENODEV':
    case 'ENXIO':
    case 'EINVAL': {
      const wildcard = family === 4 ? '0.0.0.0' : '[::]';
      return group === undefined
        ? ['ADDRESS_UNAVAILABLE', `this machine has no such address; use one of its own, or ${wildcard} for all`]
        : ['ADDRESS_UNAVAILABLE', 'no interface leads to the group; choose a multicast interface, or add a route'];
    }
    case 'EMFILE':
    case 'ENFILE':
      return ['LIMIT_EXCEEDED', 'too many files are open; close some ports, or raise the limit (ulimit -n)'];
    default:
      return ['NETWORK_FAILURE', `${messageOf(error)}; check the address and the machine's network settings`];
  }
}
