import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it, vi } from 'vitest';
import { startStream } from '../tools/entry/index.js';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, slotFlags, slotUris, start } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const PEER = process.env.ROC_PEER;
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
  const told = await listen(['-o', path('told.wav'), '--packet-encoding', '111:opus/48000/stereo']);
  const plain = await listen(['-o', path('plain.wav'), '-v']);
  await start('roc-send', ['-i', input, '--codec', 'opus', '--bitrate', '96k', told.address, plain.address]).finished();
  await told.program.finished();
  expect(await plain.program.finished()).not.toContain('warning');
  const [expected, heard] = [await heardIn(path('told.wav')), await heardIn(path('plain.wav'))];
  expect(heard.length).toBeGreaterThanOrEqual(SAMPLES.length);
  expect(heard.length).toBe(expected.length);
  expect(heard.filter((sample, at) => Math.abs(sample - expected[at]) > 1e-4).length).toBe(0);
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

describe.skipIf(!PEER)('Roc Toolkit on three ports in a row', () => {
  /** Roc trims the ends of a stream, and writes more bits than it was sent. */
  async function expectMostIn(path: string) {
    const heard = (await heardIn(path)).map((sample) => Math.round(sample * 32768) / 32768);
    const at = SAMPLES.findIndex((_, i) => heard.subarray(0, 8).every((sample, n) => sample === SAMPLES[i + n]));
    expect(heard.length).toBeGreaterThan(0.95 * SAMPLES.length);
    expect(countDifferences(heard, SAMPLES.subarray(at, at + heard.length))).toBe(0);
  }

  it('sends to our address', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    const { program, port } = await listen(['-o', path('out.wav')]);
    const flags = slotFlags(slotUris('rs8m', [port, port + 1, port + 2]));
    await start(join(PEER, 'roc-send'), ['-i', `file://${input}`, ...flags]).finished();
    await program.finished();
    await expectMostIn(path('out.wav'));
  });

  it('receives what we send to its address', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    let port, next;
    do [port, next] = await freePorts(2);
    while (next !== port + 2);
    const flags = slotFlags(slotUris('rs8m', [port, port + 1, port + 2]));
    const receiver = start(join(PEER, 'roc-recv'), ['-o', `file://${path('out.wav')}`, ...flags, ...INTACT]);
    const bound = `:${next.toString(16).toUpperCase()} `;
    await vi.waitFor(() => expect(readFileSync('/proc/net/udp', 'utf8')).toContain(bound), { timeout: 10_000 });
    expect(await start('roc-send', ['-i', input, `127.0.0.1:${port}`]).finished()).toBe('');
    await sleep(1000);
    receiver.child.kill('SIGINT');
    await receiver.exited;
    await expectMostIn(path('out.wav'));
  });
});
