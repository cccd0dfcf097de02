import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Type, type Static } from '@sinclair/typebox';
import { compileCheck } from '../api/compile-check.js';
import { MOST_ROOMS, RoomSettings, SourceSettings } from '../api/house-schemas.js';
import { closed, orNull, uid } from '../api/schema-parts.js';
import { readSaved } from '../state/read-saved.js';
import { stageFile } from '../state/stage-file.js';
import { randomUid } from '../state/uid.js';
import { Card, Key, Port } from './cards.js';
import { makeMemberKeys, MemberKeys } from './members/member-keys.js';
import { makePhoneToken } from './members/membership.js';
import { Roster } from './members/roster.js';
import { Place } from './network/place.js';

const FORMAT = 1;

const SavedRoom = closed({
  key: Key,
  /** The system name of its sink. null is the default output. */
  output: orNull(Type.String()),
  /** The default output when that was last a real one. */
  last_default: Type.Optional(Type.String()),
  /** As `--room` last gave it. The same flag again does not undo a renaming. */
  flag_name: Type.Optional(Type.String()),
  ...RoomSettings.properties,
});
export type SavedRoom = Static<typeof SavedRoom>;

const SavedHouse = closed({
  format: Type.Integer({ minimum: 1, maximum: FORMAT }),
  house_uid: uid('Tells this house from others on the network'),
  keys: MemberKeys,
  phone_token: Type.String({ minLength: 16 }),
  roster: Roster,
  /** The id of the code that it joined with, so that the same command works again after that has expired. */
  joined_with: Type.Optional(Type.String()),
  /** Where it last listened for members, and for browsers on other machines. */
  port: Type.Optional(Port),
  page: Type.Optional(Place),
  /** From `--peer`. */
  named_peers: Type.Array(Place),
  /** By UID: where each member was last reached, and what it had, to be shown while it is offline. */
  places: Type.Record(Type.String(), Place),
  cards: Type.Record(Type.String(), Card),
  rooms: Type.Array(SavedRoom, { maxItems: MOST_ROOMS }),
  /** By key: what has been changed through the API. */
  sources: Type.Record(Type.String(), Type.Partial(SourceSettings)),
});
export type SavedHouse = Static<typeof SavedHouse>;
const checkHouse = compileCheck(SavedHouse, 'it');

/** A house of which this machine is the only member. */
export function newHouse(): SavedHouse {
  const secrets = { keys: makeMemberKeys(), phone_token: makePhoneToken() };
  const roster = { members: [], removed: [], phone_epoch: 0 };
  const empty = { named_peers: [], places: {}, cards: {}, rooms: [], sources: {} };
  return { format: FORMAT, house_uid: randomUid(), ...secrets, roster, ...empty };
}

export function newRoom(name: string, output: string | null): SavedRoom {
  const settings = { source: null, volume: 1, mute: false, latency_offset: null, play_channel: null };
  return { key: randomUid(), output, name, ...settings };
}

/** A file of its own beside the streams' state, which therefore stays as earlier versions know it. */
export class HouseFile {
  readonly path: string;
  private last: Promise<unknown> = Promise.resolve();
  private next: Promise<void> | undefined;

  constructor(folder: string) {
    this.path = join(folder, 'house.json');
  }

  load(): Promise<SavedHouse | undefined> {
    return readSaved(this.path, FORMAT, checkHouse);
  }

  /** Settles once `house`, as it is now or later, is on the disk. A moving slider makes no queue of writes. */
  save(house: SavedHouse): Promise<void> {
    if (this.next) return this.next;
    this.next = this.last.then(async () => {
      this.next = undefined;
      await (await stageFile(this.path, `${JSON.stringify(house, null, 2)}\n`)).commit();
    });
    this.last = this.next.catch(() => undefined);
    return this.next;
  }

  remove(): Promise<void> {
    return rm(this.path, { force: true });
  }
}
