import type { Peer, Room, Source } from '../api/house-schemas.js';
import { uidIn, type Card } from './cards.js';

/** All that clients can read of a house, by UID and in the order of the names. It is never changed, only replaced. */
export interface HouseView {
  readonly peers: ReadonlyMap<string, Peer>;
  readonly sources: ReadonlyMap<string, Source>;
  readonly rooms: ReadonlyMap<string, Room>;
}

export const NO_HOUSE: HouseView = { peers: new Map(), sources: new Map(), rooms: new Map() };

const OFFLINE = {
  state: 'offline',
  problem: 'Its machine is switched off or out of reach.',
  latency_ms: null,
} as const;
/** The same order on every member, whatever its language. */
const names = new Intl.Collator('en', { numeric: true });

function byName<Item extends { name: string }>(entries: [string, Item][]): Map<string, Item> {
  return new Map(
    entries.sort(([oneUid, one], [uid, other]) => names.compare(one.name, other.name) || (oneUid < uid ? -1 : 1)),
  );
}

/** Each member comes with its latest card, if it has ever sent one. */
export function viewOf(members: readonly { peer: Peer; card: Card | undefined }[]): HouseView {
  const sources = byName(
    members.flatMap(({ peer: { peer_uid, online }, card }) =>
      (card?.sources ?? []).map(({ key, ...source }): [string, Source] => {
        const source_uid = uidIn(peer_uid, key);
        const absent = !online && { title: null, problem: OFFLINE.problem };
        return [source_uid, { source_uid, peer_uid, ...source, ...absent, online }];
      }),
    ),
  );
  const rooms = byName(
    members.flatMap(({ peer: { peer_uid, online }, card }) =>
      (card?.rooms ?? []).map(({ key, ...room }): [string, Room] => {
        const room_uid = uidIn(peer_uid, key);
        const title = (online && sources.get(room.source ?? '')?.title) || null;
        return [room_uid, { room_uid, peer_uid, ...room, ...(!online && OFFLINE), title, online }];
      }),
    ),
  );
  return { peers: byName(members.map(({ peer }) => [peer.peer_uid, peer])), sources, rooms };
}
