import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../state/scratch.fixture.js';
import { as, testNetwork, TOKEN, until } from './house.fixture.js';
import { InvitationCode } from './members/invitation-code.js';
import { Link } from './network/link.js';

const names = (...list) => list.map((name) => ({ name }));

test('a code lets machines in until it expires, and the same command works after that', async () => {
  const network = testNetwork();
  const kitchen = await network.start({ house: true });
  const flags = { rooms: names('Porch'), join: await kitchen.invite() };
  const porch = await network.start(flags);
  await kitchen.ok('PUT', await kitchen.roomUrl('Porch'), { name: 'Veranda' });
  await porch.stop();

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
  onTestFinished(() => vi.useRealTimers());
  const guess = InvitationCode.make(kitchen.uid).text;
  const refusals = [flags.join, guess].map((code) =>
    expect(network.start({ join: code })).rejects.toThrow(/mistyped or has expired/),
  );
  await Promise.all(refusals);
  const again = await network.start(flags, { folder: porch.folder });
  expect(again.uid).toBe(porch.uid);
  await kitchen.roomUrl('Veranda');
  expect(await kitchen.ok('GET', '/peers')).toHaveLength(2);
});

test('two houses do not meet, and a machine takes its room from one to the other', async () => {
  const network = testNetwork();
  const [kitchen] = await network.startHouse('Kitchen', 'Porch');
  const [shed] = await network.startHouse('Shed');
  expect(await kitchen.ok('GET', '/rooms')).toMatchObject(names('Kitchen', 'Porch'));
  expect(await shed.ok('GET', '/peers')).toMatchObject([{ self: true }]);
  await shed.stop();
  await network.start({ join: await kitchen.invite() }, { folder: shed.folder });
  await kitchen.until('/rooms', names('Kitchen', 'Porch', 'Shed'));
});

test('a removal cuts the sound, reaches a member that was off, and outlasts old state and old codes', async () => {
  const network = testNetwork();
  const [kitchen, porch, den] = await network.startHouse('Kitchen', 'Porch', 'Den');
  await den.ok('PUT', await den.roomUrl('Den'), { source: await den.sourceOf(kitchen) });
  await den.hears(0.5);
  const [code, { token }] = [await kitchen.invite(), await den.ok('GET', '/phones')];
  const copy = scratch();
  cpSync(join(den.folder, 'house.json'), join(copy, 'house.json'));
  await porch.stop();

  expect((await kitchen.call('DELETE', `/peers/${kitchen.uid}`)).status).toBe(400);
  await kitchen.ok('DELETE', `/peers/${den.uid}`);
  await until(() => expect(kitchen.streams.filter(({ isOpen }) => isOpen)).toEqual([]));
  await den.until('/rooms', names('Den'));
  expect(await den.ok('GET', '/house')).toMatchObject({ removed: true });
  expect((await den.call('POST', '/invitations')).status).toBe(403);
  await den.stop();
  const porchAgain = await network.start({}, { folder: porch.folder });
  await porchAgain.until('/rooms', names('Kitchen', 'Porch'));
  expect((await porchAgain.call('GET', '/rooms', undefined, as(token))).status).toBe(401);

  const ghost = await network.start({}, { folder: copy });
  await expect(network.start({ join: code })).rejects.toThrow(/has expired/);
  await until(() => expect(ghost.log.join()).toContain('this machine was removed'));
  expect(await ghost.ok('GET', '/peers')).toMatchObject([{ self: true }]);
  expect(kitchen.streams).toHaveLength(1);

  await ghost.stop();
  const forgiven = await network.start({ join: await kitchen.invite() }, { folder: copy });
  expect(forgiven.uid).not.toBe(den.uid);
  await porchAgain.roomUrl('Den');
});

test('a member that has missed a removal learns of it before it serves the removed machine', async () => {
  const network = testNetwork();
  const [kitchen, porch, den] = await network.startHouse('Kitchen', 'Porch', 'Den');
  await den.ok('PUT', await den.roomUrl('Den'), { source: await den.sourceOf(porch) });
  await Promise.all([porch.stop(), den.stop()]);
  await kitchen.ok('DELETE', `/peers/${den.uid}`);
  // So that the removed machine does not learn of it.
  vi.spyOn(kitchen.house.membership, 'farewellTo').mockReturnValue(undefined);
  const denAgain = await network.start({}, { folder: den.folder });
  // The member that knows is the slower to answer.
  const tell = Link.prototype.tell;
  const slowed = vi.spyOn(Link.prototype, 'tell').mockImplementation(function (type, body) {
    if (type !== 'roster' || body.removed.length === 0) return tell.call(this, type, body);
    setTimeout(() => tell.call(this, type, body), 500);
  });
  onTestFinished(() => slowed.mockRestore());
  const porchAgain = await network.start({}, { folder: porch.folder, catchingUpMs: 60_000 });
  await porchAgain.until('/rooms', names('Kitchen', 'Porch'));
  expect([...porchAgain.streams, ...denAgain.streams]).toEqual([]);
});

