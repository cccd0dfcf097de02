import { MOST_GAIN, type StreamDeviceRecord, type StreamRecord } from '../api/schemas.js';
import type { SystemDevice } from '../sound/sound-system.js';
import type { SavedState } from '../state/state-file.js';
import type { StreamPlan } from '../streams/stream-plan.js';
import { DEVICE_GONE, deviceOf } from './device-of.js';
import { addressesOf, directionOf, isStream, type AnyRecord } from './records.js';

type Devices = ReadonlyMap<string, SystemDevice>;
type DevicePlan = Omit<StreamPlan, 'direction' | 'addresses' | 'settings'>;

/** `trouble` says why stream devices are missing, if that is known. */
export function planOf(
  record: AnyRecord,
  state: SavedState,
  devices: Devices,
  trouble: string | undefined,
): StreamPlan {
  return {
    direction: directionOf(record),
    addresses: addressesOf(record),
    settings: record,
    ...(isStream(record) ? planOfStream(record, state, devices) : planOfStreamDevice(record, devices, trouble)),
  };
}

/** What the streams of a device multiply their volume by, in place of a mute and a volume that it lacks. */
export function standInGainOf(uid: string, device: SystemDevice, state: SavedState): number {
  if (device.canMute) return 1;
  return state.muted_devices.includes(uid) ? 0 : (state.device_volumes?.[uid] ?? 1);
}

function planOfStream(record: StreamRecord, state: SavedState, devices: Devices): DevicePlan {
  const { uid, device, problem } = deviceOf(record, state.streams, devices);
  if (!device) return { deviceUri: undefined, absence: problem, muted: false, volume: 0 };
  const gain = standInGainOf(uid, device, state);
  const turnedDown = (device.volume ?? gain) === 0 ? "the device's volume is 0" : undefined;
  return {
    // To a stream device it is one more application, and uses its front.
    deviceUri: device.virtualUid === undefined ? device.uri : `pulse://${device.systemName}`,
    absence: '',
    muted: device.canMute ? device.mute : state.muted_devices.includes(uid),
    silenceReason: record.mute ? 'the stream is muted' : turnedDown,
    volume: record.mute ? 0 : Math.min(gain * (record.volume ?? 1), MOST_GAIN),
  };
}

function planOfStreamDevice(record: StreamDeviceRecord, devices: Devices, trouble: string | undefined): DevicePlan {
  const device = devices.get(record.device_uid);
  return {
    deviceUri: device?.uri,
    absence: trouble ?? DEVICE_GONE,
    muted: record.mute || device?.mute === true,
    // It comes back from a restart of the server unmuted, and must not be heard until that is put right.
    volume: record.mute ? 0 : (record.volume ?? 1),
  };
}
