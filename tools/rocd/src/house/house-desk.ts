import { quote } from '@roc/core';
import { ApiError } from '../api/api-error.js';
import type { Role } from '../api/guard-access.js';
import * as Api from '../api/house-schemas.js';
import { NO_OUTPUT } from './audio/room-player.js';
import { uidIn, type Card } from './cards.js';
import { newRoom } from './house-file.js';
import { NO_HOUSE, type HouseView } from './house-view.js';
import type { House } from './house.js';
import { MOST_REMOVED } from './members/roster.js';
import type { Link } from './network/link.js';
import { phoneAccessOf } from './phone-access.js';
import { checkRoomName, outputNameOf } from './room-choices.js';

function found<Item>(items: ReadonlyMap<string, Item>, uid: string, kind: string): Item {
  const item = items.get(uid);
  if (item) return item;
  throw new ApiError('not_found', `there is no ${kind} with this UID`);
}

/** Only the fields of `settings`, less those that an object has when it is put back as it was got. */
function pick<Fields extends object>(update: Partial<Fields>, { properties }: { properties: object }): Partial<Fields> {
  return Object.fromEntries(Object.entries(update).filter(([field]) => field in properties)) as Partial<Fields>;
}

/** What the API can do with a house. A change to another member's room or source is passed on to that member. */
export class HouseDesk {
  constructor(readonly house: House | undefined) {}

  get view(): HouseView {
    return this.house?.view ?? NO_HOUSE;
  }

  membership(access: Role): Api.Membership {
    const { houseUid = null, uid = null, isRemoved = false } = this.house?.membership ?? {};
    return { house_uid: houseUid, peer_uid: uid, removed: isRemoved, access };
  }

  room(uid: string): Api.Room {
    return found(this.view.rooms, uid, 'room');
  }

  source(uid: string): Api.Source {
    return found(this.view.sources, uid, 'source');
  }

  async updateRoom(uid: string, update: Partial<Api.RoomSettings>, role: Role): Promise<Api.Room> {
    const room = this.room(uid);
    const changes = pick(update, Api.RoomSettings);
    if (changes.name !== undefined) checkRoomName(changes.name);
    // Our view may lag behind the room, so a source that seems unchanged is left out rather than let through unchecked.
    if (changes.source && changes.source === room.source) delete changes.source;
    if (changes.source) this.checkChoice(changes.source, role);
    const { key, link } = this.ownerOf(room, 'rooms', uid);
    await (link ? link.ask('change_room', { key, changes }) : this.own.changeRoom(key, changes));
    return this.room(uid);
  }

  async updateSource(uid: string, update: Partial<Api.SourceSettings>): Promise<Api.Source> {
    const changes = pick(update, Api.SourceSettings);
    if (changes.name !== undefined) checkRoomName(changes.name);
    const { key, link } = this.ownerOf(this.source(uid), 'sources', uid);
    await (link ? link.ask('change_source', { key, changes }) : this.own.changeSource(key, changes));
    return this.source(uid);
  }

  async createRoom({ name, to_device = 'default' }: Api.RoomCreation): Promise<Api.Room> {
    const { saved, membership } = this.own;
    const room = newRoom(checkRoomName(name), outputNameOf(to_device, this.own.parts.engine.devices));
    const rival = saved.rooms.find(({ output }) => output === room.output);
    if (rival) throw new ApiError('bad_request', `the room ${quote(rival.name)} has it; choose another`, 'to_device');
    if (saved.rooms.length >= Api.MOST_ROOMS) {
      throw new ApiError('limit_exceeded', `this machine has ${Api.MOST_ROOMS} rooms; delete one`);
    }
    await this.own.change(saved, { rooms: [...saved.rooms, room] });
    return this.room(uidIn(membership.uid, room.key));
  }

