import { isDeepStrictEqual } from 'node:util';
import { quote, RocError, type Logger } from '@roc/core';
import { MOST_ROOMS } from '../api/house-schemas.js';
import type { SystemDevice } from '../sound/sound-system.js';
import { newHouse, newRoom, type HouseFile, type SavedHouse } from './house-file.js';
import { InvitationCode } from './members/invitation-code.js';
import { Membership } from './members/membership.js';
import type { Joining } from './network/joining.js';
import { parsePlace } from './network/place.js';
import { checkRoomName, outputNameOf } from './room-choices.js';

/** Enough for a member in each part of a network that has many. */
const MOST_NAMED_PEERS = 16;

export interface HouseFlags {
  readonly house?: boolean;
  readonly rooms?: readonly { readonly name: string; readonly output?: string }[];
  readonly join?: string;
  readonly peer?: readonly string[];
  readonly leave?: boolean;
}

export interface SettlingParts {
  readonly file: HouseFile;
  readonly devices: ReadonlyMap<string, SystemDevice>;
  readonly logger: Logger;
  readonly join: (joining: Pick<Joining, 'code' | 'before' | 'peers'>) => Promise<SavedHouse>;
}

/** The house as it was saved, changed by the flags and saved again. All that can be refused is checked before any change. */
export async function settleHouse(flags: HouseFlags, parts: SettlingParts): Promise<SavedHouse | undefined> {
  const { file, logger } = parts;
  const code = flags.join === undefined ? undefined : InvitationCode.parse(flags.join);
  const peers = (flags.peer ?? []).map((text) => parsePlace(text, '--peer'));
  const before = await file.load();
  if (flags.leave) {
    await file.remove();
    if (before) logger.notice("this machine has left its house; to take it off the list, remove it on a member's page");
    return undefined;
  }
  if (!before && !code && !flags.house && !flags.rooms?.length) {
    if (peers.length === 0) return undefined;
    throw new RocError('BAD_OPTION', '--peer: this machine is in no house; add --join CODE');
  }
  const rooms = roomsAfter(flags, before, parts.devices);
  const named_peers = [...peers, ...(before?.named_peers ?? [])]
    .filter((place, index, all) => all.findIndex((other) => isDeepStrictEqual(place, other)) === index)
    .slice(0, MOST_NAMED_PEERS);

  let house = { ...(before ?? newHouse()), rooms, named_peers };
  if (code && code.id !== house.joined_with) {
    house = { ...(await parts.join({ code, before: house, peers: named_peers })), named_peers };
    logger.notice('this machine has joined the house');
  }
  if (!before && !code) logger.notice('this machine has started a house; rocd --invite prints a code for others');
  // It puts this machine on the roster.
  new Membership(house);
  if (isDeepStrictEqual(house, before)) return house;
  await file.save(house).catch((error: NodeJS.ErrnoException) => {
    throw new RocError('IO_FAILURE', `cannot save ${file.path} (${error.code}); check the disk`);
  });
  return house;
}

function roomsAfter(
  flags: HouseFlags,
  before: SavedHouse | undefined,
  devices: SettlingParts['devices'],
): SavedHouse['rooms'] {
  const rooms = structuredClone(before?.rooms ?? []);
  const named = new Map<string | null, string>();
  for (const { name, output: given = 'default' } of flags.rooms ?? []) {
    // An output that a room has already may be unplugged now.
    const output = rooms.some((room) => room.output === given) ? given : outputNameOf(given, devices, '--output');
    checkRoomName(name, '--room');
    if (named.has(output)) {
      const problem = `${quote(named.get(output))} and ${quote(name)} have the same output`;
      throw new RocError('BAD_OPTION', `--room: ${problem}; put --output NAME after each`);
    }
    named.set(output, name);
  }
  for (const [output, name] of named) {
    // The room of that output gets the name. Failing that, the room of that name gets the output.
    const room =
      rooms.find((each) => each.output === output) ??
      rooms.find((each) => (each.flag_name ?? each.name) === name && !named.has(each.output)) ??
      rooms[rooms.push(newRoom(name, output)) - 1];
    Object.assign(room, { output, flag_name: name }, room.flag_name !== name && { name });
  }
  if (rooms.length > MOST_ROOMS) throw new RocError('BAD_OPTION', `--room: a machine can have ${MOST_ROOMS} rooms`);
  return rooms;
}