test('members that have never heard of each other meet through a code', async () => {
  const network = testNetwork();
  const [kitchen, porch] = await network.startHouse('Kitchen', 'Porch');
  await porch.stop();
  const den = await network.start({ rooms: names('Den'), join: await kitchen.invite() });
  await kitchen.stop();
  const again = await network.start({ join: await den.invite() }, { folder: porch.folder });
  expect(again.uid).toBe(porch.uid);
  await Promise.all([again.roomUrl('Den'), den.roomUrl('Porch')]);
});

test('two machines with one state are told of', async () => {
  const network = testNetwork();
  const [kitchen, porch] = await network.startHouse('Kitchen', 'Porch');
  const copy = scratch();
  cpSync(join(porch.folder, 'house.json'), join(copy, 'house.json'));
  await network.start({}, { folder: copy });
  await until(() => expect(kitchen.log.join()).toContain('two machines have the state of'));
});

test("one phone's token steers rooms at every member, and does nothing else", async () => {
  const network = testNetwork();
  const [kitchen, porch] = await network.startHouse('Kitchen', 'Porch');
  const { token, urls } = await kitchen.ok('GET', '/phones');
  expect(urls).toEqual([`http://192.0.2.1:4040/#token=${token}`]);
  expect(readFileSync(join(porch.folder, 'house.json'), 'utf8')).not.toContain(token);
  const [url, source] = [await porch.roomUrl('Porch'), await porch.sourceOf(porch)];
  const status = async (method, path, body = undefined) => (await porch.call(method, path, body, as(token))).status;
  await kitchen.stop();

  expect(await status('PUT', url, { volume: 0.5 })).toBe(200);
  expect(await status('PUT', url, { source })).toBe(403);
  const open = [];
  for (const [path, methods] of Object.entries(porch.app.swagger().paths)) {
    for (const method of Object.keys(methods).filter(() => path !== '/events/house')) {
      if ((await status(method, path.replace(/\{\w+\}/g, 'x'))) !== 403) open.push(`${method} ${path}`);
    }
  }
  const reading = ['house', 'peers', 'rooms', 'rooms/{uid}', 'sources', 'sources/{uid}'].map((path) => `get /${path}`);
  expect(open.sort()).toEqual([...reading, 'post /announcements', 'put /rooms/{uid}']);

  const events = porch.app.inject({ url: '/events/house', headers: as(token) });
  await until(() => expect(porch.house.listenerCount('change')).toBe(1));
  await porch.ok('PUT', url, { mute: true });
  await porch.ok('DELETE', '/phones');
  const types = [...(await events).body.matchAll(/"type":"(\w+)"/g)].map(([, type]) => type);
  expect([...new Set(types)]).toEqual(['peer_added', 'source_added', 'room_added', 'room_changed']);
  expect(await status('GET', '/rooms')).toBe(401);
  const again = await network.start({}, { folder: kitchen.folder });
  await until(async () => expect((await again.call('GET', '/rooms', undefined, as(token))).status).toBe(401));
  const renewed = (await again.ok('GET', '/phones')).token;
  await until(async () => expect((await porch.call('GET', '/rooms', undefined, as(renewed))).status).toBe(200));
});

test('only callers on loopback, who use its address, need no token', async () => {
  const { app } = await testNetwork().start({ house: true });
  const status = async (remoteAddress, host, headers = {}) =>
    (await app.inject({ url: '/rooms', remoteAddress, headers: { host, ...headers } })).statusCode;
  expect(await status('127.0.0.1', '127.0.0.1:4040')).toBe(200);
  expect(await status('192.0.2.7', '127.0.0.1:4040')).toBe(401);
  expect(await status('127.0.0.1', '192.0.2.1:4040')).toBe(401);
  expect(await status('192.0.2.7', '192.0.2.1:4040', as(TOKEN))).toBe(200);
});

test.each([
  [(house) => ({ ...house, format: 2, more: 1 }), /later version of rocd \(format 2, not 1\)/],
  [(house) => ({ ...house, rooms: 7 }), /is damaged \(rooms: /],
])('a file that cannot be taken whole is left as it is (%#)', async (edit, message) => {
  const network = testNetwork();
  const { folder, stop, house } = await network.start({ house: true });
  await stop();
  const [path, text] = [join(folder, 'house.json'), JSON.stringify(edit(house.saved))];
  writeFileSync(path, text);
  for (const flags of [{ rooms: names('Den') }, { leave: true }]) {
    await expect(network.start(flags, { folder })).rejects.toThrow(message);
  }
  expect(readFileSync(path, 'utf8')).toBe(text);
});
