import { expect, test } from 'vitest';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { rtp, testServer } from './server.fixture.js';

test('a system name is saved as its UID, and default follows the system', async () => {
  const { ok, call, sound, speakers, receive, saved, start, until } = await testServer();
  const { stream, url } = await receive({ to_device: 'speakers' });
  expect([stream.to_device, saved().streams[0].to_device, saved().format]).toEqual([speakers, speakers, 1]);

  sound.plug(fakeDevice('headset', 'sink', { uri: 'null://headset' }));
  sound.setDefaults('speakers');
  const following = await ok('PUT', url, { to_device: 'default' });
  expect(following).toMatchObject({ to_device: 'default', current_device: speakers });
  expect(saved()).toMatchObject({ format: 2, streams: [{ to_device: 'default' }] });
  const startAsEver = start.getMockImplementation();
  start.mockImplementation((options) => startAsEver({ ...options, output: 'null://' }));
  sound.setDefaults('headset');
  await until(url, { to_device: 'default', current_device: (await ok('GET', '/status')).default_sink });
  await ok('PUT', url, following);
  expect(start.mock.lastCall[0].output).toBe('null://headset');

  sound.setServer({ kind: 'none', reason: 'it left' });
  await until(url, { state: 'waiting', current_device: null, silence_reason: expect.stringContaining('no default') });
  const refusal = await call('POST', '/streams', { type: 'send', from_device: 'default', to_address: [rtp(9)] });
  expect([refusal.status, refusal.body.message]).toEqual([400, expect.stringMatching(/^from_device: .* no default/)]);
});

test('a stream on default waits while a monitor would bring it its own sound', async () => {
  const { ok, sound, receive, until } = await testServer();
  sound.plug(fakeDevice('speakers.monitor', 'source', { uri: 'tone://440' }));
  sound.plug(fakeDevice('headset', 'source', { uri: 'tone://440' }));
  sound.setDefaults('headset');
  const { stream, url: receiver } = await receive();
  const sender = await ok('POST', '/streams', {
    type: 'send',
    from_device: 'default',
    to_address: stream.from_address,
  });
  const url = `/streams/${sender.stream_uid}`;
  expect(sender.state).toBe('running');
  sound.setDefaults('speakers.monitor');
  await until(url, { state: 'waiting', silence_reason: expect.stringContaining('its own sound') });
  await ok('DELETE', receiver);
  await until(url, { state: 'running' });
});
