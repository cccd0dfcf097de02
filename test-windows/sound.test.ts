// Wine plays and captures through a private PulseAudio, where Linux programs make the sound and judge it.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePorts } from '../test-e2e/free-ports.fixture.js';
import { AT_300_MS, monitor, playTone } from '../test-e2e/monitor.fixture.js';
import { slotFlags, slotUris, start, startReceiver } from '../test-e2e/programs.fixture.js';
import { SoundServer } from '../test-e2e/sound-server.fixture.js';
import { DRIVE_C, sharedFolder, startOnWindows, startWindowsReceiver } from './wine.fixture.js';

const BUFFERED = ['--io-latency', '300ms'];
const LISTENING = { ...AT_300_MS, seconds: 3 };
const TONE = 'tone://997?gain=0.5';

let server: SoundServer;
let env: object;
beforeAll(async () => {
  server = await SoundServer.start('pulseaudio', { sinks: ['speakers', 'room', 'far'] });
  await server.pactl('load-module', 'module-remap-source', 'master=room.monitor', 'source_name=microphone');
  await server.pactl('set-default-source', 'microphone');
  ({ env } = server);
});
afterAll(() => server?.close());

/** A receiver on Linux, which plays to the sink `far`. */
const startFarEnd = () => startReceiver(['-o', 'pulse://far', ...BUFFERED, '--target-latency', '400ms'], { env });
const glitchesAt = (sink: string) => monitor(env, `${sink}.monitor`).glitches(LISTENING);

test('Windows plays a stream from Linux', async () => {
  const { flags } = await startWindowsReceiver([...BUFFERED, '--target-latency', '400ms'], { env });
  start('roc-send', ['-i', TONE, ...flags]);
  expect(await glitchesAt('speakers')).toEqual([]);
});

test('Windows sends its microphone', async () => {
  playTone(env, 'room');
  startOnWindows('roc-send', [...BUFFERED, ...slotFlags((await startFarEnd()).endpoints)], { env });
  expect(await glitchesAt('far')).toEqual([]);
});

test('desktop:// sends silence while nothing plays, and then what does', async () => {
  // The microphone must not be heard.
  playTone(env, 'room');
  const far = await startFarEnd();
  startOnWindows('roc-send', ['-i', 'desktop://', ...BUFFERED, ...slotFlags(far.endpoints)], { env });
  await far.says(/from the network/);
  // Wine's loopback runs anyway, but that of Windows needs a player. The others are the tone and the far end.
  expect(await server.countPlayers()).toBe(3);
  const recording = monitor(env, 'far.monitor');
  expect((await recording.read(0, 48_000)).every((sample) => sample === 0)).toBe(true);
  playTone(env, 'speakers');
  expect(await recording.glitches(LISTENING)).toEqual([]);
});

test('each output is listed as an input too, and an unknown one is refused', async () => {
  expect(await startOnWindows('roc-send', ['--list-devices'], { env }).finished()).toMatch(/wasapi:\/\/.+\.monitor/);
  const copy = startOnWindows('roc-send', ['-i', 'desktop://Attic', '127.0.0.1:' + (await freePorts(2))[0]], { env });
  await copy.says(/WASAPI has no device "Attic\.monitor"/);
});

test('rocd plays a stream, locks its folder, stops on Ctrl-C, and brings the stream back', async () => {
  const startRocd = (...args: string[]) => startOnWindows('rocd', ['--listen', '127.0.0.1:0', ...args], { env });
  const at = sharedFolder();
  writeFileSync(at.linux('rocd.yaml'), 'io_latency: 300ms\r\n');
  const rocd = startRocd('--config', at.windows('rocd.yaml'));
  const [, url] = await rocd.says(/listening on (\S+)/);
  const { default_sink } = await (await fetch(`${url}/status`)).json();
  const slot = slotUris('rs8m', (await freePorts(3)) as never);
  const address = { audio_source: slot.source, audio_repair: slot.repair, audio_control: slot.control };
  const body = JSON.stringify({ type: 'recv', from_address: [address], to_device: default_sink, latency: '400ms' });
  const response = await fetch(`${url}/streams`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  expect(response.ok, await response.text()).toBe(true);
  start('roc-send', ['-i', TONE, ...slotFlags(slot)]);
  expect(await glitchesAt('speakers')).toEqual([]);

  const [user] = readdirSync(join(DRIVE_C, 'users')).filter((name) => name !== 'Public');
  await startRocd('--state-dir', `c:/USERS/${user}/.local/state/ROCD`).says(/another rocd is using/);
  await rocd.stop();
  await startRocd('--config', at.windows('rocd.yaml')).says(/listening on/);
  expect(await glitchesAt('speakers')).toEqual([]);
});
