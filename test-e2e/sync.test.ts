import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { channelOf, hasProgram, noise16, rms, SLOW } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { writeAudio } from './audio-files.fixture.js';
import { monitor } from './monitor.fixture.js';
import { scratchFolder, slotFlags, start, startReceiver } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SINK_RATE, SoundServer } from './sound-server.fixture.js';

const PEER = process.env.ROC_PEER;
const WINDOW = SINK_RATE / 10;
const REACH = SINK_RATE / 50;
const CAN_PLAY = process.platform === 'linux' && hasSoundServer('pulseaudio') && hasProgram('parec');
/** A receiver steers its first error away within this many samples. */
const SETTLING = 2 * SINK_RATE;
/** The smaller of the two players has 100 ms in the server. After an underrun it jumps, and then has to settle again. */
const LISTENING = { seconds: 5, stallMs: 50, recoveryMs: 3000 };

/** By how much the right channel lags the left, by cross-correlation. NaN unless they hold the same sound. */
function lagMsOf(stereo: Float32Array) {
  const [left, right] = [0, 1].map((channel) => channelOf(stereo, channel, 2));
  const sums = Array.from({ length: 2 * REACH }, (_, shift) => {
    let sum = 0;
    for (let n = 0; n < WINDOW; n++) sum += left[REACH + n] * right[shift + n];
    return sum;
  });
  const peak = Math.max(...sums);
  return peak / WINDOW > 0.5 * rms(left) * rms(right) ? ((sums.indexOf(peak) - REACH) * 1000) / SINK_RATE : NaN;
}

/** A sink whose two channels are two mono sinks, and a file of noise that is the same on both sides. */
async function prepare() {
  const server = await SoundServer.start('pulseaudio', { sinks: ['a'] });
  onTestFinished(() => server.close());
  const noise = noise16(40 * 44100);
  // Dull noise still correlates while a receiver is steering.
  for (let n = 1; n < noise.length; n++) noise[n] = 0.8 * noise[n - 1] + 0.2 * noise[n];
  const stereo = new Float32Array(2 * noise.length).map((_, i) => noise[i >> 1]);
  const path = await writeAudio(scratchFolder()('noise.wav'), stereo);
  for (const side of ['left', 'right']) {
    const map = ['channels=1', `master_channel_map=front-${side}`, 'channel_map=mono', 'remix=no'];
    await server.pactl('load-module', 'module-remap-sink', `sink_name=${side}`, 'master=a', ...map);
  }
  return { path, env: server.env };
}

const flagsOf = (side: string, ioLatency: string) => [
  ...['-o', `pulse://${side}`, '--io-latency', ioLatency],
  ...['--latency-backend=e2e', '--target-latency=1.5s', '--play-channel', side],
];
const LEFT = flagsOf('left', '200ms');
const RIGHT = flagsOf('right', '700ms');

/** Starts a sender to two slots, and their receivers seconds apart. */
async function startSlots(sender: string, { path, env }) {
  const first = await startReceiver(LEFT, { env });
  // The second takes over ports that were free a moment ago, so that the sender can be sending to them already.
  const placeholder = await startReceiver(['-o', 'null://']);
  await placeholder.stop();
  start(sender, ['-i', `file:${path}`, ...slotFlags(first.endpoints), ...slotFlags(placeholder.endpoints)]);
  await sleep(2500);
  return [first, start('roc-recv', [...slotFlags(placeholder.endpoints), ...RIGHT], { env })];
}

async function startRtsp({ path, env }) {
  const server = start('roc-send', ['-i', path, '--listen', 'rtsp://127.0.0.1:0/noise']);
  const [url] = await server.says(/rtsp:\S+/);
  const first = start('roc-recv', ['--connect', url, ...LEFT], { env });
  await sleep(2000);
  return [first, start('roc-recv', ['--connect', url, ...RIGHT], { env })];
}

/** Takes five readings a second. Each must be in step, and one with no sound on either side is not. */
async function expectInStep(limitMs: number, startAll: (room) => Promise<{ stderr: string }[]>) {
  const room = await prepare();
  const heard = monitor(room.env, 'a.monitor', 2);
  const receivers = await startAll(room);

  const lagsMs = [];
  await heard.listen((await heard.onset(0.01)) + SETTLING, LISTENING, (stereo) => lagsMs.push(lagMsOf(stereo)));
  const said = `${lagsMs.map((ms) => ms.toFixed(2)).join(' ')} ms\n${receivers.map(({ stderr }) => stderr).join('')}`;
  if (process.env.ROC_SYNC_SEEDS) console.log(said);
  expect(Math.max(...lagsMs.map(Math.abs)), said).toBeLessThan(limitMs);
}

describe.skipIf(!CAN_PLAY).concurrent('two receivers, started seconds apart and with different buffers', () => {
  test('play within 1 ms', () => expectInStep(1, (room) => startSlots('roc-send', room)));

  test('play within 1 ms from an RTSP server', SLOW, () => expectInStep(1, startRtsp));

  test.skipIf(!PEER)("play within 10 ms from Roc's sender", () =>
    expectInStep(10, (room) => startSlots(join(PEER, 'roc-send'), room)),
  );
});
