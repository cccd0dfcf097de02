import type { HouseEvent, Peer, Room, Source } from './schemas.js';

/** All that a house has. */
export interface Contents {
  readonly peers: readonly Peer[];
  readonly sources: readonly Source[];
  readonly rooms: readonly Room[];
}

export function afterEvent({ peers, sources, rooms }: Contents, event: HouseEvent): Contents {
  function update<Item>(
    kind: string,
    items: readonly Item[],
    isMeant: (item: Item) => boolean,
    now?: Item,
  ): readonly Item[] {
    return event.type.startsWith(kind) ? [...items.filter((item) => !isMeant(item)), ...(now ? [now] : [])] : items;
  }
  return {
    peers: update('peer', peers, (peer) => peer.peer_uid === event.peer_uid, event.peer),
    sources: update('source', sources, (source) => source.source_uid === event.source_uid, event.source),
    rooms: update('room', rooms, (room) => room.room_uid === event.room_uid, event.room),
  };
}
