import { existsSync } from 'node:fs';
import { channelOf, fitTone, hasProgram, slowIf } from '@roc/test-support';
import { describe, expect, test, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';

/** For each channel, so that a swap shows. */
const PITCHES_HZ = [443, 997];
const CASES = [
  { encoding: '101:opus/48000/stereo', flags: ['--bitrate=128k'], ffmpeg: 'libopus -b:a 128k', minSinadDb: 25 },
  { encoding: '96:l24/48000/stereo', flags: ['--packet-len=1ms'], ffmpeg: 'pcm_s24be', minSinadDb: 120 },
  { encoding: '0:pcmu/8000/mono', flags: [], ffmpeg: 'pcm_mulaw', minSinadDb: 33 },
].map((each) => {
  const [, rate, channels] = each.encoding.split('/');
  return { ...each, rate: Number(rate), channels, count: channels === 'mono' ? 1 : 2 };
});

const ffmpeg = (...args: string[]) => start('ffmpeg', ['-v', 'error', '-nostdin', ...args]);

function writeTones(path: string, seconds: number, { rate, channels, count }) {
  const samples = Float32Array.from(
    { length: seconds * rate * count },
    (_, i) => 0.5 * Math.sin((2 * Math.PI * PITCHES_HZ[i % count] * Math.floor(i / count)) / rate),
  );
  return writeAudio(path, samples, { rate, channels, subformat: 'f32' });
}

/** A whole second must fit one sine, so a lost or misplaced packet fails it too. */
async function expectTones(path: string, { rate, count, minSinadDb }) {
  const { samples, spec } = await readAudio(path);
  expect([spec.rate, spec.channels.count]).toEqual([rate, count]);
  for (let channel = 0; channel < count; channel++) {
    const all = channelOf(samples, channel, count);
    const second = all.subarray(all.findIndex((sample) => Math.abs(sample) > 0.1) + 0.3 * rate).subarray(0, rate);
    const { hz, amplitude, sinadDb } = fitTone(second, PITCHES_HZ[channel], rate);
    expect(second).toHaveLength(rate);
    expect(hz).toBeCloseTo(PITCHES_HZ[channel], 1);
    expect(amplitude).toBeCloseTo(0.5, 1);
    expect(sinadDb).toBeGreaterThan(minSinadDb);
  }
}

describe.skipIf(!hasProgram('ffmpeg')).each(CASES)('$encoding', (codec) => {
  test('ffmpeg plays what roc-send describes and sends', slowIf(codec.rate === 8000), async () => {
    const file = scratchFolder();
    const [port] = await freePorts(1);
    const sender = start('roc-send', [
      ...['-i', await writeTones(file('in.wav'), 1, codec), '--loop', '-s', `rtp://127.0.0.1:${port}`],
      ...['--packet-encoding', codec.encoding, ...codec.flags, '--sdp-out', file('stream.sdp')],
    ]);
    await vi.waitFor(() => expect(existsSync(file('stream.sdp')), sender.stderr).toBe(true), { timeout: 30_000 });
    const input = ['-protocol_whitelist', 'file,udp,rtp', '-localaddr', '127.0.0.1', '-i', file('stream.sdp')];
    await ffmpeg(...input, '-t', '1.5', '-c:a', 'pcm_f32le', file('out.wav')).finished();
    await sender.stop();
    await expectTones(file('out.wav'), codec);
  });

  test('roc-recv plays what ffmpeg describes and sends', slowIf(codec.rate === 8000), async () => {
    const file = scratchFolder();
    const [port] = await freePorts(1);
    const input = ['-i', await writeTones(file('in.wav'), 1.5, codec), '-c:a', ...codec.ffmpeg.split(' ')];
    const output = ['-f', 'rtp', `rtp://127.0.0.1:${port}`];
    await ffmpeg(...input, '-t', '0.01', '-sdp_file', file('stream.sdp'), ...output).finished();
    const receiver = start('roc-recv', [
      ...['-v', '-1', '--sdp', file('stream.sdp'), '-o', file('out.wav'), '--io-encoding', 'wav@f32/-/-'],
      ...['--latency-profile=intact', '--target-latency=600ms'],
    ]);
    await receiver.says(/listening on/);
    await ffmpeg('-re', ...input, ...output).finished();
    expect(await receiver.finished()).not.toMatch(/warning/i);
    await expectTones(file('out.wav'), codec);
  });
});
