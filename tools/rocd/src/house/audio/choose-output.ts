import { DEFAULT_DEVICE } from '../../api/schemas.js';
import { resolveDevice } from '../../daemon/resolve-device.js';
import type { SystemDevice } from '../../sound/sound-system.js';
import type { SavedRoom } from '../house-file.js';

export type Output =
  { readonly uid: string; readonly device: SystemDevice } | { readonly uid?: undefined; readonly device?: undefined };

/**
 * The sink that a room plays to, if it is there. People make the house's speaker their default output, to send all that
 * they play. A room on the default output then stays where it was, also after a reboot.
 */
export function chooseOutput(room: SavedRoom, devices: ReadonlyMap<string, SystemDevice>): Output {
  const chosen = resolveDevice(devices, 'sink', room.output ?? DEFAULT_DEVICE);
  if (room.output !== null || room.last_default === undefined || chosen.device?.isDefault) return chosen;
  const last = resolveDevice(devices, 'sink', room.last_default);
  return last.device ? last : chosen;
}
