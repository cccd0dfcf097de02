import { hostname, networkInterfaces } from 'node:os';
import { DEFAULT_DEVICE, type Address, type StreamRecord } from '../api/schemas.js';
import type { SystemDevice } from '../sound/sound-system.js';
import { deviceNameOf, deviceTypeOf } from './records.js';
import { resolveDevice, type ResolvedDevice } from './resolve-device.js';

export const DEVICE_GONE = 'the device is gone; the stream goes on when it is back';

const placeOf = ({ audio_source }: Address): { host?: string; port?: string } =>
  /\/\/\[?(?<host>[^/\]]*)\]?:(?<port>\d+)/.exec(audio_source)?.groups ?? {};

function isThisMachine(host = ''): boolean {
  const addresses = Object.values(networkInterfaces()).flatMap((each = []) => each.map(({ address }) => address));
  return host.startsWith('127.') || ['localhost', hostname(), `${hostname()}.local`, ...addresses].includes(host);
}

function sendsTo({ to_address = [] }: StreamRecord, { from_address = [] }: StreamRecord): boolean {
  const ports = from_address.map((each) => placeOf(each).port);
  return to_address.map(placeOf).some(({ host, port }) => ports.includes(port) && isThisMachine(host));
}

/**
 * The device that one of `streams` is to use just now. A sound server that loses its last microphone makes a monitor
 * the default, so a stream on `default` gets none while that would close a loop with another of them.
 */
export function deviceOf(
  stream: StreamRecord,
  streams: readonly StreamRecord[],
  devices: ReadonlyMap<string, SystemDevice>,
): ResolvedDevice {
  const resolve = (each: StreamRecord): ResolvedDevice =>
    resolveDevice(devices, deviceTypeOf(each), deviceNameOf(each));
  if (deviceNameOf(stream) !== DEFAULT_DEVICE) {
    const [uid, device] = [deviceNameOf(stream), devices.get(deviceNameOf(stream))];
    return device ? { uid, device } : { problem: DEVICE_GONE };
  }
  const isLoop = (sender: StreamRecord, receiver: StreamRecord): boolean =>
    sendsTo(sender, receiver) &&
    resolve(sender).device?.systemName === `${resolve(receiver).device?.systemName}.monitor`;
  if (!streams.some((other) => isLoop(stream, other) || isLoop(other, stream))) return resolve(stream);
  const remedy = 'choose another default, or name a device';
  return { problem: `the default ${deviceTypeOf(stream)} would feed the stream its own sound; ${remedy}` };
}
