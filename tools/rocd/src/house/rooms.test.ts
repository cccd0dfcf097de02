import { execFileSync } from 'node:child_process';
import { closeSync, constants, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { tone } from '@roc/test-support';
import { openSink } from 'roc';
import { expect, test, vi } from 'vitest';
import { scratch } from '../state/scratch.fixture.js';
import { testNetwork, until } from './house.fixture.js';

const keysOf = (stream) => stream.addSlot.mock.calls.map(([{ srtpKey }]) => srtpKey);

test('any member steers any room, each of which hears the source under a key of its own', async () => {
  const [kitchen, porch, den] = await testNetwork().startHouse('Kitchen', 'Porch', 'Den');
  const source = await den.sourceOf(kitchen);
  for (const name of ['Kitchen', 'Porch']) await den.ok('PUT', await den.roomUrl(name), { source });
  await Promise.all([kitchen.hears(0.5), porch.hears(0.5)]);
  const url = await den.roomUrl('Porch');
  expect(await den.ok('PUT', url, { volume: 0.2 })).toMatchObject({ name: 'Porch', source, volume: 0.2 });
  await porch.hears(0.1);
  await kitchen.hears(0.5);
  await kitchen.ok('PUT', url, { ...(await kitchen.ok('GET', url)), mute: true });
  await porch.hears(0);
  await kitchen.until(url, { state: 'playing', mute: true, volume: 0.2 });

  const senders = kitchen.streams.filter(({ type }) => type === 'send');
  expect(senders).toHaveLength(1);
  expect(new Set(keysOf(senders[0])).size).toBe(2);
  expect(den.streams).toEqual([]);
  const shown = JSON.stringify([await den.ok('GET', '/rooms'), await kitchen.ok('GET', '/sources'), kitchen.log]);
  for (const key of keysOf(senders[0])) expect(shown).not.toContain(key);

  // The microphone closes with its last room.
  for (const name of ['Kitchen', 'Porch']) await den.ok('PUT', await den.roomUrl(name), { source: null });
  await until(() => expect([...kitchen.streams, ...porch.streams].filter(({ isOpen }) => isOpen)).toEqual([]));
});

test('a room waits for its source and its output, and plays again with a new key', async () => {
  const network = testNetwork();
  const [kitchen, porch] = await network.startHouse('Kitchen', 'Porch');
  const [url, kitchenUrl] = [await porch.roomUrl('Porch'), await porch.roomUrl('Kitchen')];
  await porch.ok('PUT', url, { source: await porch.sourceOf(kitchen), name: 'Veranda' });
  await porch.hears(0.5);
  await kitchen.stop();
  await porch.until(url, { state: 'waiting', problem: expect.stringContaining('switched off') });
  await porch.until(kitchenUrl, { name: 'Kitchen', state: 'offline', online: false });
  expect(await porch.call('PUT', kitchenUrl, { mute: true })).toMatchObject({ status: 503 });
  await porch.hears(0);

  const again = await network.start({}, { folder: kitchen.folder });
  await porch.hears(0.5);
  expect(keysOf(again.streams[0])).not.toEqual(keysOf(kitchen.streams[0]));
  porch.sound.unplug('speakers');
  porch.sound.unplug('usb');
  await again.until(url, { name: 'Veranda', state: 'waiting', problem: 'Its loudspeaker is not connected.' });
  expect((await again.call('POST', '/announcements', { sound: 'AA', rooms: ['Veranda'] })).status).toBe(503);
});

test('a wrong setting is refused by the room, and one that cannot be saved is taken back, except for the volume', async () => {
  const [kitchen, porch] = await testNetwork().startHouse('Kitchen', 'Porch');
  const url = await kitchen.roomUrl('Porch');
  const before = await kitchen.ok('GET', url);
  const wrong = {
    volume: 2,
    latency_offset: '12',
    play_channel: 'middle',
    name: 'a\nb',
    source: before.room_uid,
    output: 'x',
  };
  for (const [field, value] of Object.entries(wrong)) {
    expect(await kitchen.call('PUT', url, { mute: true, [field]: value })).toMatchObject({
      status: 400,
      body: { field },
    });
  }
  await porch.house.save();
  vi.spyOn(porch.house.parts.file, 'save').mockRejectedValue(Object.assign(new Error('full'), { code: 'ENOSPC' }));
  const { body } = await kitchen.call('PUT', url, { name: 'Attic' });
  expect(body).toMatchObject({ error: 'cannot_save', message: expect.stringContaining('ENOSPC') });
  expect(await kitchen.ok('GET', url)).toEqual(before);
  expect(await kitchen.ok('PUT', url, { mute: true })).toMatchObject({ mute: true });
  expect(porch.log.filter((line) => line.startsWith('cannot save'))).toHaveLength(1);
});

test('a machine has a room for each of its outputs', async () => {
  const [kitchen, porch] = await testNetwork().startHouse('Kitchen', 'Porch');
  const { room_uid } = await porch.ok('POST', '/rooms', { name: 'Shed', to_device: 'usb' });
  const url = await kitchen.roomUrl('Shed');
  expect(url).toBe(`/rooms/${room_uid}`);
  for (const to_device of ['usb', 'default', 'microphone']) {
    expect((await porch.call('POST', '/rooms', { name: 'Again', to_device })).body.field).toBe('to_device');
  }
  expect((await kitchen.call('DELETE', url)).status).toBe(403);
  await porch.ok('DELETE', url);
  await kitchen.until('/rooms', [{ name: 'Kitchen' }, { name: 'Porch' }]);
});

test('a folder shows its title, and the API names neither it nor one that is missing', async () => {
  const music = join(scratch(), 'secret');
  mkdirSync(music);
  const sink = await openSink(join(music, 'Short song.wav'), { channels: 'mono' });
  await sink.write(tone(4410, { hz: 1000, gain: 0.25 }));
  await sink.close();
  writeFileSync(join(music, 'cover.jpg'), '');
  const declared = [
    { name: 'Albums', kind: 'folder', target: music, shuffle: false, video: false },
    { name: 'Lost', kind: 'playlist', target: join(music, 'none.m3u'), shuffle: false, video: false },
  ];
  const kitchen = await testNetwork().start({ rooms: [{ name: 'Kitchen' }] }, { declared });
  const url = await kitchen.roomUrl('Kitchen');
  await kitchen.ok('PUT', url, { source: await kitchen.sourceOf(kitchen, 'Albums') });
  await kitchen.until(url, { state: 'playing', title: 'Short song' });
  expect(kitchen.log.filter((line) => line.includes('tried again'))).toEqual([]);

  await kitchen.ok('PUT', url, { source: await kitchen.sourceOf(kitchen, 'Lost') });
  await kitchen.until(url, { state: 'waiting', problem: expect.stringContaining('cannot be opened') });
  expect(JSON.stringify(await kitchen.ok('GET', '/sources'))).not.toContain('secret');
  expect(kitchen.log.join()).toContain('none.m3u');
});

test.skipIf(process.platform === 'win32')(
  'a pipe takes its writer while no room plays it, and a file in its place is not played',
  async () => {
    const [pipe, file] = ['pipe', 'file'].map((name) => join(scratch(), name));
    execFileSync('mkfifo', [pipe]);
    writeFileSync(file, Buffer.alloc(4000));
    const encoding = { format: 'pcm', subformat: 'f32_le', rate: 8000, channels: 'mono' };
    const declared = Object.entries({ pipe, file }).map(([name, target]) => ({
      name,
      kind: 'pipe',
      target,
      encoding,
      video: false,
    }));
    const kitchen = await testNetwork().start({ rooms: [{ name: 'Kitchen' }] }, { declared });
    const url = await kitchen.roomUrl('Kitchen');
    await kitchen.ok('PUT', url, { source: await kitchen.sourceOf(kitchen, 'file') });
    await kitchen.until(url, { state: 'waiting' });
    expect(kitchen.log.join()).toContain('is no pipe');

    // Without a reader, this would fail.
    const writer = openSync(pipe, constants.O_WRONLY | constants.O_NONBLOCK);
    writeSync(writer, tone(16_000, { hz: 440, rate: 8000, gain: 0.25 }));
    await kitchen.ok('PUT', url, { source: await kitchen.sourceOf(kitchen, 'pipe') });
    await kitchen.hears(0.25);
    closeSync(writer);
  },
);
