// What the command line and the API both check of a new room.
import { quote } from '@roc/core';
import { ApiError } from '../api/api-error.js';
import { LONGEST_NAME } from '../api/house-schemas.js';
import type { SystemDevice } from '../sound/sound-system.js';
import { isRealOutput } from './audio/choose-output.js';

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
  if (given === 'default') return null;
  const outputs = [...devices].filter(([, device]) => isRealOutput(device));
  const [, output] = outputs.find(([uid, { systemName }]) => uid === given || systemName === given) ?? [];
  if (output) return output.systemName;
  const names = outputs.map(([, { systemName }]) => systemName).join(', ');
  throw new ApiError('bad_request', `${quote(given)} is no output of this machine; use default, ${names}`, field);
}
