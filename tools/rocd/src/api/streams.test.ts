import { mkdirSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { holdPort, isBound, portsOf, rtp, testServer } from './server.fixture.js';

const NOBODY = '00000000-00000000-00000000-00000000-00000000';

test('a stream is saved when it is answered, takes itself back whole, and frees its port', async () => {
  const { receive, ok, call, saved, start, workers } = await testServer();
  const { stream, url, ports } = await receive({ name: 'a', latency: '80ms' });
  expect(stream).toMatchObject({ state: 'idle', silence_reason: 'no sender is heard', volume: null });
  expect(stream.stream_uid).toMatch(/^[0-9a-f]{8}(-[0-9a-f]{8}){4}$/);
  expect(saved().streams).toMatchObject([{ stream_uid: stream.stream_uid, from_address: [rtp(ports[0])] }]);
  expect(await isBound(ports[0])).toBe(true);

  const setVolume = vi.spyOn(workers[0], 'setVolume');
  expect(await ok('PUT', url, { ...stream, volume: 0.5, name: null })).toMatchObject({ name: null, latency: '80ms' });
  expect(setVolume).toHaveBeenLastCalledWith(0.5);
  expect(workers).toHaveLength(1);
  expect(start.mock.lastCall[0].outputOptions).toEqual({ ioLatency: undefined });
  for (const change of [{ type: 'send' }, { stream_uid: NOBODY }]) {
    expect(await call('PUT', url, change)).toMatchObject({ status: 400, body: { field: Object.keys(change)[0] } });
  }

  expect((await call('DELETE', url, undefined, { 'content-type': 'application/json' })).status).toBe(204);
  expect(await isBound(ports[0])).toBe(false);
  for (const method of ['GET', 'DELETE', 'PUT']) expect((await call(method, url, {})).status).toBe(404);
  expect(saved().streams).toEqual([]);
});

test('a muted stream keeps its volume, and needs format 2 only while it is muted', async () => {
  const { receive, ok, saved, start, workers } = await testServer();
  const { stream, url } = await receive({ volume: 0.5, mute: true });
  expect(stream).toMatchObject({ volume: 0.5, mute: true, silence_reason: 'the stream is muted' });
  expect(start.mock.lastCall[0].volume).toBe(0);
  expect(saved()).toMatchObject({ format: 2, streams: [{ mute: true }] });
  const setVolume = vi.spyOn(workers[0], 'setVolume');
  expect(await ok('PUT', url, { ...stream, mute: false })).toMatchObject({ volume: 0.5, mute: false });
  expect(setVolume).toHaveBeenLastCalledWith(0.5);
  expect(saved().format).toBe(1);
});

test('bad requests name their field, and start nothing', async () => {
  const { call, ok, speakers, microphone, start } = await testServer();
  const send = { type: 'send', from_device: microphone, to_address: [rtp(9)] };
  const recv = { type: 'recv', to_device: speakers, from_address: [rtp()] };
  const fec = { audio_source: 'rtp+rs8m://127.0.0.1:7' };
  for (const [body, field] of [
    [{ ...send, to_address: [rtp(9), fec] }, 'to_address[1].audio_repair'],
    [{ ...send, to_address: [{ audio_source: 'file:///tmp/x.wav' }] }, 'to_address[0].audio_source'],
    [{ ...send, to_address: [{ ...rtp(9), extra: 1 }] }, 'to_address[0].extra'],
    [{ ...send, to_address: [rtp(0)] }, 'to_address[0].audio_source'],
    [{ ...send, to_address: [rtp(9), rtp(9)] }, 'to_address[1].audio_source'],
    [{ ...send, to_address: rtp(9) }, 'to_address'],
    [{ ...send, to_address: [] }, 'to_address'],
    [
      { ...send, to_address: [{ ...fec, audio_repair: 'rs8m://127.0.0.1:8' }], fec_block_source: 999 },
      'fec_block_source',
    ],
    [{ ...send, from_device: speakers }, 'from_device'],
    [{ ...send, from_device: NOBODY }, 'from_device'],
    [{ ...send, from_device: undefined }, 'from_device'],
    [{ ...send, to_device: speakers }, 'to_device'],
    [{ ...send, volume: '1' }, 'volume'],
    [{ ...send, setup: './x.js' }, 'setup'],
    [{ ...send, codec: 'constructor' }, 'codec'],
    [{ ...recv, codec: 'mp3' }, 'codec'],
    [{ ...send, adaptation: 'always' }, 'adaptation'],
    [{ ...recv, adaptation: 'off' }, 'adaptation'],
    [{ ...send, resending: false }, 'resending'],
    [{ ...send, bitrate: 64000 }, 'bitrate'],
    [{ ...send, latency: '60ms' }, 'latency'],
    [{ ...recv, latency: '60' }, 'latency'],
    [{ ...recv, latency_backend: 'ntp' }, 'latency_backend'],
    [{ ...recv, latency_backend: 'e2e', latency: '400ms', latency_offset: 'far' }, 'latency_offset'],
    [{ ...recv, latency_backend: 'e2e' }, 'from_address[0].audio_control'],
    [{ ...recv, play_channel: 0 }, 'play_channel'],
    [{ ...recv, play_channel: 'middle' }, 'play_channel'],
    [{ ...recv, allow: ['10.0.0.0/33'] }, 'allow'],
    [{ ...recv, allow: [] }, 'allow'],
    [{ ...send, allow: ['127.0.0.1'] }, 'allow'],
    [{ ...recv, codec: '5:opus/48000/stereo' }, 'codec'],
    [{ ...recv, to_device: '/tmp/x.wav' }, 'to_device'],
    [{ ...recv, type: 'receive' }, 'type'],
    ['{"type":', undefined],
    ['[]', undefined],
    ['', undefined],
  ]) {
    const answer = await call('POST', '/streams', body, { 'content-type': 'application/json' });
    expect([answer.status, answer.body.field], JSON.stringify([body, answer.body])).toEqual([400, field]);
  }
  expect((await call('POST', '/streams', { ...recv, name: 'x'.repeat(300_000) })).status).toBe(413);
  expect((await call('POST', '/streams', '{}', { 'content-type': 'text/plain' })).status).toBe(415);
  expect(await ok('GET', '/streams')).toEqual([]);
  expect(start).not.toHaveBeenCalled();
});

test('addresses that stay keep their slots, and ports can change places', async () => {
  const { receive, ok, workers } = await testServer();
  const { url, ports } = await receive({ from_address: [rtp(), rtp(), rtp()] });
  const [a, b, c] = ports;
  const kept = workers[0].slots[2];
  const pair = (source, control) => ({ ...rtp(source), audio_control: `rtcp://127.0.0.1:${control}` });
  await ok('PUT', url, { from_address: [rtp(c), pair(a, b)] });
  await ok('PUT', url, { from_address: [pair(b, a), rtp(c)] });
  expect(workers[0].slots[0]).toBe(kept);
  expect(workers[0].slots[1].endpoints.source).toBe(rtp(b).audio_source);
  expect(portsOf(await ok('PUT', url, { latency: '90ms' }))).toEqual([b, c]);
  expect(workers).toHaveLength(2);
  expect(await Promise.all(ports.map(isBound))).toEqual([true, true, true]);
});

test('a stream waits for its device, and its port stays its own', async () => {
  const { receive, call, ok, sound, until, microphone } = await testServer();
  const { url, ports } = await receive();
  sound.unplug('speakers');
  await until(url, { state: 'waiting', silence_reason: expect.stringContaining('gone') });
  await vi.waitFor(async () => expect(await isBound(ports[0])).toBe(false), 5000);
  for (const host of ['127.0.0.1', '0.0.0.0', 'localhost']) {
    const from_address = [{ audio_source: `rtp://${host}:${ports[0]}` }];
    const answer = await call('POST', '/stream_devices', { type: 'source', from_address });
    expect(answer).toMatchObject({ status: 409, body: { field: 'from_address[0].audio_source' } });
  }
  expect((await call('PUT', url, { latency: 'soon' })).status).toBe(400);
  expect((await call('PUT', url, { to_device: microphone })).status).toBe(400);
  await ok('PUT', url, await ok('GET', url));
  sound.plug(fakeDevice('speakers', 'sink'));
  await until(url, { state: 'idle' });
  expect(await isBound(ports[0])).toBe(true);
});

test.each(['port in use', 'disk', 'rename', 'device', 'slot'])('a failure (%s) changes nothing', async (cause) => {
  const { receive, call, ok, saved, file, start, workers } = await testServer();
  const { stream, url, ports } = await receive();
  const before = saved();
  const other = await holdPort();
  const change = { name: 'new', from_address: [rtp(other.port)] };
  const failure = new Error('refused');
  if (cause !== 'port in use') await other.release();
  if (cause === 'disk') mkdirSync(`${file.path}.new`);
  if (cause === 'rename') file.stage = async () => ({ commit: () => Promise.reject(failure), discard() {} });
  if (cause === 'slot') vi.spyOn(workers[0], 'addSlot').mockRejectedValueOnce(failure);
  if (cause === 'device') {
    start.mockRejectedValueOnce(failure);
    change.latency = '90ms';
  }
  expect((await call('PUT', url, change)).status).toBe({ 'port in use': 409, disk: 500, rename: 500 }[cause] ?? 503);
  await other.release();
  expect(await ok('GET', url)).toEqual({ ...stream, metrics: expect.anything() });
  expect(saved()).toEqual(before);
  expect([await isBound(ports[0]), await isBound(other.port)]).toEqual([true, false]);
});

test('of requests that race for a port or the last place, one wins', async () => {
  const { call, speakers } = await testServer({ maxStreams: 2 });
  const { port, release } = await holdPort();
  await release();
  const post = (port) => call('POST', '/streams', { type: 'recv', to_device: speakers, from_address: [rtp(port)] });
  const race = async (port) => (await Promise.all([post(port), post(port)])).map(({ body }) => body.error).sort();
  expect(await race(port)).toEqual(['port_in_use', undefined]);
  expect(await race(0)).toEqual(['limit_exceeded', undefined]);
});

test('a stream that cannot start at boot, or that ends, is kept and tried again', async () => {
  const first = await testServer();
  const { url, ports } = await first.receive();
  await first.daemon.engine.close();
  const holder = await holdPort(ports[0]);
  const { ok, until, workers } = await testServer({ saved: first.saved() });
  expect(await ok('PUT', url, { name: 'b' })).toMatchObject({
    state: 'failed',
    last_error: expect.stringMatching(/in use/),
  });
  await holder.release();
  await until(url, { state: 'idle', last_error: null });
  await workers.at(-1).close();
  await until(url, { state: 'failed' });
  await until(url, { state: 'idle' });
});

test('reads do not reach the worker', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const { receive, ok, workers } = await testServer().finally(() => vi.useRealTimers());
  const { url } = await receive({ name: 'a"} 1\n<b>\\' });
  const metrics = vi.spyOn(workers[0], 'metrics');
  for (const path of [url, '/streams', '/devices']) await ok('GET', path);
  expect(await ok('GET', '/metrics')).toContain(String.raw`name="a\"} 1\\x0a<b>\\",type="recv"} 1`);
  expect(metrics).not.toHaveBeenCalled();
});

