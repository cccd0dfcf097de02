import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Logger } from '@roc/core';
import { startStream } from 'roc';
import { expect, onTestFinished, vi } from 'vitest';
import { Daemon } from '../daemon/daemon.js';
import { FakeSoundSystem } from '../sound/sound-system.fixture.js';
import { scratch } from '../state/scratch.fixture.js';
import { StateFile } from '../state/state-file.js';
import { buildServer } from './build-server.js';

/** Binds a UDP port of loopback until `release`, or the end of the test. */
export async function holdPort(port = 0) {
  const socket = createSocket('udp4').unref();
  await once(socket.bind(port, '127.0.0.1'), 'listening');
  let closed;
  const release = () => (closed ??= once(socket.close(), 'close'));
  onTestFinished(release);
  return { port: socket.address().port, release };
}

export const isBound = (port: number) =>
  holdPort(port).then(
    ({ release }) => release().then(() => false),
    () => true,
  );
export const rtp = (port = 0) => ({ audio_source: `rtp://127.0.0.1:${port}` });
export const portsOf = ({ from_address }) => from_address.map((each) => Number(each.audio_source.split(':').at(-1)));

export function clientOf(app) {
  const call = async (method, url, payload = undefined, headers = {}) => {
    const response = await app.inject({ method, url, payload, headers });
    const isJson = response.headers['content-type']?.includes('json');
    return { status: response.statusCode, body: isJson ? response.json() : response.body, headers: response.headers };
  };
  const ok = async (method, url, payload = undefined) => {
    const { status, body } = await call(method, url, payload);
    expect(status, JSON.stringify(body)).toBeLessThan(300);
    return body;
  };
  const until = (url, fields) => vi.waitFor(async () => expect(await ok('GET', url)).toMatchObject(fields), 15_000);
  return { call, ok, until };
}

/** The API on a fake sound system, with real streams to `null://`. `workers` has each one that was started. */
export async function testServer({ saved = undefined, token = undefined, hosts = [], maxStreams = 128 } = {}) {
  const folder = scratch();
  const file = new StateFile(folder);
  if (saved) writeFileSync(file.path, JSON.stringify(saved));
  mkdirSync(join(folder, 'admin'));
  writeFileSync(join(folder, 'admin', 'index.html'), '<p>admin');
  const sound = new FakeSoundSystem();
  const logger = new Logger({ level: 'silent' });
  const workers = [];
  const start = vi.fn(async (options) => workers[workers.push(await startStream(options)) - 1]);
  const daemon = new Daemon(await file.load(), { sound, file, logger, startStream: start, maxStreams, version: '1' });
  const app = await buildServer(daemon, { token, hosts, logger, pagesFolder: folder });
  onTestFinished(() => app.close().then(() => daemon.engine.close()));
  // With a listener, it measures five times as often, and tests wait less.
  daemon.engine.on('measured', () => undefined);
  await daemon.engine.start();
  daemon.engine.publish();

  const { call, ok, until } = clientOf(app);
  const [speakers, microphone] = daemon.engine.snapshot.devices.keys();
  return {
    ...{ app, daemon, sound, file, start, workers, call, ok, until, speakers, microphone },
    saved: () => JSON.parse(readFileSync(file.path, 'utf8')),
    async receive(fields = {}) {
      const stream = await ok('POST', '/streams', {
        type: 'recv',
        to_device: speakers,
        from_address: [rtp()],
        ...fields,
      });
      return { stream, url: `/streams/${stream.stream_uid}`, ports: portsOf(stream) };
    },
  };
}
