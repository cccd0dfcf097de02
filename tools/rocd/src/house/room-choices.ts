// What the command line and the API both check of a new room.
import { quote } from '@roc/core';
import { ApiError } from '../api/api-error.js';
import { LONGEST_NAME } from '../api/house-schemas.js';
import { DEFAULT_DEVICE } from '../api/schemas.js';
import { resolveDevice } from '../daemon/resolve-device.js';
import { isAnyStreamDevice, type SystemDevice } from '../sound/sound-system.js';

export function checkRoomName(name: string, field = 'name'): string {
  if (name.trim() !== '' && [...name].length <= LONGEST_NAME && !/[\p{Cc}\p{Cs}]/u.test(name)) return name;
  throw new ApiError('bad_request', `a name is one line of 1 to ${LONGEST_NAME} characters, as in Kitchen`, field);
}

/** The system name of a sink that is given by that or by its UID, or null for `default`. */
export function outputNameOf(
  given: string,
  devices: ReadonlyMap<string, SystemDevice>,
  field = 'to_device',
): string | null {
  if (given === DEFAULT_DEVICE) return null;
  const { device } = resolveDevice(devices, 'sink', given);
  // A virtual speaker leads back into the network, perhaps into this very room.
  if (device && !isAnyStreamDevice(device)) return device.systemName;
  const outputs = [...devices.values()].filter((each) => each.type === 'sink' && !isAnyStreamDevice(each));
  const names = [DEFAULT_DEVICE, ...outputs.map(({ systemName }) => systemName)].join(', ');
  throw new ApiError('bad_request', `${quote(given)} is no output of this machine; use one of ${names}`, field);
}
