import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tone } from '@roc/test-support';
import { openSink } from 'roc';
import { expect, test } from 'vitest';
import { scratch } from '../state/scratch.fixture.js';
import { testNetwork, until } from './house.fixture.js';

async function wav(seconds: number, gain = 0.25) {
  const path = join(scratch(), 'sound.wav');
  const sink = await openSink(path, { rate: 8000, channels: 'mono', subformat: 's16' });
  await sink.write(tone(8000 * seconds, { hz: 440, rate: 8000, gain }));
  await sink.close();
  return readFileSync(path);
}

test('an announcement is heard in its rooms alone, over the lowered music', async () => {
  const [kitchen, porch, den] = await testNetwork().startHouse('Kitchen', 'Porch, west', 'Den');
  const url = await den.roomUrl('Kitchen');
  await den.ok('PUT', url, { source: await den.sourceOf(kitchen) });
  await kitchen.hears(0.5);
  const sound = (await wav(2)).toString('base64');
  const answer = await den.ok('POST', '/announcements', { sound, rooms: [url.slice('/rooms/'.length), 'porch, WEST'] });
  expect(answer).toEqual({ duration_ms: 2000, rooms: [expect.any(String), expect.any(String)], offline_rooms: [] });
  await Promise.all([porch.hears(0.25), kitchen.hears(0.25 + 0.5 * 10 ** (-18 / 20))]);
  await kitchen.hears(0.5);
  await until(() => expect([...porch.streams, ...den.streams].filter(({ isOpen }) => isOpen)).toEqual([]));
  expect(den.streams.map(({ type }) => type)).toEqual(['send']);
});

test('what cannot be announced is refused with its cause', async () => {
  const [kitchen, porch] = await testNetwork().startHouse('Kitchen', 'Porch');
  const porchUrl = await kitchen.roomUrl('Porch');
  await porch.stop();
  await kitchen.until(porchUrl, { online: false });
  const post = async (body, query = '') => {
    const headers = Buffer.isBuffer(body) ? { 'content-type': 'audio/x-wav' } : {};
    const { status, body: answer } = await kitchen.call('POST', `/announcements${query}`, body, headers);
    return status === 200 ? answer : `${status} ${answer.message}`;
  };
  const short = await wav(0.1);
  const m4a = Buffer.from('\0\0\0\x1cftypM4A \0\0\0\0M4A isom', 'latin1');
  expect(await post(await wav(31))).toMatch(/^400 sound: is longer than 30 s/);
  expect(await post(await wav(0))).toMatch(/^400 sound: has no audio/);
  expect(await post(short.subarray(0, 20))).toMatch(/^400 sound: cannot be read/);
  expect(await post(m4a)).toMatch(/^415 sound: is not WAV, FLAC, MP3 or Ogg/);
  expect(await post(Buffer.alloc(9 << 20))).toMatch(/^413 sound/);
  expect(await post(Buffer.alloc(13 << 20))).toMatch(/^413 the body/);
  expect(await post(undefined)).toMatch(/^400 sound: is missing/);
  expect(await post({ sound: 'http://host/bell.wav' })).toMatch(/^400 sound: is not base64/);
  expect(await post({ rooms: ['Kitchen'] })).toMatch(/^400 sound: is missing/);
  expect(await post(short, '?rooms=Kitchen,Attic')).toMatch(/^400 rooms: there is no room "Attic"/);
  expect(await post(short, '?room=Kitchen')).toMatch(/^400 room: is not known/);
  expect(await post(short, '?rooms=Porch')).toMatch(/^503 rooms: none of them is online/);
  expect(kitchen.streams).toEqual([]);
  expect(await post(short)).toMatchObject({ duration_ms: 100, offline_rooms: [porchUrl.slice('/rooms/'.length)] });
});
