import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { channelOf, concat, countDifferences, noise16, snrDb, tone } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { openChain, openSink, openSource, restart, withLoop, withRange, type OpenOptions } from '../index.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';

const at = scratchFolder();
const NOISE = noise16(3000);
let fileCount = 0;

async function fileOf(samples: Float32Array, options: OpenOptions = {}): Promise<string> {
  const path = at(`${fileCount++}.wav`);
  const sink = await openSink(path, { rate: 8000, channels: 'mono', ...options });
  await sink.write(samples);
  await sink.close();
  return path;
}

const seekable = async (samples: Float32Array) => openChain([await fileOf(samples)]);
const piped = async (samples: Float32Array) => openSource(Readable.from([readFileSync(await fileOf(samples))]));
const repeated = (samples: Float32Array, times: number) => concat(Array<Float32Array>(times).fill(samples));
const power = (samples: Float32Array) => samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length;

describe('a loop', () => {
  test.each([1, 1000, 1234])('of %i samples has no gap', async (length) => {
    const loop = withLoop(await seekable(NOISE.subarray(0, length)), { times: 5 });
    expect(loop.duration).toBe(5 * length);
    expect(await readAll(loop)).toEqual(repeated(NOISE.subarray(0, length), 5));
  });

  test('is endless, and can seek into a later round', async () => {
    const loop = withLoop(await seekable(NOISE));
    expect(loop.duration).toBe(Infinity);
    const range = await withRange(loop, { start: 3000e6 + 7, duration: 5000 });
    expect(await readAll(range)).toEqual(repeated(NOISE, 2).subarray(7, 5007));
  });

  test('of nothing ends, and of a pipe is refused', async () => {
    expect(await readAll(withLoop(await seekable(new Float32Array(0))))).toHaveLength(0);
    const pipe = await piped(NOISE);
    expect(() => withLoop(pipe)).toThrow(/cannot be looped/);
    await expect(restart(pipe)).rejects.toThrow(/cannot start again/);
  });
});

describe.each([seekable, piped])('a range of a source that is %o', (open) => {
  test.each([
    [{ start: '125ms', duration: '0.2s' }, 1000, 2600],
    [{ start: 2999, duration: 50 }, 2999, 3000],
    [{ start: '1h' }, 0, 0],
  ])('%j', async (options, from, to) => {
    expect(await readAll(await withRange(await open(NOISE), options))).toEqual(NOISE.subarray(from, to));
  });
});

describe('a chain', () => {
  const cut = (samples: Float32Array, edges: number[], options = {}) =>
    Promise.all(edges.map((from, index) => fileOf(samples.subarray(from, edges[index + 1]), options)));

  test('of one spec is exact, also with empty inputs and a stream', async () => {
    const [first, ...rest] = await cut(NOISE, [0, 1, 1, 1025]);
    const chain = await openChain([first, Readable.from([readFileSync(first)]), ...rest]);
    expect([chain.duration, chain.seek]).toEqual([undefined, undefined]);
    expect(await readAll(chain)).toEqual(concat([NOISE.subarray(0, 1), NOISE]));
  });

  test('resamples inputs of one rate as if they were one', async () => {
    const options = { convertTo: { rate: 44100 } };
    const parts = await openChain(await cut(tone(8000, { rate: 8000 }), [0, 3001, 3004]), options);
    expect(parts.duration).toBe(44100);
    const expected = tone(44100, { rate: 44100 });
    expect(snrDb((await readAll(parts)).subarray(999, -999), expected.subarray(999, -999))).toBeGreaterThan(70);
  });

  test('of mixed specs has the duration that it states, and seeks to the same samples', async () => {
    const paths = [
      await fileOf(NOISE, { subformat: 's16' }),
      ...(await cut(noise16(40_002), [0, 9002], { rate: 11025, channels: 'stereo', subformat: 's24' })),
      await fileOf(NOISE, { subformat: 'u8' }),
    ];
    const whole = await readAll(await openChain(paths));
    expect(whole).toHaveLength(6000 + Math.round((20_001 * 8000) / 11025));
    expect(whole.subarray(0, 3000)).toEqual(NOISE);
    for (const start of [5, 3000, 3010, 12_345, whole.length - 1, whole.length + 1]) {
      const chain = await openChain(paths);
      expect(chain).toMatchObject({ duration: whole.length, subformat: 's24' });
      const rest = await readAll(await withRange(chain, { start }));
      expect(rest).toHaveLength(Math.max(whole.length - start, 0));
      expect(power(rest.map((sample, n) => sample - whole[start + n])) || 0).toBeLessThan(1e-12);
    }
  });

  test.skipIf(!existsSync('/proc/self/fd'))('holds one descriptor, yet finds a missing file at once', async () => {
    const paths = Array<string>(300).fill(await fileOf(NOISE.subarray(0, 10)));
    const before = readdirSync('/proc/self/fd').length;
    await expect(openChain([...paths, at('absent.wav')])).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const chain = await openChain(paths);
    expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before + 1);
    expect(countDifferences(await readAll(chain), repeated(NOISE.subarray(0, 10), 300))).toBe(0);
    expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
  });
});

describe('test signals', () => {
  const generate = async (uri: string, channels = 'mono') => readAll(await openSource(uri, { channels }));

  test('a tone has its frequency, and is 20 dB down', async () => {
    const expected = Float32Array.from({ length: 4410 }, (_, n) => 0.1 * Math.sin((2 * Math.PI * 997 * n) / 44100));
    expect(snrDb(await generate('tone://997?length=100ms'), expected)).toBeGreaterThan(120);
  });

  test('a walk sounds one channel at a time', async () => {
    const samples = await generate('tone://?length=2s&walk&gain=0.5', 'stereo');
    const halves = [samples.subarray(0, 88_200), samples.subarray(88_200)];
    const powers = halves.flatMap((half) => [0, 1].map((channel) => power(channelOf(half, channel, 2))));
    expect(powers.map((value) => Math.round(value * 8))).toEqual([1, 0, 0, 1]);
  });

  test.each([
    ['white', -18],
    ['pink', 0],
  ])('%s noise has, six octaves lower, %i dB more in an octave', async (colour, expectedDb) => {
    const samples = await generate(`noise://${colour}?length=5s`);
    // The difference between the means of neighbouring blocks keeps about one octave.
    const octave = (size: number) => {
      const mean = (from: number) => samples.subarray(from, from + size).reduce((sum, sample) => sum + sample) / size;
      return power(Float32Array.from({ length: 400 }, (_, n) => mean(n * 521) - mean(n * 521 + size)));
    };
    expect(Math.abs(10 * Math.log10(octave(256) / octave(4)) - expectedDb)).toBeLessThan(2);
    expect(samples.every((sample) => Math.abs(sample) <= 0.1001)).toBe(true);
  });

  test.each(['tone://30000', 'tone://loud', 'noise://blue', 'tone://440?gain=2', 'tone://440?len=1s'])(
    '%s is refused',
    (uri) => expect(openSource(uri)).rejects.toMatchObject({ code: 'BAD_URI' }),
  );
});

test('a range pauses and resumes its device', async () => {
  const calls: string[] = [];
  const note = (call: string) => async () => void calls.push(call);
  const device = Object.assign(await piped(NOISE), { pause: note('pause'), resume: note('resume') });
  const range = await withRange(device, { duration: 100 });
  await range.pause?.();
  await range.resume?.();
  await range.close();
  expect(calls).toEqual(['pause', 'resume']);
});
