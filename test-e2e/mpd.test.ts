import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { channelOf, concat, hasProgram } from '@roc/test-support';
import { Logger, openSink, openSource } from 'roc';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { prepareMpd } from './mpd.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { hasSoundServer, SINK_RATE, SoundServer } from './sound-server.fixture.js';

const CAN_RUN = process.platform === 'linux' && hasSoundServer('pulseaudio') && hasProgram('mpd');
/** Each track is loud for a time of its own from its very first sample, and then quiet. */
const OPENINGS_MS = [60, 80, 100, 120];
const [LOUD, QUIET] = [0.5, 0.1];

afterEach(() => void vi.unstubAllEnvs());

async function writeTrack(path: string, openingMs: number, seconds: number) {
  const file = await openSink(path, { subformat: 's16' });
  await file.write(new Float32Array(2 * 44_100 * seconds).fill(QUIET).fill(LOUD, 0, 2 * 44.1 * openingMs));
  await file.close();
}

/** Where one room was loud, in ms. */
function openingsIn(samples: Float32Array) {
  const openings: { startMs: number; lengthMs: number }[] = [];
  for (let n = 0, start = -1; n < samples.length; n++) {
    const isLoud = samples[n] > (LOUD + QUIET) / 2;
    if (isLoud && start < 0) start = n;
    if (isLoud || start < 0) continue;
    openings.push({ startMs: (1000 * start) / SINK_RATE, lengthMs: (1000 * (n - start)) / SINK_RATE });
    start = -1;
  }
  return openings;
}

test.skipIf(!CAN_RUN)('MPD feeds two rooms in step, through a pause, a stop and a restart', async () => {
  const at = scratchFolder();
  const server = await SoundServer.start('pulseaudio', { sinks: ['a'] });
  onTestFinished(() => server.close());
  for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
  for (const [index, ms] of OPENINGS_MS.entries()) await writeTrack(at(`${index}.wav`), ms, index === 0 ? 1 : 20);
  execFileSync('mkfifo', [at('fifo')]);
  const { tell, startMpd } = prepareMpd(at);

  const input = ['-i', at('fifo'), '--io-encoding', 'pcm@s16_le/44100/stereo', '--keep-trying'];
  const sender = start('roc-send', [...input, '--listen', 'rtsp://127.0.0.1:0/house']);
  const [url] = await sender.says(/rtsp:\S+/);
  // Each room is one channel of the same sink, so that one recording times both.
  const rooms = [];
  for (const [side, ioLatency] of Object.entries({ left: '300ms', right: '500ms' })) {
    const map = ['channels=1', `master_channel_map=front-${side}`, 'channel_map=mono', 'remix=no'];
    await server.pactl('load-module', 'module-remap-sink', `sink_name=${side}`, 'master=a', ...map);
    const playing = ['-o', `pulse://${side}`, '--io-latency', ioLatency, '--latency-backend', 'e2e'];
    rooms.push(start('roc-recv', ['-v', '--connect', url, '--keep-trying', ...playing]));
  }
  const monitor = await openSource('pulse://a.monitor', {
    ioLatency: '500ms',
    logger: new Logger({ level: 'silent' }),
  });
  const parts: Float32Array[] = [];
  const recording = (async () => {
    for (let part; (await monitor.read((part = new Float32Array(SINK_RATE / 5)))) > 0;) parts.push(part);
  })();
  onTestFinished(() => monitor.close());
  const [mpd] = await Promise.all([startMpd(0, 1, 2), ...rooms.map((room) => room.says(/\d connected/))]);

  // The second track follows the first by itself.
  await tell('play');
  await sleep(1600);
  await tell('pause 1');
  await sleep(600);
  await tell('play');
  await sleep(400);
  await tell('stop');
  await sleep(2500);
  await tell('play 2');
  await sleep(500);
  await mpd.stop('SIGTERM');
  await startMpd(3);
  await tell('play');
  await sleep(2500);
  await monitor.close();
  await recording;

  const [left, right] = [0, 1].map((channel) => openingsIn(channelOf(concat(parts), channel, 2)));
  const said = [JSON.stringify({ left, right }), sender.stderr, ...rooms.map(({ stderr }) => stderr)].join('\n');
  for (const room of [left, right]) {
    expect(
      room.map(({ lengthMs }) => Math.round(lengthMs)),
      said,
    ).toEqual(OPENINGS_MS);
  }
  expect(Math.max(...left.map(({ startMs }, track) => Math.abs(startMs - right[track].startMs))), said).toBeLessThan(2);
  expect(said).not.toMatch(/disconnected/);
  if (process.env.ROC_SYNC_SEEDS) console.log(said);
  await Promise.all([sender, ...rooms].map((program) => program.stop()));
});
