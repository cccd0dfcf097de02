import { gainAt } from '#admin/model/fader-scale.js';
import type { Room } from './schemas.js';

/**
 * The gain of the loudest room when a group's slider is at 0. At -240 dB no converter puts out anything, but the rooms
 * still hold their balance, so any phone can bring it back.
 */
const SILENT_GAIN = 1e-12;

type Level = Pick<Room, 'volume'>;

/** A group's slider stands at its loudest room, so that no room meets the top before the others and loses its balance. */
export const groupGainOf = (rooms: readonly Level[]): number => Math.max(0, ...rooms.map((room) => room.volume));

/** The gain for each room when the slider of their group is moved. */
export function gainsInGroup(rooms: readonly Level[], percent: number): number[] {
  const [before, after] = [groupGainOf(rooms), Math.max(gainAt(percent), SILENT_GAIN)];
  return rooms.map(({ volume }) => {
    const share = before === 0 ? 1 : volume / before;
    return share < SILENT_GAIN ? 0 : share * after;
  });
}