test("the library's warning becomes the reason for silence", async () => {
  const { receive, ok, until, microphone } = await testServer();
  const { url, stream } = await receive();
  const codec = '101:pcm@s24_be/48000/stereo';
  await ok('POST', '/streams', { type: 'send', from_device: microphone, to_address: stream.from_address, codec });
  await until(url, { silence_reason: expect.stringMatching(/unknown payload type 101; add codec/) });
  await ok('PUT', url, { codec });
  await until(url, { state: 'running' });
});

test('with a control endpoint, a receiver learns the codec, and both ends tell what protection costs', async () => {
  const { receive, ok, until, microphone, start, saved } = await testServer();
  const [audio_source, audio_repair, audio_control] = ['rtp+rs8m', 'rs8m', 'rtcp'].map(
    (name) => `${name}://127.0.0.1:0`,
  );
  const { url, stream } = await receive({ from_address: [{ audio_source, audio_repair, audio_control }] });
  const settings = {
    codec: '101:pcm@s24_be/48000/stereo',
    fec_block_source: 10,
    fec_block_repair: 5,
    adaptation: 'off',
  };
  const sending = await ok('POST', '/streams', {
    type: 'send',
    from_device: microphone,
    to_address: stream.from_address,
    ...settings,
  });
  expect(start.mock.lastCall[0]).toMatchObject({ adaptation: 'off' });
  const metrics = { connections: [{ resent_packets: 0, protection_overhead: expect.closeTo(0.5, 1) }] };
  for (const each of [url, `/streams/${sending.stream_uid}`]) await until(each, { state: 'running', metrics });
  const text = await ok('GET', '/metrics');
  expect(text).toMatch(/^rocd_connection_resent_packets_total\{.*\} 0$/m);
  expect(text).toMatch(/^rocd_connection_protection_overhead_ratio\{.*\} 0\.[45]/m);

  await ok('PUT', url, { resending: false });
  expect(start.mock.lastCall[0]).toMatchObject({ resending: false });
  expect(saved().streams).toMatchObject([{ resending: false }, { adaptation: 'off' }]);
});

