import type { DeviceInfo, PulseDevice } from 'roc';
import { helperOf } from './module-recipes.js';
import type { SystemDevice, VirtualDevice } from './sound-system.js';

/** The inner parts of any rocd's stream devices. */
const HIDDEN = /^rocd\..*\.(helper|placeholder|monitor)$/;
const BUILT_IN = { driver: 'builtin', hardware: false, mute: false, isDefault: false, canMute: false };

export const BUILT_IN_DEVICES: readonly SystemDevice[] = [
  { ...BUILT_IN, type: 'source', systemName: 'rocd.test_tone', displayName: 'Test tone (440 Hz)', uri: 'tone://440' },
  { ...BUILT_IN, type: 'sink', systemName: 'rocd.null_output', displayName: 'Null output', uri: 'null://' },
];

export function describeServerDevices(
  driver: string,
  devices: readonly PulseDevice[],
  virtual: readonly VirtualDevice[],
): SystemDevice[] {
  return devices
    .filter(({ name }) => !HIDDEN.test(name))
    .map(({ type, name, description, hardware, mute, volume, isDefault }) => {
      const virtualUid = virtual.find((device) => device.type === type && device.systemName === name)?.uid;
      const otherSide = type === 'sink' ? `${name}.monitor` : helperOf(name);
      const uri = `pulse://${(virtualUid ? otherSide : name).replace(/[%\p{Cc}]/gu, encodeURIComponent)}`;
      const displayName = description || name;
      return {
        systemName: name,
        displayName,
        type,
        driver,
        hardware,
        mute,
        volume,
        isDefault,
        uri,
        canMute: true,
        virtualUid,
      };
    });
}

/** The devices of ALSA, JACK and the like, for when there is no sound server. */
export function describeDirectDevices(devices: readonly DeviceInfo[]): SystemDevice[] {
  return devices.flatMap(({ uri, type, description, isDefault }) => {
    const [driver, name] = uri.split('://');
    if (driver === 'pulse' || uri === 'alsa://null') return [];
    // ALSA lists its plug-ins beside its cards, which have a number or a name after a colon.
    const hardware = driver === 'alsa' ? name.includes(':') : driver !== 'jack';
    return {
      systemName: uri,
      displayName: description || name,
      type,
      driver,
      hardware,
      mute: false,
      isDefault,
      uri,
      canMute: false,
    };
  });
}
