import { once } from 'node:events';
import { get } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { rtp, testServer } from './server.fixture.js';

const microphone = { type: 'source', display_name: `"a" <b> a=b`, from_address: [rtp()] };

test('a device is muted and turned down by the server, and nothing else of it can be changed', async () => {
  const { ok, call, sound, speakers } = await testServer();
  const url = `/devices/${speakers}`;
  const device = await ok('GET', url);
  const names = { device_uid: speakers, system_name: 'speakers', display_name: 'speakers', type: 'sink' };
  expect(device).toEqual({
    ...names,
    driver: 'pulseaudio',
    hardware_device: true,
    stream_device: false,
    mute: false,
    volume: 1,
  });
  expect(await ok('PUT', url, { ...device, mute: true })).toEqual({ ...device, mute: true });
  expect(await ok('PUT', url, { volume: 0.5 })).toEqual({ ...device, mute: true, volume: 0.5 });
  expect((await call('PUT', url, { volume: 17 })).body.field).toBe('volume');
  expect((await call('PUT', url, { mute: false, display_name: 'x' })).body.field).toBe('display_name');
  expect((await call('PUT', url, { mute: 'false' })).body.field).toBe('mute');
  expect(sound.devices[0]).toMatchObject({ mute: true, volume: 0.5 });
  await sound.setVolume(sound.devices[0], 27);
  await ok('PUT', url, await ok('GET', url));
  expect(sound.devices[0].volume).toBe(27);
});

test('the volume of its streams stands in for a mute and a volume that a device lacks', async () => {
  const { ok, sound, receive, workers, saved, file, until } = await testServer();
  sound.plug(fakeDevice('plain', 'sink', { canMute: false }));
  const { device_uid } = (await ok('GET', '/devices')).at(-1);
  const { url } = await receive({ to_device: device_uid, volume: 4 });
  const setVolume = vi.spyOn(workers[0], 'setVolume');
  expect((await ok('PUT', `/devices/${device_uid}`, { mute: true })).mute).toBe(true);
  await until(url, { silence_reason: 'the device is muted' });
  expect(setVolume).toHaveBeenLastCalledWith(0);
  expect(saved().muted_devices).toEqual([device_uid]);

  for (const [volume, gain, format] of [
    [0.125, 0.5, 2],
    [8, 16, 2],
    [1, 4, 1],
  ]) {
    expect(await ok('PUT', `/devices/${device_uid}`, { mute: false, volume })).toMatchObject({ mute: false, volume });
    await vi.waitFor(() => expect(setVolume).toHaveBeenLastCalledWith(gain));
    expect(await file.load()).toMatchObject({
      format,
      ...(format === 2 && { device_volumes: { [device_uid]: volume } }),
    });
  }
});

test('a stream device is a device too, follows the mixer, and waits for its server', async () => {
  const { ok, call, sound, until, saved } = await testServer();
  const device = await ok('POST', '/stream_devices', microphone);
  const url = `/stream_devices/${device.device_uid}`;
  expect(sound.wanted).toMatchObject([{ displayName: microphone.display_name, systemName: device.system_name }]);
  expect(device).toMatchObject({ ...(await ok('GET', `/devices/${device.device_uid}`)), stream_device: true });
  expect(await ok('GET', '/streams')).toEqual([]);
  await ok('PUT', url, device);
  await ok('PUT', `/devices/${device.device_uid}`, { volume: 0.5 });
  expect([(await ok('GET', url)).volume, sound.devices.at(-1).volume]).toEqual([0.5, 1]);
  expect((await call('PUT', url, { to_address: [rtp(9)] })).body.field).toBe('to_address');

  await sound.setMute(sound.devices.at(-1), true);
  await until(url, { mute: true });
  expect(saved().stream_devices[0].mute).toBe(true);

  sound.setServer({ kind: 'none', reason: 'it left' });
  await until(url, { state: 'waiting', silence_reason: expect.stringContaining('it left') });
  expect(await call('POST', '/stream_devices', microphone)).toMatchObject({
    status: 503,
    body: { error: 'no_sound_server' },
  });
  sound.mutes.clear();
  sound.setServer({ kind: 'pipewire' });
  await until(url, { state: 'idle', driver: 'pipewire', mute: true });
  expect(sound.devices.at(-1).mute).toBe(true);

  await ok('DELETE', url);
  expect(sound.wanted).toEqual([]);
});

test.each(['', 'a\0b', 'a\ud800'])('the display name %j is refused at its field', async (display_name) => {
  const { call, ok } = await testServer();
  const { status, body } = await call('POST', '/stream_devices', { ...microphone, display_name });
  expect([status, body.message]).toEqual([400, expect.stringMatching(/^display_name: (must not be empty|has a NUL)/)]);
  expect(await ok('GET', '/stream_devices/')).toEqual([]);
});

test('a copy of a stream device or a stream makes a new one', async () => {
  const { ok, receive } = await testServer();
  const device = await ok('POST', '/stream_devices', microphone);
  const copy = await ok('POST', '/stream_devices', { ...device, from_address: [rtp()] });
  expect(copy.display_name).toBe(device.display_name);
  expect(copy.system_name).not.toBe(device.system_name);
  const { stream } = await receive({ name: 'a' });
  await receive({ ...stream, from_address: [rtp()] });
  expect(await ok('GET', '/streams')).toMatchObject([{ stream_uid: stream.stream_uid }, { name: 'a' }]);
});

test('a listener that stops reading costs no more memory, and then catches up', async () => {
  const { app, daemon } = await testServer();
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const connected = once(app.server, 'connection');
  const [[response], [socket]] = await Promise.all([once(get(`${url}/events`), 'response'), connected]);
  response.on('error', () => undefined);
  const { engine } = daemon;
  let round = 0;
  const replaceDevices = async () => {
    const devices = new Map(Array.from({ length: 500 }, (_, index) => [`${round}-${index}`.padEnd(200), {}]));
    engine.snapshot = { ...engine.snapshot, devices };
    engine.emit('snapshot');
    round++;
    await nextTurn();
  };
  // A round is a quarter of a megabyte, so the kernel's buffers are full long before the last.
  while (round < 100) await replaceDevices();
  expect(socket.writableLength).toBeGreaterThan(0);
  expect(socket.writableLength).toBeLessThan(500_000);

  let text = '';
  response.on('data', (part) => (text += part));
  await vi.waitFor(() => expect(text.slice(-300)).toMatch(/"99-499 +"}\n\n$/), 15_000);
  const known = new Set();
  for (const message of text.trim().split('\n\n')) {
    const { type, device_uid } = JSON.parse(message.slice('data:'.length));
    known[type === 'device_removed' ? 'delete' : 'add'](device_uid);
  }
  expect([...known]).toEqual([...engine.snapshot.devices.keys()]);
});

test('a stream device whose stream cannot start is taken out again', async () => {
  const { call, ok, sound, start } = await testServer();
  start.mockRejectedValueOnce(new Error('refused'));
  expect((await call('POST', '/stream_devices', microphone)).status).toBe(503);
  expect([sound.wanted, await ok('GET', '/stream_devices')]).toEqual([[], []]);
});