  async deleteRoom(uid: string): Promise<void> {
    const { peer_uid } = this.room(uid);
    const { saved, membership } = this.own;
    if (peer_uid !== membership.uid) {
      throw new ApiError('forbidden', 'the room is on another machine; delete it there, or remove that machine');
    }
    await this.own.change(saved, { rooms: saved.rooms.filter(({ key }) => uidIn(peer_uid, key) !== uid) });
  }

  invite(): Promise<Api.Invitation> {
    return this.own.parts.invitations.add(this.own.saved).catch((error: unknown) => {
      throw ApiError.from(error);
    });
  }

  async removePeer(uid: string): Promise<void> {
    found(this.view.peers, uid, 'peer');
    const member = this.own.membership.others.get(uid);
    if (!member) {
      throw new ApiError('bad_request', 'a machine cannot remove itself; ask another member, or use rocd --leave');
    }
    if (!this.own.membership.learn({ removed: [member.public_key] })) {
      throw new ApiError('limit_exceeded', `${MOST_REMOVED} members have been removed; start a new house`);
    }
    this.own.refresh();
    await this.own.save();
  }

  phoneAccess(): Api.PhoneAccess {
    return phoneAccessOf(this.own.saved);
  }

  async lockOutPhones(): Promise<void> {
    const { membership } = this.own;
    membership.learn({ phone_epoch: membership.roster.phone_epoch + 1 });
    await this.own.save();
  }

  /** `wanted` has UIDs or names. Without it, all rooms. */
  async announce(sound: Buffer, wanted: readonly string[] | undefined): Promise<Api.Announcement> {
    const { announcer } = this.own.players;
    const all = [...this.view.rooms.values()];
    const chosen = new Set(wanted?.flatMap((each) => roomsCalled(each, all)) ?? all);
    const [rooms, offline_rooms] = [true, false].map((canPlay) =>
      [...chosen]
        .filter(({ online, problem }) => (online && problem !== NO_OUTPUT) === canPlay)
        .map(({ room_uid }) => room_uid),
    );
    if (rooms.length === 0) throw new ApiError('unavailable', 'none of them is online with a loudspeaker', 'rooms');
    return { duration_ms: await announcer.announce(sound, rooms), rooms, offline_rooms };
  }

  private get own(): House {
    if (this.house) return this.house;
    throw new ApiError('not_found', 'this machine is in no house; start rocd with --room NAME, or with --join CODE');
  }

  private checkChoice(sourceUid: string, role: Role): void {
    const source = this.view.sources.get(sourceUid);
    if (!source) throw new ApiError('bad_request', 'there is no such source; take one from GET /sources', 'source');
    if (source.kind === 'input' && role === 'phone') {
      throw new ApiError('forbidden', "a phone cannot open a microphone; choose it on a member's own page", 'source');
    }
  }

  /** Without a link, it is this machine's. */
  private ownerOf(
    { peer_uid, name, online }: Api.Room | Api.Source,
    list: 'rooms' | 'sources',
    uid: string,
  ): { key: string; link: Link | undefined } {
    const { mesh, saved, membership, card } = this.own;
    const isOwn = peer_uid === membership.uid;
    const link = mesh.trustedLinks.get(peer_uid);
    const items: Card[typeof list][number][] = (isOwn ? card : saved.cards[peer_uid])[list];
    const key = items.find((each) => uidIn(peer_uid, each.key) === uid)?.key;
    if (key !== undefined && (isOwn || (online && link))) return { key, link };
    throw new ApiError('unavailable', `${quote(name)} is offline, and only its own machine can change it`);
  }
}

function roomsCalled(text: string, rooms: readonly Api.Room[]): Api.Room[] {
  const plain = (name: string): string => name.trim().normalize().toLowerCase();
  const called = rooms.filter(({ room_uid, name }) => room_uid === text.trim() || plain(name) === plain(text));
  if (called.length > 0) return called;
  throw new ApiError('bad_request', `there is no room ${quote(text)}; take a name or a UID from GET /rooms`, 'rooms');
}
