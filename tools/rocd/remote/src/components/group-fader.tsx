import type { VNode } from 'preact';
import type { House } from '../house/house.js';
import type { Room } from '../model/schemas.js';
import { gainsInGroup, groupGainOf } from '../model/group-volume.js';
import { Fader } from './fader.js';

interface Props {
  house: House;
  of: string;
  rooms: Room[];
  isDisabled: boolean;
}

export function GroupFader({ house, of, rooms, isDisabled }: Props): VNode {
  return (
    <Fader
      of={of}
      gain={groupGainOf(rooms)}
      isMuted={rooms.length > 0 && rooms.every((room) => room.mute)}
      isDisabled={isDisabled}
      onVolume={(percent) =>
        gainsInGroup(rooms, percent).forEach((volume, index) => house.edit(rooms[index].room_uid, { volume }))
      }
      onMute={(mute) => rooms.forEach((room) => house.edit(room.room_uid, { mute }))}
    />
  );
}
