import { DEFAULT_DEVICE } from '../../api/schemas.js';
import { resolveDevice } from '../../daemon/resolve-device.js';
import type { SystemDevice } from '../../sound/sound-system.js';
import type { SavedRoom } from '../house-file.js';

/**
 * The sink that a room plays to, if it is there. People make the house's speaker their default output, to send all that
 * they play. A room on the default output then stays where it was, also after a reboot.
 */
export function chooseOutput(room: SavedRoom, devices: readonly SystemDevice[]): SystemDevice | undefined {
  const byName = new Map(devices.map((device) => [`${device.type} ${device.systemName}`, device]));
  const { device } = resolveDevice(byName, 'sink', room.output ?? DEFAULT_DEVICE);
  if (room.output !== null || device?.isDefault) return device;
  return byName.get(`sink ${room.last_default}`) ?? device;
}
