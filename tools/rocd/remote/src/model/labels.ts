import type { Contents } from './contents.js';
import type { Peer, Room, Source } from './schemas.js';

/** With a `label` that no other of its kind has. */
export type Labelled<Item> = Item & { readonly label: string };

export interface LabelledContents {
  readonly peers: Labelled<Peer>[];
  readonly sources: Labelled<Source>[];
  readonly rooms: Labelled<Room>[];
}

const alphabet = new Intl.Collator(undefined, { numeric: true });

/** Namesakes get the first of the hints that tells them all apart, or else a number. */
function tellApart<Item extends { name: string }>(
  items: readonly Item[],
  uidOf: (item: Item) => string,
  hints: ((item: Item) => string)[],
): Labelled<Item>[] {
  const sorted = items.toSorted((a, b) => alphabet.compare(uidOf(a), uidOf(b)));
  const byName = new Map<string, Item[]>();
  for (const item of sorted) byName.set(item.name, [...(byName.get(item.name) ?? []), item]);
  const labelled = [...byName].flatMap(([name, namesakes]) => {
    if (namesakes.length === 1) return { ...namesakes[0], label: name };
    const telling = hints
      .map((hint) => namesakes.map(hint).map((text) => (text === name ? '' : text)))
      .find((texts) => new Set(texts).size === texts.length);
    return namesakes.map((item, index) => {
      const hint = telling?.[index] ?? String(index + 1);
      return { ...item, label: hint ? `${name} (${hint})` : name };
    });
  });
  return labelled.sort((a, b) => alphabet.compare(a.label, b.label));
}

/** Sorts and labels all. Machines often have the same name, such as raspberrypi, and are then known by a room. */
export function withLabels({ peers, sources, rooms }: Contents): LabelledContents {
  type Owned = { peer_uid: string };
  const machine = (item: Owned): string => peers.find((peer) => peer.peer_uid === item.peer_uid)?.name ?? '';
  const labelledRooms = tellApart(rooms, (room) => room.room_uid, [machine]);
  const place = (item: Owned): string => labelledRooms.find((room) => room.peer_uid === item.peer_uid)?.label ?? '';
  return {
    peers: tellApart(peers, (peer) => peer.peer_uid, [place]),
    sources: tellApart(sources, (source) => source.source_uid, [machine, place]),
    rooms: labelledRooms,
  };
}
