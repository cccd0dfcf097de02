import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger } from '@roc/core';
import {
  applyEdits,
  byteEdits,
  channelOf,
  checkProperty,
  concat,
  countDifferences,
  fitTone,
  hasProgram,
  noise16,
  rms,
  snrDb,
  tone,
} from '@roc/test-support';
import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import type { InputTarget } from '../bytes/targets.js';
import { listDrivers } from '../list-drivers.js';
import { openSource } from '../open-source.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { playOrRefuse } from '../play-or-refuse.fixture.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { withLoop } from '../sources/with-loop.js';
import { withRange } from '../sources/with-range.js';
import { hideFfmpeg } from './hide-ffmpeg.fixture.js';
import { gaplessTag } from './mp4.fixture.js';

vi.mock('node:child_process', { spy: true });

const at = scratchFolder();
const DURATION = 30_011;
const TONE = tone(DURATION);
const NOISE = noise16(12 * 8000);
const INPUTS = [
  '-f f32le -ar 44100 -i tone',
  '-f f32le -ar 8000 -i noise',
  '-f lavfi -i testsrc=s=32x32:r=25:d=0.6',
  '-f lavfi -i aevalsrc=0|0|sin(6264*t)/2|0|0|0:c=5.1:d=0.2',
];
const FILES = {
  'aac.m4a': '-map 0',
  '-a:b.m4a': '-map 0 -map 2 -c:v mjpeg -frames:v 1 -disposition:v attached_pic -movflags faststart',
  'bare.m4a': '-map 0 -use_editlist 0',
  'two.mp4': '-map 2 -c:v mpeg4 -map 1 -map 0 -disposition:a:0 0 -disposition:a:1 default',
  'low.m4a': '-map 0 -ar 22050',
  'alac.m4a': '-map 1 -c:a alac -sample_fmt s16p',
  'flac.mka': '-map 1 -c:a flac -sample_fmt s16',
  'deep.wv': '-map 1 -sample_fmt s32p -bits_per_raw_sample 24',
  'six.m4a': '-map 3 -c:a alac',
  'id3.aac': '-map 0 -write_id3v2 1 -metadata title=x',
  'live.aac': '-map 0 -b:a 128k',
  'opus.webm': '-map 0',
  'a.wma': '-map 0',
  'a.ac3': '-map 0',
  'a.spx': '-map 0',
  'yamaha.wav': '-map 0 -c:a adpcm_yamaha',
  'a.ts': '-map 2 -map 0 -b:a 64k',
  'a.mpg': '-map 2 -map 0 -b:a 64k',
  'a.avi': '-map 2 -map 0',
  'a.flv': '-map 2 -map 0',
  'mute.mkv': '-map 2 -c:v mpeg4',
};
const bytesOf = (name: string) => readFileSync(at(name));
const children = () => vi.mocked(spawn).mock.results.map(({ value }) => value as ReturnType<typeof spawn>);

async function load(target: InputTarget) {
  const warnings: string[] = [];
  const logger = new Logger({ level: 'warn', handler: (message) => warnings.push(JSON.stringify(message)) });
  const source = await openSource(target, { logger });
  const { duration, spec, subformat } = source;
  return { duration, spec, subformat, samples: await readAll(source), warnings };
}

function expectTone(samples: Float32Array, original = TONE) {
  expect(samples).toHaveLength(original.length);
  // One sample early or late would give 17 dB.
  expect(snrDb(samples, original)).toBeGreaterThan(24);
}

afterEach(() => void vi.mocked(spawn).mockClear());

