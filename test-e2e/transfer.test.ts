import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { channelOf, countDifferences, fitTone, noise16, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, slotUris, start, startReceiver } from './programs.fixture.js';
import { lossyRelay } from './relay.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

/** Long enough to ride out a busy machine. */
const INTACT = ['--latency-profile=intact', '--target-latency=800ms'];

describe('roc-send to roc-recv', () => {
  it.each([
    { name: 'with loss', fec: 'rs8m', duration: 44100 + 13, every: 5 },
    { name: 'shorter than a packet, which is lost', fec: 'rs8m', duration: 50, every: 5 },
    { name: 'without FEC', fec: '', duration: 20_000 },
    { name: 'without the addon', fec: 'rs8m', duration: 20_000, every: 5, env: { ROC_NATIVE: '0' } },
    { name: 'over IPv6', fec: 'rs8m', duration: 10_000, host: '[::1]' },
    { name: 'to a host name', fec: 'rs8m', duration: 10_000, host: 'localhost' },
  ])('delivers every sample: $name', async ({ fec, duration, every, host, env }) => {
    const path = scratchFolder();
    const samples = noise16(2 * duration);
    const input = await writeAudio(path('in put%20.wav'), samples);
    const receiver = await startReceiver(['-o', path('out.wav'), '--oneshot', ...INTACT], { fec, host, env });
    const endpoints = every ? await lossyRelay(receiver.endpoints, { every }) : receiver.endpoints;
    await start('roc-send', ['-i', input, ...slotFlags(endpoints)], { env }).finished();
    await receiver.finished();

    const recording = await readAudio(path('out.wav'));
    expect([recording.spec.rate, recording.spec.channels.name, recording.subformat]).toEqual([44100, 'stereo', 'f32']);
    expect(countDifferences(trimSilence(recording.samples), samples)).toBe(0);
  });

  it.each(['SIGINT', 'SIGTERM'])('both finish cleanly on %s, with what they had recorded', async (signal) => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), noise16(2 * 44100 * 60));
    const receiver = await startReceiver(['-v', '-o', path('out.wav'), ...INTACT]);
    const sender = start('roc-send', ['-i', input, ...slotFlags(receiver.endpoints)]);
    await receiver.says(/ connected/);
    await sender.stop(signal);
    await receiver.says(/ disconnected/);
    await receiver.stop(signal);

    const heard = trimSilence((await readAudio(path('out.wav'))).samples);
    expect(heard.length).toBeGreaterThan(400);
    expect(countDifferences(heard, noise16(heard.length))).toBe(0);
  });
});

describe('roc-copy', () => {
  it('changes the rate cleanly, to exactly the expected length', async () => {
    const path = scratchFolder();
    await writeAudio(path('in.wav'), tone(44100, { channels: 2 }), { subformat: 'f32' });
    await start('roc-copy', [
      '-i',
      path('in.wav'),
      '-o',
      path('out.wav'),
      '--output-encoding=wav@f32/48000/-',
    ]).finished();
    const left = channelOf((await readAudio(path('out.wav'))).samples, 0, 2);
    expect(left).toHaveLength(48000);
    expect(fitTone(left.subarray(1000, 47000), 997, 48000).sinadDb).toBeGreaterThan(115);
  });
});

describe('a mistake', () => {
  it.each([
    { name: 'a bad URI', args: () => ['-s', '127.0.0.1:10001'], says: /-s: .*rtp:\/\// },
    {
      name: 'a time without a unit',
      args: () => ['-s', 'rtp://127.0.0.1:0', '--target-latency=200'],
      says: /--target-latency: .*200ms/,
    },
    {
      name: 'protocols that do not match',
      args: () => slotFlags({ ...slotUris('rs8m'), repair: 'ldpc://127.0.0.1:0' }),
      says: /rs8m/,
    },
    { name: 'a port in use', args: (port) => ['-s', `rtp://127.0.0.1:${port}`], says: /in use/ },
  ])('gets one line, and spares the output: $name', async ({ args, says }) => {
    const path = scratchFolder();
    writeFileSync(path('out.wav'), 'precious');
    const socket = createSocket('udp4');
    onTestFinished(() => void socket.close());
    await once(socket.bind(0, '127.0.0.1'), 'listening');

    const receiver = start('roc-recv', ['-o', path('out.wav'), ...args(socket.address().port)]);
    expect(await receiver.exited).toBe(1);
    expect(receiver.stderr).toMatch(/^roc-recv: error: [^\n]+\n$/);
    expect(receiver.stderr).toMatch(says);
    expect(readFileSync(path('out.wav'), 'utf8')).toBe('precious');
  });
});
