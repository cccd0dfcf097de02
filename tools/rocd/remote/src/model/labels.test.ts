import { expect, test } from 'vitest';
import { peer, room, source } from './contents.fixture.js';
import { withLabels } from './labels.js';

const labels = (items) => items.map(({ label }) => label);
const music = ['a', 'b'].map((peer_uid) => source(`music-${peer_uid}`, { name: 'Music', peer_uid }));
const pis = ['a', 'b'].map((uid) => peer(uid, { name: 'pi' }));

test('rooms are sorted as people count', () => {
  const { rooms } = withLabels({
    peers: [],
    sources: [],
    rooms: ['Room 10', 'attic', 'Room 2'].map((name) => room(name)),
  });
  expect(labels(rooms)).toEqual(['attic', 'Room 2', 'Room 10']);
});

test('only sources of one name get that of their machine', () => {
  const { sources } = withLabels({ peers: [peer('a'), peer('b')], sources: [...music, source('Radio')], rooms: [] });
  expect(labels(sources)).toEqual(['Music (a)', 'Music (b)', 'Radio']);
});

test('machines of one name, and their sources, are known by a room', () => {
  const rooms = [room('Porch'), room('Hall', { peer_uid: 'b' })];
  const { peers, sources } = withLabels({ peers: pis, sources: music, rooms });
  expect(labels(peers)).toEqual(['pi (Hall)', 'pi (Porch)']);
  expect(labels(sources)).toEqual(['Music (Hall)', 'Music (Porch)']);
});

test('what nothing tells apart is numbered, whatever order it came in', () => {
  const { sources } = withLabels({ peers: pis, sources: music.toReversed(), rooms: [] });
  expect(sources).toMatchObject([
    { peer_uid: 'a', label: 'Music (1)' },
    { peer_uid: 'b', label: 'Music (2)' },
  ]);
});