describe.skipIf(!hasProgram('ffmpeg'))('through ffmpeg', () => {
  beforeAll(() => {
    writeFileSync(at('tone'), TONE);
    writeFileSync(at('noise'), NOISE);
    const outputs = Object.entries(FILES).map(([name, flags]) => `${flags} file:${name}`);
    execFileSync('ffmpeg', ['-v error', ...INPUTS, ...outputs].join(' ').split(' '), { cwd: at('.') });
  });

  test.each(['id3.aac', 'opus.webm', 'a.wma', 'a.ac3', 'a.spx', 'yamaha.wav', 'a.ts', 'a.mpg', 'a.avi', 'a.flv'])(
    'plays %s',
    async (name) => {
      const { samples, spec, warnings } = await load(at(name));
      expect(warnings).toEqual([]);
      expect(samples.length / spec.rate).toBeCloseTo(DURATION / 44_100, name === 'opus.webm' ? 4 : 0.8);
      expect(fitTone(samples.subarray(5000, 15_000), 997, spec.rate).sinadDb).toBeGreaterThan(15);
    },
  );

  test.each([
    ['a path', () => at('aac.m4a')],
    ['memory', () => bytesOf('aac.m4a')],
    ['a pipe, with its index last', () => pipeOf(at('aac.m4a'))],
    ['the enabled track of a video', () => at('two.mp4')],
  ])('plays AAC without its delay and padding from %s', async (_, target) => {
    const { samples, duration, warnings } = await load(target());
    expectTone(samples);
    expect([duration, warnings]).toEqual([DURATION, []]);
  });

  test("goes by Apple's tag", async () => {
    const tag = gaplessTag(1024, 30_000);
    const file = Buffer.concat([bytesOf('bare.m4a'), tag]);
    const [moov, udta] = [file.lastIndexOf('moov') - 4, file.indexOf('udta', file.lastIndexOf('moov'))];
    file.writeUInt32BE(file.length - moov, moov);
    file.write('free', udta);
    expectTone((await load(file)).samples, TONE.subarray(0, 30_000));
  });

  test('plays HE-AAC at twice the rate of its index', async () => {
    const file = bytesOf('low.m4a');
    // ffmpeg cannot encode it, but doubles the rate of any stream whose configuration says so.
    file[file.indexOf('138856e500', 0, 'hex') + 4] = 0xa0;
    const { samples, spec, duration, warnings } = await load(file);
    expect([spec.rate, duration, samples.length / spec.channels.count, warnings]).toEqual([44_100, 30_012, 30_012, []]);
    expect(fitTone(channelOf(samples, 0, spec.channels.count).subarray(2000), 997, 44_100).sinadDb).toBeGreaterThan(15);
  });

  test('passes over a cover, and keeps an odd name from ffmpeg', async () => {
    const { samples } = await load(at('-a:b.m4a'));
    expect(fitTone(samples.subarray(1000), 997, 44_100).sinadDb).toBeGreaterThan(15);
    const [, args, options] = vi.mocked(spawn).mock.calls[0];
    expect(args.join(' ')).toMatch(/-protocol_whitelist file -f mov .* -i file:/);
    expect(options).toMatchObject({ windowsHide: true, detached: process.platform !== 'win32' });
  });

  test.each([
    ['alac.m4a', 's16'],
    ['flac.mka', 's16'],
    ['deep.wv', 's24'],
  ])('gives the exact samples of a range of %s, and loops it', async (name, subformat) => {
    const [start, duration] = [60_001, 30_003];
    const source = await openSource(at(name));
    expect(source.subformat).toBe(subformat);
    const samples = await readAll(withLoop(await withRange(source, { start, duration }), { times: 2 }));
    const part = NOISE.subarray(start, start + duration);
    expect([samples.length, countDifferences(samples, concat([part, part]))]).toEqual([2 * duration, 0]);
  });

  test('starts a loop again without a wait, and a short one without a process', async () => {
    await using source = await openSource(at('aac.m4a'));
    const samples = new Float32Array(DURATION);
    await source.read(samples);
    await source.seek!(0);
    expect(source.read(samples.fill(0))).toBe(DURATION);
    expectTone(samples);
    await source.close();
    expect(children()).toHaveLength(1);
  });

  test('learns the length from a seek beyond the end', async () => {
    await using source = await openSource(bytesOf('flac.mka'));
    await source.seek!(10 ** 6);
    expect([await source.read(new Float32Array(10)), source.duration]).toEqual([0, NOISE.length]);
  });

  test('keeps the layout', async () => {
    const { samples, spec } = await load(at('six.m4a'));
    expect(spec.channels.positions?.filter((_, index) => rms(channelOf(samples, index, 6)) > 0.1)).toEqual(['FC']);
  });

  test('examines an album track without a process', async () => {
    for (const name of ['aac.m4a', 'alac.m4a']) await (await openSource(at(name))).close();
    await nextTurn();
    expect(children()).toEqual([]);
  });

  test('plays a broadcast that is joined inside a frame before it ends, and leaves no process', async () => {
    const pipe = new PassThrough();
    pipe.write(bytesOf('live.aac').subarray(100));
    const source = await openSource(pipe);
    const samples = new Float32Array(15_000);
    await source.read(samples);
    expect(fitTone(samples.subarray(5000), 997, 44_100).sinadDb).toBeGreaterThan(15);
    await source.close();
    expect(children().map(({ signalCode }) => signalCode)).toEqual(['SIGKILL']);
  });

  test('an abort ends the process that waits for a pipe', async () => {
    const [pipe, abort] = [new PassThrough(), new AbortController()];
    pipe.write(Buffer.concat([bytesOf('flac.mka').subarray(0, 60), Buffer.alloc(5000)]));
    const opening = openSource(pipe, { signal: abort.signal });
    await vi.waitUntil(() => children().length > 0, { interval: 5 });
    abort.abort();
    await expect(opening).rejects.toBe(abort.signal.reason);
    await vi.waitUntil(() => children()[0].signalCode, { interval: 5 });
  });

  test('plays what a truncated file has, and says so once', async () => {
    const { samples, warnings } = await load(bytesOf('flac.mka').subarray(0, 100_000));
    expect(samples.length).toBeGreaterThan(40_000);
    expect(countDifferences(samples, NOISE.subarray(0, samples.length))).toBe(0);
    expect(warnings).toEqual([expect.stringContaining('truncated')]);
  });

  test.each([
    [/Matroska: it has no sound/, () => bytesOf('mute.mkv')],
    [/MP4: .*moov.*; get an intact copy/, () => bytesOf('aac.m4a').subarray(0, 2000)],
    [/protected by DRM/, () => Buffer.from(bytesOf('aac.m4a').toString('latin1').replace('mp4a', 'drms'), 'latin1')],
  ])('refuses with %s', (message, file) => expect(load(file())).rejects.toThrow(message));

  test('a mutated file is read to its end or refused', async () => {
    const names = fc.constantFrom('aac.m4a', 'two.mp4', 'id3.aac', 'opus.webm', 'a.wma', 'a.ts');
    const property = fc.asyncProperty(names, byteEdits(), fc.boolean(), async (name, edits, isPiped) => {
      await playOrRefuse(applyEdits(bytesOf(name), edits), { isPiped, position: 1000, maxSeconds: 120 });
    });
    await checkProperty(property, { seed: 15, numRuns: 5 });
  });

  test('passes on a failure of the input', async () => {
    const bytes = bytesOf('flac.mka');
    let position = 0;
    const read = (buffer: Uint8Array) => {
      if (position > 50_000) throw new Error('unplugged');
      return bytes.copy(buffer, 0, position, (position += 5000));
    };
    await expect(load({ read })).rejects.toThrow('unplugged');
  });

  test('without it, names the format and what to install', async () => {
    hideFfmpeg();
    await expect(load(at('opus.webm'))).rejects.toThrow(/which is WebM: ffmpeg is not on the PATH; install/);
    await expect(load(at('yamaha.wav'))).rejects.toThrow(/is WAV in .*; ffmpeg is not on the PATH/);
    expect((await listDrivers()).findLast(({ kind }) => kind === 'file')).toMatchObject({
      name: 'ffmpeg',
      whyUnavailable: expect.stringContaining('install'),
    });
  });
});
