import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hasProgram, SLOW } from '@roc/test-support';
import { Ajv } from 'ajv';
import { expect, test, vi } from 'vitest';
import { hasChromium, launchChromium } from './browser.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { startRocd } from './rocd.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const ANY_PORTS = {
  audio_source: 'rtp+rs8m://127.0.0.1:0',
  audio_repair: 'rs8m://127.0.0.1:0',
  audio_control: 'rtcp://127.0.0.1:0',
};

async function builtIn(rocd, type) {
  return (await rocd.ok('GET', '/devices')).find((each) => each.driver === 'builtin' && each.type === type).device_uid;
}

async function connect(sender, receiver, fields = {}) {
  const to_device = await builtIn(receiver, 'sink');
  const recv = await receiver.ok('POST', '/streams', { type: 'recv', to_device, from_address: [ANY_PORTS] });
  const ends = { from_device: await builtIn(sender, 'source'), to_address: recv.from_address };
  const send = await sender.ok('POST', '/streams', { type: 'send', ...ends, ...fields });
  return { recv, send, recvUrl: `/streams/${recv.stream_uid}`, sendUrl: `/streams/${send.stream_uid}` };
}

/** Gives a list that fills with the events. */
async function listen(rocd, path) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const response = await fetch(rocd.url + path, { signal: stop.signal });
  expect(response.headers.get('content-type')).toBe('text/event-stream');
  const events = [];
  let rest = '';
  const write = (text) => {
    const messages = (rest + text).split('\n\n');
    rest = messages.pop();
    events.push(...messages.filter((each) => each !== ':').map((each) => JSON.parse(each.slice('data:'.length))));
  };
  response.body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write }))
    .catch(() => undefined);
  return events;
}

const hasLevel = (level) => (stream) => {
  expect(stream).toMatchObject({ state: 'running', metrics: { connections: [{}] } });
  expect(stream.metrics.levels[0] / level).toBeCloseTo(1, 1);
};

test('a tone goes from one daemon to another, through changes and kill -9 of both', async () => {
  const [sender, receiver] = await Promise.all([startRocd(), startRocd()]);
  const { recv, recvUrl, sendUrl } = await connect(sender, receiver);
  // A listener makes the metrics fresher. After the restart there is none, and they must come all the same.
  await Promise.all([sender, receiver].map((rocd) => listen(rocd, '/events/metrics')));
  const sent = await sender.until(sendUrl, ({ metrics }) => expect(metrics.connections).toHaveLength(1));
  const [level] = sent.metrics.levels;
  expect(level).toBeGreaterThan(0.05);
  await receiver.until(recvUrl, hasLevel(level));
  await sender.ok('PUT', sendUrl, { codec: 'opus', bitrate: 96000, volume: 0.5 });
  await receiver.until(recvUrl, hasLevel(level / 2));
  expect(await receiver.ok('GET', '/metrics')).toMatch(/^rocd_connection_latency_seconds\{uid=.*\} 0\.\d+$/m);

  await receiver.ok('PUT', recvUrl, { volume: 0.5 });
  await Promise.all([sender.restart(), receiver.restart()]);
  expect(await receiver.until(recvUrl, hasLevel(level / 4))).toMatchObject({ from_address: recv.from_address });
  await listen(sender, '/events');
  await sender.stop();
  await receiver.until(recvUrl, ({ state }) => expect(state).toBe('idle'));
});

test('two daemons need one key, which outlasts a crash, and neither tells it', async () => {
  const args = ['--log-level', 'debug'];
  const [sender, receiver] = await Promise.all([startRocd({ args }), startRocd({ args })]);
  const [key, wrong] = [30, 30].map((bytes) => randomBytes(bytes).toString('base64'));
  const { recvUrl, sendUrl } = await connect(sender, receiver, { srtp_key: wrong });
  const told = [await listen(receiver, '/events'), await listen(receiver, '/events/metrics')];
  const isSilentFor = (reason) => (stream) =>
    expect(stream).toMatchObject({ state: 'idle', silence_reason: expect.stringMatching(reason) });
  await receiver.ok('PUT', recvUrl, { srtp_key: key });
  told.push(await receiver.until(recvUrl, isSilentFor(/with this key .* key is wrong .* srtp_key/)));
  await sender.ok('PUT', sendUrl, { srtp_key: key });
  await receiver.until(recvUrl, hasLevel(0.1));
  await receiver.ok('PUT', recvUrl, { allow: ['127.0.0.2/32'] });
  await receiver.until(recvUrl, isSilentFor(/allow/));
  await receiver.ok('PUT', recvUrl, { ...(await receiver.ok('GET', recvUrl)), allow: ['127.0.0.0/8'] });
  told.push(receiver.program.stderr);
  await receiver.restart();
  expect(await receiver.until(recvUrl, hasLevel(0.1))).toMatchObject({ encrypted: true });
  expect(statSync(join(receiver.stateDir, 'state.json')).mode & 0o777).toBe(0o600);
  await receiver.ok('PUT', recvUrl, { srtp_key: null });
  await receiver.until(recvUrl, isSilentFor(/is encrypted.* srtp_key/));
  for (const rocd of [sender, receiver]) {
    for (const path of ['/streams', '/metrics', '/swagger/doc.json']) told.push(await rocd.ok('GET', path));
    told.push(rocd.program.stderr);
  }
  for (const each of [key, wrong]) expect(JSON.stringify(told)).not.toContain(each.slice(0, 12));
});

