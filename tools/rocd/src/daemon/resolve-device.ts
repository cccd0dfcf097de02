import { DEFAULT_DEVICE } from '../api/schemas.js';
import { isAnyStreamDevice, type DeviceType, type SystemDevice } from '../sound/sound-system.js';

export type ResolvedDevice =
  | { readonly uid: string; readonly device: SystemDevice; readonly problem?: undefined }
  | { readonly uid?: undefined; readonly device?: undefined; readonly problem: string };

/**
 * The device of `type` that a UID, a system name or `default` stands for just now, or why there is none. `devices` are
 * by UID, as the engine has them.
 *
 * `default` is never a virtual speaker or microphone of a rocd, because what a stream plays there may be sent back to
 * it. While one of those is the system's default, it is the default from before, or else a device of the sound server.
 */
export function resolveDevice(
  devices: ReadonlyMap<string, SystemDevice>,
  type: DeviceType,
  name: string,
): ResolvedDevice {
  const all = [...devices].map(([uid, device]) => ({ uid, device }));
  if (name !== DEFAULT_DEVICE) {
    const named = all.filter(({ uid, device }) => uid === name || device.systemName === name);
    const cause = named.length > 0 ? `the device is a ${named[0].device.type}` : 'there is no such device';
    const problem = `${cause}; give default, or the UID or system name of a ${type} from GET /devices`;
    return named.find(({ device }) => device.type === type) ?? { problem };
  }
  const ofType = all.filter(({ device }) => device.type === type);
  const real = ofType.filter(({ device }) => !isAnyStreamDevice(device));
  const others = real.filter(({ device }) => device.canMute && !device.systemName.endsWith('.monitor'));
  const found =
    real.find(({ device }) => device.isDefault) ??
    real.find(({ device }) => device.wasDefault) ??
    others.find(({ device }) => device.hardware) ??
    others.at(0);
  if (found) return found;
  const cause = ofType.some(({ device }) => device.isDefault)
    ? `the system's default ${type} is a stream device, through which a stream could feed itself`
    : `the system has no default ${type}`;
  return { problem: `${cause}; plug one in, or name a ${type} from GET /devices` };
}
