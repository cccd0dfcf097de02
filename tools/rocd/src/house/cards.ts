// What a member tells the others of its rooms and sources, and what it asks of theirs.
import { Type, type Static } from '@sinclair/typebox';
import * as Api from '../api/house-schemas.js';
import { closed, orNull, uid } from '../api/schema-parts.js';
import { derivedUid } from '../state/uid.js';

/** Names a room, a source or an announcement among those of its member. */
export const Key = uid('Unique in its member');
export const Port = Type.Integer({ minimum: 1, maximum: 65535 });

/** Enough for the fullest house. */
const MOST_KNOWN_UIDS = 8192;
const knownUids = new Map<string, string>();

/** Readers make the UID from the member that has spoken, so none can speak for another's room. */
export function uidIn(memberUid: string, key: string): string {
  // All of them are needed at each piece of news, and hashing would be most of that work.
  const uid = knownUids.get(memberUid + key) ?? derivedUid(memberUid, key);
  if (knownUids.size >= MOST_KNOWN_UIDS) knownUids.clear();
  knownUids.set(memberUid + key, uid);
  return uid;
}

export const RoomCard = closed({ key: Key, ...Api.RoomSettings.properties, ...Api.RoomStatus.properties });
export type RoomCard = Static<typeof RoomCard>;
export const SourceCard = closed({ key: Key, ...Api.SourceSettings.properties, ...Api.SourceStatus.properties });
export type SourceCard = Static<typeof SourceCard>;

export const Card = closed({
  /** New at each start of the daemon, so that no stream goes on with a key from before it. */
  run: Key,
  /** Of its page, if other machines can open that. */
  page_port: orNull(Port),
  rooms: Type.Array(RoomCard, { maxItems: Api.MOST_ROOMS }),
  sources: Type.Array(SourceCard, { maxItems: Api.MOST_SOURCES }),
  /** The one that it is playing, to these rooms. */
  announcement: orNull(closed({ key: Key, rooms: Type.Array(Key, { maxItems: Api.MOST_MEMBERS * Api.MOST_ROOMS }) })),
});
export type Card = Static<typeof Card>;

/** A room's request for a stream. It goes to the member that is to send, and to no other. */
export const Wish = closed({
  /** Of that member, as its card had it. */
  run: Key,
  /** The key of its source or announcement. */
  source: Key,
  /** Source, repair and control, at the address that the wish comes from. */
  ports: Type.Array(Port, { minItems: 3, maxItems: 3, uniqueItems: true }),
  srtp_key: Type.String({ pattern: '^[A-Za-z0-9+/]{40}$' }),
});
export type Wish = Static<typeof Wish>;
