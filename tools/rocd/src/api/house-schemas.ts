// The one description of the JSON of a house. Validation, types and the OpenAPI document all come from it.
import { Type, type Static } from '@sinclair/typebox';
import { choice, closed, figure, ignored, orNull, text, uid } from './schema-parts.js';

export const MOST_MEMBERS = 64;
/** Of one member. */
export const MOST_ROOMS = 32;
export const MOST_SOURCES = 64;
export const LONGEST_NAME = 128;
export const LONGEST_REMARK = 400;

const name = text('What people call it', LONGEST_NAME);
const remark = (description: string): ReturnType<typeof orNull<ReturnType<typeof text>>> =>
  orNull(text(description, LONGEST_REMARK));
const online = Type.Boolean({ description: 'Whether its machine can be reached' });

export const Membership = closed({
  house_uid: orNull(uid('null if this machine is in no house')),
  peer_uid: orNull(uid('Of this machine')),
  removed: Type.Boolean({ description: 'Whether another member has removed this machine' }),
  access: choice(['admin', 'phone'], 'What the caller may do. A phone cannot choose an input, invite or remove.'),
});
export type Membership = Static<typeof Membership>;

export const Peer = closed({
  peer_uid: uid('Stays the same for as long as it is a member'),
  name: text("The machine's name", LONGEST_NAME),
  self: Type.Boolean({ description: 'Whether it is the machine that answers' }),
  online,
  url: orNull(Type.String({ description: 'Its page, if other machines can open that' })),
});
export type Peer = Static<typeof Peer>;

export const SOURCE_KINDS = ['speaker', 'input', 'pipe', 'folder', 'playlist', 'radio'] as const;
export const SourceSettings = closed({
  name,
  video: Type.Boolean({ description: 'Whether it goes with a picture, and so needs the shortest latency' }),
});
export type SourceSettings = Static<typeof SourceSettings>;
export const SourceStatus = closed({
  kind: choice(SOURCE_KINDS, 'speaker: a virtual one. input: a microphone or the like, which a phone cannot choose.'),
  title: remark('Of the track or station that plays'),
  problem: remark('Why it cannot be played'),
});
export type SourceStatus = Static<typeof SourceStatus>;
export const Source = closed({
  source_uid: uid('Stays the same across restarts'),
  peer_uid: uid('The member that has it'),
  ...SourceSettings.properties,
  ...SourceStatus.properties,
  online,
});
export type Source = Static<typeof Source>;

export const RoomSettings = closed({
  name,
  source: orNull(uid('What it plays, from GET /sources. null is silence.')),
  volume: Type.Number({ minimum: 0, maximum: 1, description: 'A linear gain' }),
  mute: Type.Boolean(),
  latency_offset: orNull(text("The speaker's own delay, such as 12ms, by which the room plays earlier", 32)),
  play_channel: Type.Unsafe<string | number | null>({
    type: ['string', 'integer', 'null'],
    maxLength: 16,
    description: 'The one channel to play: left, right, a position such as FC, or a number from 1',
  }),
});
export type RoomSettings = Static<typeof RoomSettings>;
export const ROOM_STATES = ['idle', 'starting', 'playing', 'out_of_step', 'waiting', 'offline'] as const;
export const RoomStatus = closed({
  state: choice(ROOM_STATES, 'idle: it has no source. waiting: its source or its output is not there.'),
  problem: remark('Why it is waiting, out of step or offline, in plain words'),
  latency_ms: figure('From the source to the sound, which all rooms with that source share'),
});
export type RoomStatus = Static<typeof RoomStatus>;
export const Room = closed({
  room_uid: uid('Stays the same across restarts'),
  peer_uid: uid('The member that has it'),
  ...RoomSettings.properties,
  ...RoomStatus.properties,
  title: SourceStatus.properties.title,
  online,
});
export type Room = Static<typeof Room>;

const readOnly = { peer_uid: ignored, online: ignored, title: ignored, problem: ignored };
export const RoomUpdate = closed({
  ...Type.Partial(RoomSettings).properties,
  ...{ ...readOnly, room_uid: ignored, state: ignored, latency_ms: ignored },
});
export const SourceUpdate = closed({
  ...Type.Partial(SourceSettings).properties,
  ...{ ...readOnly, source_uid: ignored, kind: ignored },
});
export const RoomCreation = closed({
  name,
  to_device: Type.Optional(text('A sink of this machine: its UID, its system name, or default (the default)', 300)),
});
export type RoomCreation = Static<typeof RoomCreation>;

export const Invitation = closed({
  code: Type.String({ description: 'For rocd --join, on any number of machines' }),
  expires_at: Type.String({ description: 'In ISO 8601' }),
});
export type Invitation = Static<typeof Invitation>;

export const PhoneAccess = closed({
  token: Type.String({ description: 'It steers the rooms and announces, at every member' }),
  urls: Type.Array(Type.String(), { description: "This member's page with the token, the best address first" }),
});
export type PhoneAccess = Static<typeof PhoneAccess>;

const roomList = Type.Array(text('The UID or the name of a room', LONGEST_NAME), {
  minItems: 1,
  maxItems: MOST_MEMBERS * MOST_ROOMS,
  description: 'The default is all rooms',
});
export const AnnouncementRequest = closed({
  sound: Type.String({ minLength: 1, description: 'The file, in base64' }),
  rooms: Type.Optional(roomList),
});
export const AnnouncementQuery = closed({
  rooms: Type.Optional(
    Type.Unsafe<string | string[]>({
      type: ['string', 'array'],
      items: { type: 'string' },
      description: 'UIDs or names, apart by commas, or the parameter repeated. The default is all rooms.',
    }),
  ),
});
export const Announcement = closed({
  duration_ms: Type.Number(),
  rooms: Type.Array(uid('A room'), { description: 'Where it is played' }),
  offline_rooms: Type.Array(uid('A room'), {
    description: 'Those of the list that cannot be reached, or have no output',
  }),
});
export type Announcement = Static<typeof Announcement>;

const HOUSE_KINDS = ['peer', 'source', 'room'] as const;
/** Unless it tells of a removal, it has the object as it is now. */
export const HouseEvent = closed({
  type: choice(HOUSE_KINDS.flatMap((kind) => [`${kind}_added`, `${kind}_changed`, `${kind}_removed`] as const)),
  peer_uid: Type.Optional(uid('In peer events')),
  source_uid: Type.Optional(uid('In source events')),
  room_uid: Type.Optional(uid('In room events')),
  peer: Type.Optional(Peer),
  source: Type.Optional(Source),
  room: Type.Optional(Room),
});
export type HouseEvent = Static<typeof HouseEvent>;
