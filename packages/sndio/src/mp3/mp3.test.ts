import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { seededRandom } from '@roc/core';
import { findMp3Start } from '@roc/formats';
import { channelOf, concat, fitTone, hasProgram } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { referenceFiles } from '../ffmpeg-batch.fixture.js';
import { pipeOf } from '../pipe-of.fixture.js';
import {
  decode,
  decodeWithFfmpeg,
  encode,
  ffmpeg,
  ID3V1,
  id3v2,
  junk,
  maxError,
  maxSeekError,
  music,
  musicJob,
  run,
} from '../framed/encoded.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';

/** Two decoders round differently: a third of a step of 16 bits. */
const ROUNDING = 1e-5;
const soxWritesMp3 = spawnSync('sox', '-n -t mp3 - trim 0 0.01'.split(' ')).status === 0;
const pathOf = scratchFolder();
const path = pathOf('audio.mp3');

function mp3Of(options = '', shape = {}) {
  encode(path, `-id3v2_version 0 ${options}`, shape);
  return readFileSync(path);
}

const reference = referenceFiles();
const referenceMp3 = (options: string, shape = {}) =>
  reference(() => musicJob(`-id3v2_version 0 ${options} -f mp3`, shape));

async function expectLikeFfmpeg(
  { bytes, expected } = { bytes: readFileSync(path), expected: decodeWithFfmpeg(path) },
  tolerance = ROUNDING,
) {
  writeFileSync(path, bytes);
  expect(expected.length).toBeGreaterThan(0);
  const byPath = await decode(path);
  for (const { samples, warnings } of [byPath, await decode(pipeOf(readFileSync(path), 211))]) {
    expect(maxError(samples, expected)).toBeLessThan(tolerance);
    expect(warnings).toEqual([]);
  }
  expect(byPath.source.duration).toBe(expected.length / byPath.source.spec.channels.count);
  return byPath.source;
}

function apeTag(items: Buffer, hasHeader: boolean) {
  const part = (flags: number) => {
    const bytes = Buffer.from('APETAGEX'.padEnd(32, '\0'));
    bytes.writeUInt32LE(items.length + 32, 12);
    bytes.writeUInt32LE(flags, 20);
    return bytes;
  };
  return Buffer.concat([...(hasHeader ? [part(0xa0000000)] : []), items, part(hasHeader ? 0x80000000 : 0)]);
}

