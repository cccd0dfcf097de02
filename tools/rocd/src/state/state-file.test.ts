import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StreamRecord } from '../api/schemas.js';
import { testServer } from '../api/server.fixture.js';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { loadToken } from './load-token.js';
import { lockFolder } from './lock-folder.js';
import { scratch } from './scratch.fixture.js';
import { StateFile } from './state-file.js';
import { derivedUid } from './uid.js';

/** Frozen: people have such files, and every later version must read them. */
const FORMAT_1 = `{
  "format": 1,
  "machine": "sample",
  "streams": [
    { "stream_uid": "00000001-00000001-00000001-00000001-00000001", "type": "recv", "name": "Küche",
      "to_device": "42961a82-066cf2fb-d1df13b6-45c156c3-0cd5c0dc", "latency": "80ms", "volume": 0.5,
      "latency_backend": "e2e", "latency_offset": "12ms", "play_channel": "FL", "allow": ["127.0.0.0/8"],
      "srtp_key": "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwd",
      "from_address": [{ "audio_source": "rtp://127.0.0.1:10001", "audio_control": "rtcp://127.0.0.1:10003" }] }
  ],
  "stream_devices": [
    { "device_uid": "00000002-00000002-00000002-00000002-00000002", "system_name": "rocd.send_sink.00000002",
      "display_name": "Hall", "type": "sink", "mute": true,
      "codec": "opus", "bitrate": 96000, "fec_block_source": 8, "fec_block_repair": 4,
      "to_address": [{ "audio_source": "rtp+rs8m://127.0.0.1:10011", "audio_repair": "rs8m://127.0.0.1:10012" }] }
  ],
  "muted_devices": ["42961a82-066cf2fb-d1df13b6-45c156c3-0cd5c0dc"]
}`;

test('format 1 is read whole, names its devices as ever, and is saved privately', async () => {
  const file = new StateFile(scratch());
  writeFileSync(file.path, FORMAT_1, { mode: 0o644 });
  const state = await file.load();
  expect(state).toEqual(JSON.parse(FORMAT_1));
  expect(statSync(file.path).mode & 0o777).toBe(0o600);
  expect(state.streams[0].to_device).toBe(derivedUid(state.machine, 'sink', 'speakers'));
  const staged = await file.stage({ ...state, streams: [] });
  expect(await file.load()).toEqual(state);
  await staged.commit();
  expect((await file.load()).streams).toEqual([]);
  expect(statSync(file.path).mode & 0o777).toBe(0o600);
});

/** As rocd 0.1.0 wrote it, with each field that it knew. */
const released = JSON.parse(readFileSync(new URL('state-0.1.0.fixture.json', import.meta.url), 'utf8'));

test('the state of release 0.1.0 comes back whole, and is saved as that release can read it', async () => {
  const { ok, saved, sound } = await testServer({ saved: released });
  const shown = (records) => records.map(({ srtp_key, ...rest }) => ({ ...rest, encrypted: Boolean(srtp_key) }));
  expect(await ok('GET', '/streams')).toMatchObject(shown(released.streams));
  expect(await ok('GET', '/stream_devices')).toMatchObject(shown(released.stream_devices));
  sound.plug(fakeDevice('rocd.null_output', 'sink', { canMute: false }));
  expect(await ok('GET', `/devices/${released.muted_devices[0]}`)).toMatchObject({ mute: true, volume: 1 });
  const url = `/streams/${released.streams[0].stream_uid}`;
  await ok('PUT', url, await ok('GET', url));
  expect(saved()).toEqual(released);
});

test('each field that release 0.1.0 would take for damage makes the file format 2', async () => {
  const file = new StateFile(scratch());
  const state = JSON.parse(FORMAT_1);
  const known = released.streams.flatMap(Object.keys);
  for (const field of Object.keys(StreamRecord.properties).filter((each) => !known.includes(each))) {
    await (await file.stage({ ...state, streams: [{ ...state.streams[0], [field]: true }] })).commit();
    expect(JSON.parse(readFileSync(file.path, 'utf8')).format, field).toBe(2);
  }
});

test.each([
  ['', /damaged/],
  ['null', /damaged/],
  [FORMAT_1.slice(0, 200), /damaged/],
  [FORMAT_1.replace('"recv"', '"send"'), /damaged.*from_address/],
  [FORMAT_1.replace('0.5', '"loud"'), /damaged.*streams\[0\].volume/],
  [FORMAT_1.replaceAll('00000002', '00000001'), /damaged.*twice/],
  [FORMAT_1.replace('"AAEC', 'AAEC'), /^(?!.*AAEC).*damaged/],
  ['{ "format": 3 }', /later version/],
])('a file that cannot be used is refused (%#)', async (text, message) => {
  const file = new StateFile(scratch());
  writeFileSync(file.path, text);
  await expect(file.load()).rejects.toThrow(message);
});

test('a folder has one holder, however long its path', async () => {
  const folder = join(scratch(), 'x'.repeat(process.platform === 'linux' ? 200 : 1));
  mkdirSync(folder);
  const release = await lockFolder(folder);
  await expect(lockFolder(folder)).rejects.toThrow(/another rocd/);
  await release();
  await lockFolder(folder).then((again) => again());
  expect(readdirSync(folder)).toEqual([]);
});

test('the token is made once and privately, and an empty one is refused', async () => {
  const path = join(scratch(), 'token');
  const token = await loadToken(path);
  expect([await loadToken(path), readFileSync(path, 'utf8').trim()]).toEqual([token, token]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  writeFileSync(path, '\n');
  await expect(loadToken(path)).rejects.toThrow(/does not hold a token/);
});
