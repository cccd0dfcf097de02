import type { SystemDevice } from '../../sound/sound-system.js';
import type { SavedRoom } from '../house-file.js';

/** Any rocd's virtual speaker leads back into the network, perhaps into this very room. */
export const isRealOutput = ({ type, systemName }: SystemDevice): boolean =>
  type === 'sink' && !systemName.startsWith('rocd.send_sink.');

/**
 * The sink that a room plays to, if it is there. People make the house's speaker their default output, to send all that
 * they play. A room on the default output then stays where it was.
 */
export function chooseOutput(room: SavedRoom, devices: readonly SystemDevice[]): SystemDevice | undefined {
  const outputs = devices.filter(isRealOutput);
  if (room.output !== null) return outputs.find(({ systemName }) => systemName === room.output);
  return (
    outputs.find(({ isDefault }) => isDefault) ??
    outputs.find(({ systemName }) => systemName === room.last_default) ??
    outputs.find(({ hardware }) => hardware) ??
    outputs.find(({ driver }) => driver !== 'builtin')
  );
}