test('a stream that plays in step holds its target from capture to sound, and reports its error', SLOW, async () => {
  const [sender, receiver] = await Promise.all([startRocd(), startRocd()]);
  const { recvUrl, sendUrl } = await connect(sender, receiver);
  const timing = { latency_backend: 'e2e', latency: '900ms', latency_offset: '100ms', play_channel: 'FR' };
  expect(await receiver.ok('PUT', recvUrl, timing)).toMatchObject(timing);
  await receiver.until(recvUrl, (stream) => {
    hasLevel(0.1)(stream);
    const [{ sync_error_ms, end_to_end_latency_ms }] = stream.metrics.connections;
    expect(sync_error_ms ?? NaN).toBeLessThan(5);
    expect(Math.abs(end_to_end_latency_ms - 850)).toBeLessThan(60);
  });
  expect(await receiver.ok('GET', '/metrics')).toMatch(/^rocd_connection_sync_error_seconds\{uid=/m);
  await receiver.ok('PUT', recvUrl, { latency: '120ms' });
  await receiver.until(recvUrl, ({ last_warning }) => expect(last_warning).toMatch(/too short .* raise latency to/));
  await sender.ok('DELETE', sendUrl);
  await receiver.until(recvUrl, ({ last_warning }) => expect(last_warning).toBeNull());
});

test('answers and events match the OpenAPI document', async () => {
  const rocd = await startRocd();
  const { paths } = await rocd.ok('GET', '/swagger/doc.json');
  const ajv = new Ajv({ allowUnionTypes: true });
  const match = (method, route, status, type, body) => {
    const { responses } = paths[route][method.toLowerCase()];
    const { content } = responses[status] ?? responses.default;
    if (status === 204) return expect([content, body]).toEqual([undefined, '']);
    expect(ajv.validate(content[type].schema, body), `${method} ${route}: ${ajv.errorsText()}`).toBe(true);
  };
  const { recv, recvUrl, sendUrl } = await connect(rocd, rocd);
  const [events, metrics] = [await listen(rocd, '/events'), await listen(rocd, '/events/metrics')];
  const running = await rocd.until(recvUrl, ({ state }) => expect(state).toBe('running'));
  await vi.waitFor(() => expect(metrics.at(-1)?.[recv.stream_uid].state).toBe('running'), 10_000);
  const again = { type: 'recv', to_device: recv.to_device, from_address: recv.from_address };
  for (const [method, path, status, body] of [
    ...['/devices', '/streams', '/stream_devices', '/status', recvUrl, sendUrl].map((path) => ['GET', path, 200]),
    ['PUT', `/devices/${recv.to_device}`, 200, { mute: true }],
    ['PUT', recvUrl, 200, running],
    ['POST', '/streams', 200, { ...again, from_address: [ANY_PORTS] }],
    ['POST', '/streams', 409, again],
    ['POST', '/streams', 400, {}],
    ['POST', '/stream_devices', 503, { type: 'source', from_address: [ANY_PORTS] }],
    ['GET', '/stream_devices/0', 404],
    ['DELETE', recvUrl, 204],
  ]) {
    const answer = await rocd.call(method, path, body);
    expect(answer.status, `${method} ${path}`).toBe(status);
    match(method, path.replace(/\/[\da-f-]+$/, '/{uid}'), status, 'application/json', answer.body);
  }
  await vi.waitFor(
    () => expect(events).toContainEqual({ type: 'stream_removed', stream_uid: recv.stream_uid }),
    10_000,
  );
  expect(events[0].type).toBe('device_added');
  expect(events).toContainEqual({ type: 'stream_added', stream_uid: recv.stream_uid });
  expect(events).toContainEqual({ type: 'device_changed', device_uid: recv.to_device });
  for (const event of events) match('GET', '/events', 200, 'text/event-stream', event);
  for (const event of metrics) match('GET', '/events/metrics', 200, 'text/event-stream', event);
});

test('behind a proxy it wants its token; it shares no folder, and leaves a damaged file alone', async () => {
  const config = scratchFolder()('rocd.yaml');
  writeFileSync(config, 'allowed_hosts: [audio.example]\nlog_level: debug\n');
  const rocd = await startRocd({ args: ['--config', config] });
  expect((await rocd.call('GET', '/devices')).status).toBe(401);
  rocd.token = rocd.readToken();
  await rocd.ok('GET', '/devices');

  const flags = ['--listen', '127.0.0.1:0', '--state-dir', rocd.stateDir, '--config', config];
  const second = start('rocd', flags);
  expect([await second.exited, second.stderr]).toEqual([1, expect.stringContaining('another rocd')]);
  expect(await rocd.stop()).not.toContain(rocd.token);

  const path = join(rocd.stateDir, 'state.json');
  writeFileSync(path, '{"format":');
  await expect(rocd.restart()).rejects.toThrow(/state.json is damaged/);
  expect([await rocd.program.exited, readFileSync(path, 'utf8')]).toEqual([1, '{"format":']);
});

test.skipIf(!hasProgram('systemd-analyze'))('systemd finds no fault in the unit', async () => {
  const unit = fileURLToPath(new URL('../tools/rocd/rocd.service', import.meta.url));
  const check = start('systemd-analyze', ['--user', 'verify', unit], { env: { XDG_RUNTIME_DIR: scratchFolder()('') } });
  // A wrong key or value is only a warning.
  expect(await check.finished()).not.toContain('rocd.service');
});

test.skipIf(!hasChromium())('Swagger UI shows the routes, and asks no other host', SLOW, async () => {
  const [rocd, browser] = await Promise.all([startRocd(), launchChromium()]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const foreign = [];
  await page.route(
    (url) => url.origin !== rocd.url,
    (route) => (foreign.push(route.request().url()), route.abort()),
  );
  await page.goto(`${rocd.url}/swagger/index.html`);
  await page.getByText('Create a virtual speaker or microphone').waitFor();
  expect(foreign).toEqual([]);
});
