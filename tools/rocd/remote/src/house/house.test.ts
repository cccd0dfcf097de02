import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { peer, room } from '../model/contents.fixture.js';
import { CONNECT_MS, House, RETRY_MS, SILENCE_MS } from './house.js';
import { PAUSE_MS, SETTLE_MS } from './room-edits.js';

const pass = (timeMs = 0) => vi.advanceTimersByTimeAsync(timeMs);
beforeEach(() => void vi.useFakeTimers());
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** A page, and the daemon behind its `fetch`. The test answers each PUT itself. */
async function openHouse(candidates = ['good', '']) {
  let stream;
  const daemon = {
    token: 'good',
    isOff: false,
    rooms: [room('Porch'), room('Hall')],
    streamCount: 0,
    puts: [],
    beforeList: () => {},
    write: (text) => stream.enqueue(new TextEncoder().encode(text)),
    tell: (type, now) => daemon.write(`data:${JSON.stringify({ type, room_uid: now.room_uid, room: now })}\n\n`),
    end: () => stream.close(),
  };
  vi.stubGlobal('fetch', async (path, { method, headers, body, signal }) => {
    if (daemon.isOff) return new Promise((_, reject) => signal.addEventListener('abort', reject));
    if (headers.authorization !== `Bearer ${daemon.token}`) return Response.json({}, { status: 401 });
    if (method === 'PUT') {
      return new Promise((resolve) => {
        const answer = (status = 200, message = '') => resolve(Response.json({ message }, { status }));
        daemon.puts.push({ path, edit: JSON.parse(body), answer });
      });
    }
    if (path === '/events/house') {
      daemon.streamCount++;
      const events = new ReadableStream({ start: (controller) => void (stream = controller) });
      signal.addEventListener('abort', stream.error.bind(stream));
      daemon.write(`data:${JSON.stringify({ type: 'peer_added', peer_uid: 'a', peer: peer('a') })}\n\n`);
      return new Response(events);
    }
    if (path === '/rooms') daemon.beforeList();
    const bodies = { '/house': { house_uid: 'h', access: 'phone' }, '/rooms': daemon.rooms };
    return Response.json(bodies[path] ?? []);
  });
  const keep = vi.fn();
  const house = new House({ candidates: () => candidates, keep });
  house.connect();
  await pass();
  const porch = () => house.contents.value.rooms.find(({ room_uid }) => room_uid === 'Porch');
  return { house, daemon, keep, porch };
}

test('the first token that works is kept', async () => {
  const { house, keep } = await openHouse(['old', 'good', '']);
  expect(house.link.value).toBe('live');
  expect(keep.mock.calls).toEqual([['good', 'phone']]);
});

test('no token is told from one that has stopped working', async () => {
  expect((await openHouse([''])).house.link.value).toBe('locked');
  const { house, daemon } = await openHouse();
  daemon.token = 'new';
  daemon.end();
  await pass(RETRY_MS);
  expect(house.link.value).toBe('refused');
});

test('a drag has one request in flight for each room, and ends on its last value', async () => {
  const { house, daemon } = await openHouse();
  for (const volume of [0.9, 0.8, 0.7]) house.edit('Porch', { volume });
  house.edit('Porch', { mute: true });
  house.edit('Hall', { volume: 0.1 });
  await pass(10 * PAUSE_MS);
  expect(daemon.puts.map(({ path }) => path)).toEqual(['/rooms/Porch', '/rooms/Hall']);
  daemon.puts[0].answer();
  await pass();
  expect(daemon.puts.slice(2)).toMatchObject([{ edit: { volume: 0.7, mute: true } }]);

  daemon.puts[2].answer();
  house.edit('Porch', { volume: 0.6 });
  await pass(PAUSE_MS - 1);
  expect(daemon.puts).toHaveLength(3);
  await pass(1);
  expect(daemon.puts[3].edit).toEqual({ volume: 0.6 });
});

test('a late event does not move an edit back, and a later one by somebody else shows', async () => {
  const { house, daemon, porch } = await openHouse();
  house.edit('Porch', { volume: 0.2 });
  daemon.puts[0].answer();
  await pass(PAUSE_MS);
  daemon.tell('room_changed', room('Porch', { volume: 0.9, title: 'Next' }));
  await pass();
  expect(porch()).toMatchObject({ volume: 0.2, title: 'Next' });
  daemon.tell('room_changed', room('Porch', { volume: 0.2 }));
  await pass(SETTLE_MS);
  daemon.tell('room_changed', room('Porch', { volume: 0.5 }));
  await pass();
  expect(porch().volume).toBe(0.5);
  expect(daemon.streamCount).toBe(1);
});

test('an edit that is refused is taken back, with the reason', async () => {
  const { house, daemon, porch } = await openHouse();
  house.edit('Porch', { mute: true });
  daemon.puts[0].answer(503, 'its machine is off');
  await pass();
  expect(porch().mute).toBe(false);
  expect(house.fault.value).toBe('Porch was not changed. Its machine is off.');
});

test('an edit that no event confirms shows that the events are dead', async () => {
  const { house, daemon, porch } = await openHouse();
  house.edit('Porch', { volume: 0.2 });
  daemon.rooms = [room('Porch', { volume: 0.2 })];
  daemon.puts[0].answer();
  await pass(PAUSE_MS + SETTLE_MS);
  expect(daemon.streamCount).toBe(2);
  expect(porch().volume).toBe(0.2);
});

test('comments keep the link; silence ends it, and it comes back without the rooms that have gone', async () => {
  const { house, daemon } = await openHouse();
  await pass(SILENCE_MS - 1);
  daemon.write(':\n\n');
  await pass(SILENCE_MS - 1);
  expect(daemon.streamCount).toBe(1);
  daemon.isOff = true;
  await pass(1 + CONNECT_MS);
  expect(house.link.value).toBe('lost');
  expect(house.contents.value.rooms).toHaveLength(2);

  Object.assign(daemon, { isOff: false, rooms: [room('Hall')] });
  await pass(CONNECT_MS);
  expect(house.link.value).toBe('live');
  expect(house.contents.value.rooms).toEqual([room('Hall')]);
});

test('a change that overtakes the lists is not lost', async () => {
  const { house, daemon, porch } = await openHouse();
  daemon.beforeList = () => daemon.tell('room_changed', room('Porch', { mute: true }));
  house.connect();
  await pass();
  expect(porch().mute).toBe(true);
});

test('a hidden page asks for nothing', async () => {
  const { house, daemon } = await openHouse();
  house.disconnect();
  await pass(2 * SILENCE_MS);
  expect(daemon.streamCount).toBe(1);
});
