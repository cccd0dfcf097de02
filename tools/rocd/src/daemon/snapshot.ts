import { MOST_GAIN, type Device, type Health, type Settings, type Stream, type StreamDevice } from '../api/schemas.js';
import type { SoundSystem, SystemDevice } from '../sound/sound-system.js';
import type { SavedState } from '../state/state-file.js';
import { derivedUid } from '../state/uid.js';
import { SETTING_NAMES } from '../streams/library-options.js';
import { deviceOf } from './device-of.js';
import type { AnyRecord } from './records.js';

/** All that clients can read, by UID. It is never changed, only replaced. */
export interface Snapshot {
  /** Stream devices too. */
  readonly devices: ReadonlyMap<string, Device>;
  readonly streams: ReadonlyMap<string, Stream>;
  readonly streamDevices: ReadonlyMap<string, StreamDevice>;
}

const DEFAULTS = Object.fromEntries(SETTING_NAMES.map((name) => [name, null])) as Settings;

/** Every answer and event is made from a snapshot, and this is where a key is kept out of it. */
function shown<Fields extends Partial<Settings>>(fields: Fields): Omit<Fields, 'srtp_key'> & { encrypted: boolean } {
  const { srtp_key, ...rest } = fields;
  return { ...rest, encrypted: typeof srtp_key === 'string' };
}

export function devicesByUid(sound: SoundSystem, { machine }: SavedState): Map<string, SystemDevice> {
  return new Map(
    sound.devices.map((each) => [each.virtualUid ?? derivedUid(machine, each.type, each.systemName), each]),
  );
}

export function takeSnapshot(state: SavedState, sound: SoundSystem, healthOf: (record: AnyRecord) => Health): Snapshot {
  const devices = new Map<string, Device>();
  const system = devicesByUid(sound, state);
  for (const [uid, device] of system) {
    if (device.virtualUid !== undefined) continue;
    devices.set(uid, {
      device_uid: uid,
      system_name: device.systemName,
      display_name: device.displayName,
      type: device.type,
      driver: device.driver,
      hardware_device: device.hardware,
      stream_device: false,
      mute: device.canMute ? device.mute : state.muted_devices.includes(uid),
      // A mixer can go beyond what a PUT of this object may have.
      volume: Math.min(device.volume ?? state.device_volumes?.[uid] ?? 1, MOST_GAIN),
    });
  }
  const streamDevices = new Map<string, StreamDevice>();
  for (const record of state.stream_devices) {
    const { device_uid, system_name, display_name, type, mute, ...rest } = record;
    const told = { driver: sound.server.kind, hardware_device: false, stream_device: true };
    const device = { device_uid, system_name, display_name, type, ...told, mute, volume: record.volume ?? null };
    devices.set(device_uid, device);
    streamDevices.set(device_uid, { ...device, ...shown({ ...DEFAULTS, ...rest }), ...healthOf(record) });
  }
  const streams = new Map<string, Stream>();
  for (const record of state.streams) {
    const { stream_uid, type, ...rest } = record;
    const fields = { stream_uid, type, name: null, mute: false, ...shown({ ...DEFAULTS, ...rest }) };
    const current_device = deviceOf(record, state.streams, system).uid ?? null;
    streams.set(stream_uid, { ...fields, current_device, ...healthOf(record) });
  }
  return { devices, streams, streamDevices };
}