describe.skipIf(!hasProgram('ffmpeg'))('MP3', () => {
  let cached: Buffer | undefined;
  const plain = () => (cached ??= mp3Of('-b:a 128k', { duration: 100_000 }));

  const ENCODINGS = [
    ['-b:a 320k', 32000, 2],
    ['-q:a 2', 44100, 2],
    ['-b:a 64k', 48000, 1],
    ['-q:a 6', 22050, 2],
    ['-b:a 8k', 24000, 1],
    ['-q:a 4', 11025, 1],
    ['-b:a 32k', 8000, 2],
  ] as const;
  const files = ENCODINGS.map(
    ([options, rate, channels]) => [options, rate, channels, referenceMp3(options, { rate, channels })] as const,
  );
  const uncounted = referenceMp3('-q:a 5 -write_xing 0');
  const layer2 = reference(() => musicJob('-f mp2'));
  const short = referenceMp3('', { duration: 100 });

  test.each(files)('from ffmpeg %s at %i Hz with %i channels has no gaps', async (_, rate, channels, file) => {
    expect(await expectLikeFfmpeg(file())).toMatchObject({
      duration: 30_011,
      spec: { rate, channels: { count: channels } },
    });
  });

  test('without an info frame has its frames counted', async () => {
    await expectLikeFfmpeg(uncounted());
  });

  test('of Layer II', async () => {
    // ffmpeg decodes it to 16 bits.
    await expectLikeFfmpeg(layer2(), 1e-4);
  });

  test('shorter than a frame', async () => {
    await expectLikeFfmpeg(short());
  });

  test.skipIf(!soxWritesMp3).each(['128', '-4.2'])('from sox -C %s', async (quality) => {
    run('sox', [...`-t f32 -r 44100 -c 2 - -C ${quality}`.split(' '), path], music(20_000, 2));
    await expectLikeFfmpeg();
  });

  test.each([
    ['tags that hold frames', () => [id3v2(plain()), plain(), apeTag(plain(), true), id3v2(plain()), ID3V1]],
    ['an APE tag without a header', () => [plain(), apeTag(junk(5000), false), ID3V1]],
    ['padding outside its tag', () => [id3v2(junk(100)), Buffer.alloc(9000), plain()]],
    ['a little junk in front', () => [junk(77), plain()]],
    ['much junk at both ends', () => [junk(40_000), plain(), junk(40_000, 2)]],
  ])('with %s reads like a clean file', async (_, parts) => {
    const expected = await decode(plain());
    const bytes = Buffer.concat(parts());
    for (const { source, samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
      expect(maxError(samples, expected.samples)).toBe(0);
      expect([source.duration, warnings]).toEqual([source.seek && 100_000, []]);
    }
  });

  test.each([
    ['-q:a 4 -compression_level 9', 32000],
    ['-b:a 8k -compression_level 9', 24000],
  ])('%s seeks to the sample', async (options, rate) => {
    expect(await maxSeekError(mp3Of(options, { rate, duration: 15 * rate }))).toBe(0);
  });

  test('files that were joined are each trimmed', async () => {
    const one = (await decode(plain())).samples;
    const { source, samples, warnings } = await decode(Buffer.concat([plain(), plain(), ID3V1, plain()]));
    expect(maxError(samples, concat([one, one, one]))).toBe(0);
    expect([source.duration, warnings]).toEqual([300_000, []]);
  });

  test('a joined file of another rate and channels is converted', async () => {
    const other = pathOf('tone.mp3');
    ffmpeg([...'-f lavfi -i sine=1000:r=16000:d=20 -b:a 64k -compression_level 9'.split(' '), other]);
    const bytes = Buffer.concat([plain(), readFileSync(other), plain()]);
    const { source, samples, warnings } = await decode(bytes);
    expect([source.duration, samples.length / 2, warnings]).toEqual([1_082_000, 1_082_000, []]);
    const fit = fitTone(channelOf(samples.subarray(400_000, 440_000), 1, 2), 1000, 44100);
    expect(fit.hz).toBeCloseTo(1000, 1);
    expect(fit.sinadDb).toBeGreaterThan(50);
    expect(maxError(samples.subarray(-200_000), (await decode(plain())).samples)).toBe(0);
    expect(await maxSeekError(bytes)).toBeLessThan(ROUNDING);
  });

  test('with frames overwritten has a hole, and the rest in its place', async () => {
    const expected = (await decode(plain())).samples;
    const bytes = Buffer.from(plain()).fill(junk(3000), 15_000, 18_000);
    for (const { samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
      expect(samples.length).toBe(expected.length);
      expect(maxError(samples.subarray(0, 70_000), expected.subarray(0, 70_000))).toBe(0);
      expect(maxError(samples.subarray(110_000), expected.subarray(110_000))).toBe(0);
      expect(warnings[0]).toMatch(/damaged: it has a hole at/);
    }
  });

  test.each(['-write_xing 1', '-write_xing 0'])('%s truncated gives what it has, and a warning', async (options) => {
    const whole = mp3Of(options);
    const { source, samples, warnings } = await decode(whole.subarray(0, 6000));
    expect(samples.length).toBeGreaterThan(2 * 11 * 1152);
    expect(source.duration).toBe(samples.length / 2);
    expect(maxError(samples, (await decode(whole)).samples.subarray(0, samples.length))).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/truncated/)]);
  });

  test('cut from a broadcast joins the audio within a few frames', async () => {
    const whole = mp3Of('-write_xing 0');
    const { samples, warnings } = await decode(pipeOf(whole.subarray(2000)));
    expect(maxError(samples.subarray(-40_000), (await decode(whole)).samples.subarray(-40_000))).toBe(0);
    expect(warnings).toEqual([]);
  });

  test.each(['sine=1000:r=48000 -b:a 128k', 'sine=440:r=44100 -b:a 320k', 'sine=440:r=22050 -q:a 5', 'anullsrc'])(
    'of %s is found in a piece cut from it',
    (options) => {
      const bytes = ffmpeg(`-f lavfi -i ${options} -t 2 -f mp3 -`.split(' '));
      expect(findMp3Start(bytes.subarray(1111))).toBeGreaterThanOrEqual(0);
    },
  );

  test.each(['-f adts', '-c:a mp3 -f mp4 -movflags empty_moov', '-c:a mp3 -f matroska', '-f mpegts', '-f mpeg'])(
    'is not found in %s',
    (options) => expect(findMp3Start(encode('-', options))).toBe(-1),
  );
});

test('noise and tones in raw PCM are not taken for MP3', () => {
  const mistaken = [];
  for (let seed = 0; seed < 10; seed++) if (findMp3Start(junk(65_536, seed)) >= 0) mistaken.push(seed);
  // At 48 kHz these repeat within the size of most frames.
  for (const hz of [250, 500, 1000, 2000]) {
    for (let gain = 3; gain < 32768; gain = Math.ceil(gain * 1.03)) {
      const period = Int16Array.from({ length: 192 }, (_, i) => gain * Math.sin((2 * Math.PI * hz * i) / 48000));
      if (findMp3Start(Buffer.alloc(4096, Buffer.from(period.buffer))) >= 0) mistaken.push([hz, gain]);
    }
  }
  const random = seededRandom(1);
  const sine = Float64Array.from({ length: 48 }, (_, i) => Math.sin((2 * Math.PI * i) / 48));
  for (const [Samples, fullScale] of [
    [Int16Array, 2 ** 15],
    [Int32Array, 2 ** 31],
  ] as const) {
    const dithered = new Samples(2048);
    for (let round = 0; round < 3000; round++) {
      const gain = fullScale * 1e-3 ** random();
      for (let i = 0; i < dithered.length; i++) dithered[i] = gain * sine[i % 48] + random() - 0.5;
      if (findMp3Start(Buffer.from(dithered.buffer)) >= 0) mistaken.push([fullScale, gain]);
    }
  }
  expect(mistaken).toEqual([]);
});
