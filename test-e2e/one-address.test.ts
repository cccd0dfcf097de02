import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { expect, it } from 'vitest';
import { startStream } from '../tools/entry/index.js';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, slotUris, start } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const INTACT = ['--latency-profile=intact', '--target-latency=500ms'];
const SAMPLES = noise16(2 * 44100);

async function listen(args: string[]) {
  const program = start('roc-recv', ['127.0.0.1:0', '--oneshot', ...INTACT, ...args]);
  const [, address, port] = await program.says(/listening on rtp\+rs8m:\/\/(\S+:(\d+))/);
  return { program, address, port: Number(port) };
}

const heardIn = async (path: string) => trimSilence((await readAudio(path)).samples);

it('several hosts hear the same, beside a slot of flags', async () => {
  const path = scratchFolder();
  const input = await writeAudio(path('in.wav'), SAMPLES);
  const rooms = await Promise.all([0, 1, 2].map((room) => listen(['-o', path(`${room}.wav`)])));
  const flags = slotFlags(
    slotUris(
      'rs8m',
      [0, 1, 2].map((step) => rooms[2].port + step),
    ),
  );
  expect(
    await start('roc-send', [rooms[0].address, '-i', input, ...flags, `localhost:${rooms[1].port}`]).finished(),
  ).toBe('');
  for (const [room, { program }] of rooms.entries()) {
    await program.finished();
    expect(countDifferences(await heardIn(path(`${room}.wav`)), SAMPLES)).toBe(0);
  }
});

it('a receiver with no flag plays --codec opus just as one that was given the encoding', async () => {
  const path = scratchFolder();
  const input = await writeAudio(path('in.wav'), SAMPLES);
  const told = await listen(['-o', path('told.wav'), '--rate=48000', '--packet-encoding', '111:opus/48000/stereo']);
  const plain = await listen(['-o', path('plain.wav'), '--rate=48000']);
  await start('roc-send', ['-i', input, '--codec', 'opus', '--bitrate', '96k', told.address, plain.address]).finished();
  await told.program.finished();
  expect(await plain.program.finished()).not.toContain('warning');
  const [expected, heard] = [await heardIn(path('told.wav')), await heardIn(path('plain.wav'))];
  expect(heard.length).toBeGreaterThanOrEqual(2 * 48000);
  expect(countDifferences(heard, expected)).toBe(0);
});

it('streams on the worker take addresses as their slots', async () => {
  const path = scratchFolder();
  const input = await writeAudio(path('in.wav'), SAMPLES);
  const options = { latencyProfile: 'intact', targetLatency: '500ms', oneshot: true };
  const receiving = await startStream({ type: 'receive', output: path('out.wav'), slots: ['127.0.0.1:0'], ...options });
  onTestFinished(() => receiving.close());
  const added = await receiving.addSlot({ address: '127.0.0.1:0' });
  const sending = await startStream({ type: 'send', input, slots: [new URL(added.endpoints.source).host] });
  await Promise.all([sending.finished, receiving.finished]);
  expect(countDifferences(await heardIn(path('out.wav')), SAMPLES)).toBe(0);
});