test('streams come back after the worker thread has crashed', async () => {
  const { receive, until, start, workers } = await testServer();
  const { url, ports } = await receive();
  const setup = 'data:text/javascript,export default () => void setTimeout(() => { throw new Error("bang"); })';
  const [options] = start.mock.lastCall;
  await start({ ...options, setup }).catch(() => undefined);
  await expect(workers[0].finished).rejects.toThrow(/crashed/);
  await until(url, { state: 'failed', last_error: expect.stringContaining('crashed') });
  await until(url, { state: 'idle' });
  expect(await isBound(ports[0])).toBe(true);
});

test('a sender is shown by name, turned down and turned away', async () => {
  const { receive, ok, call, until, saved, microphone, start } = await testServer();
  const address = { audio_source: 'rtp://127.0.0.1:0', audio_control: 'rtcp://127.0.0.1:0' };
  const { stream, url } = await receive({ from_address: [address], latency: '500ms' });
  expect(saved().format).toBe(1);
  await ok('PUT', url, { duck: '-20dB' });
  expect([saved().format, start.mock.lastCall[0].duck]).toEqual([2, '-20dB']);
  const sending = { type: 'send', from_device: microphone, to_address: stream.from_address, name: 'label' };
  for (const [field, value] of [
    ['sender_name', ' '],
    ['priority', 101],
    ['duck', 0.5],
  ]) {
    expect(await call('POST', '/streams', { ...sending, [field]: value })).toMatchObject({
      status: 400,
      body: { field },
    });
  }
  await ok('POST', '/streams', { ...sending, sender_name: 'The "hall"', priority: 7 });
  await until(url, { metrics: { connections: [{ name: 'The "hall"', priority: 7, volume: 1 }] } });
  expect(await ok('GET', '/metrics')).toMatch(/^rocd_connection_info\{.*name="The \\"hall\\""\} 1$/m);

  const connections = async () => (await ok('GET', url)).metrics.connections;
  const session = `${url}/sessions/${(await connections())[0].session_id}`;
  expect((await call('PUT', session, { volume: 17 })).status).toBe(400);
  await ok('PUT', session, { volume: 0.25 });
  expect(await connections()).toMatchObject([{ volume: 0.25 }]);
  expect((await call('DELETE', session.replace('streams', 'stream_devices'))).status).toBe(404);
  await ok('DELETE', session);
  expect(await connections()).toEqual([]);
  expect((await call('DELETE', session)).status).toBe(404);
});
