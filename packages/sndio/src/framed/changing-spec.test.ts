import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { sampleSpec, SpecConverter } from '@roc/audio';
import { Logger, seededRandom } from '@roc/core';
import { frameDecoders } from '@roc/native';
import { channelOf, concat, findBreaks, fitTone, hasProgram, sharedFile, tone } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { ffmpegBatch } from '../ffmpeg-batch.fixture.js';
import { composeFlac, floatsOfFrames, type Choose, type FlacFrame } from '../flac/compose-flac.fixture.js';
import { openSource } from '../open-source.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { withLoop } from '../sources/with-loop.js';
import { withRange } from '../sources/with-range.js';
import {
  decode,
  decodeWithFfmpeg,
  ffmpeg,
  ID3V1,
  id3v2,
  junk,
  maxError,
  maxSeekError,
  musicJob,
} from './encoded.fixture.js';

/** The resampler's sums depend a little on how its input is cut up. */
const ROUNDING = 1e-5;
const pathOf = scratchFolder();
const random = seededRandom(11);
const choose: Choose = (min, max) => min + Math.floor(random() * (max - min + 1));

function part(rate: number, channels: number, bits: number, frameDuration = 1024, frameCount = 5): FlacFrame[] {
  return Array.from({ length: frameCount }, (_, n) => {
    const sample = (_: unknown, i: number) => {
      const seconds = (n * frameDuration + Math.floor(i / channels)) / rate;
      return Math.round(2 ** (bits - 3) * Math.sin(2 * Math.PI * (300 + 170 * (i % channels)) * seconds));
    };
    return { rate, channels, bits, samples: Array.from({ length: frameDuration * channels }, sample) };
  });
}

/** Each part converted by itself, to the rate and channels of the first. */
function converted(parts: FlacFrame[][]) {
  const specs = parts.map(([{ rate, channels }]) =>
    sampleSpec(rate, channels === 1 ? 'mono' : channels === 2 ? 'stereo' : 'surround5.1'),
  );
  return concat(
    parts.flatMap((frames, n) => {
      const converter = new SpecConverter(specs[n], specs[0], 'high');
      return [converter.convert(floatsOfFrames(frames)).slice(), converter.flush()];
    }),
  );
}

async function expectEverywhere(bytes: Buffer, expected: Float32Array) {
  for (const { source, samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
    expect(maxError(samples, expected)).toBeLessThan(ROUNDING);
    expect([source.duration, warnings]).toEqual([source.seek && expected.length / source.spec.channels.count, []]);
  }
  expect(await maxSeekError(bytes)).toBeLessThan(ROUNDING);
  const source = await openSource(bytes);
  const { count } = source.spec.channels;
  const looped = withLoop(await withRange(source, { start: 6000, duration: 7000 }), { times: 2 });
  const range = expected.subarray(6000 * count, 13_000 * count);
  expect(maxError(await readAll(looped), concat([range, range]))).toBeLessThan(ROUNDING);
}

describe.skipIf(!frameDecoders).each(['flac', 'ogg'] as const)('FLAC in %s', (container) => {
  const file = (frames: FlacFrame[], isVariable = false) => composeFlac(frames, isVariable, choose)[container];
  const CHANGES = {
    rate: [part(32_000, 2, 16), part(22_050, 2, 16), part(48_000, 2, 16), part(32_000, 2, 16)],
    'rate and block size': [part(44_100, 1, 16), part(8000, 1, 16, 576), part(96_000, 1, 16, 2048)],
    channels: [part(44_100, 2, 16), part(44_100, 6, 16), part(44_100, 1, 16)],
    depth: [part(44_100, 2, 16), part(44_100, 2, 8), part(44_100, 2, 24)],
  };

  test.each(Object.entries(CHANGES))('whose %s changes plays in its first spec', async (_, parts) => {
    for (const isVariable of [false, true]) await expectEverywhere(file(parts.flat(), isVariable), converted(parts));
    await expectEverywhere(Buffer.concat(parts.map((frames) => file(frames))), converted(parts));
  });

  test('has the greatest of its depths, so that a copy loses nothing', async () => {
    for (const bytes of [file(CHANGES.depth.flat()), Buffer.concat(CHANGES.depth.map((frames) => file(frames)))]) {
      expect((await decode(bytes)).source.subformat).toBe('s24');
    }
  });

  test('tells once of each conversion', async () => {
    const notices: string[] = [];
    const logger = new Logger({ level: 'notice', handler: ({ message }) => notices.push(message) });
    await readAll(withLoop(await openSource(file(CHANGES.rate.flat()), { logger }), { times: 2 }));
    expect(notices).toEqual([22_050, 48_000].map((rate): unknown => expect.stringContaining(`goes on in ${rate} Hz`)));
  });

  test('has no seam between two joined files that are both converted', async () => {
    const [first, second] = [part(48_000, 1, 16), part(44_100, 1, 16, 1024, 10)];
    const bytes = Buffer.concat([first, second.slice(0, 5), second.slice(5)].map((frames) => file(frames)));
    await expectEverywhere(bytes, converted([first, second]));
  });

  test('from a pipe that falls silent gives all of a file, and then the next', async () => {
    const frames = part(44_100, 1, 16);
    const bytes = file(frames);
    const pipe = new PassThrough();
    pipe.write(bytes.subarray(0, -10));
    await using source = await openSource(pipe);
    const samples = new Float32Array(5 * 1024);
    for (const rest of [bytes.subarray(-10), bytes]) {
      const reading = source.read(samples.fill(0));
      await new Promise(setImmediate);
      pipe.write(rest);
      expect([await reading, maxError(samples, floatsOfFrames(frames))]).toEqual([samples.length, 0]);
    }
  });
});

describe.skipIf(!frameDecoders || !hasProgram('ffmpeg'))('files of ffmpeg', () => {
  test.each(['-f flac', '-c:a flac -f ogg', '-f mp3'])(
    '%s follow each other with their tags, and no pop',
    async (to) => {
      const whole = tone(60_000);
      const parts = [0, 20_001, 40_007].map((start, n, starts) => whole.subarray(start, starts[n + 1]));
      const files = ffmpegBatch(
        parts.map((bytes) => ({ bytes, from: '-f f32le -ar 44100', to: `-metadata title=A ${to}` })),
      );
      const bytes = Buffer.concat(files.flatMap((file) => [id3v2(junk(30_000)), file, ID3V1]));
      const { samples, warnings } = await decode(pipeOf(bytes));
      const alone = await Promise.all(files.map(async (file) => (await decode(file)).samples));
      expect([samples.length, maxError(samples, concat(alone)), warnings]).toEqual([60_000, 0, []]);
      if (to.includes('flac')) expect(findBreaks(samples)).toEqual([]);
    },
  );

  test.each(['-f flac', '-c:a flac -page_duration 100000 -f ogg', '-f mp3', '-id3v2_version 0 -f mp3'])(
    '%s play whole after one that broke off',
    async (to) => {
      const [file] = ffmpegBatch([musicJob(to)]);
      const whole = (await decode(file)).samples;
      for (const share of [0.5, 0.71, 0.9]) {
        const cut = file.subarray(0, Math.floor(share * file.length));
        const { samples, warnings } = await decode(pipeOf(Buffer.concat([cut, file])));
        expect(maxError(samples, concat([(await decode(cut)).samples, whole]))).toBe(0);
        expect(warnings).toEqual([expect.stringContaining('is truncated')]);
      }
    },
  );

  test('FLAC whose rate changes is whole once it is put into Ogg', async () => {
    const parts = [part(32_000, 2, 16), part(48_000, 2, 16, 1024, 20)];
    const [bytes] = ffmpegBatch([
      { bytes: composeFlac(parts.flat(), false, (_, max) => max).flac, to: '-c copy -f ogg' },
    ]);
    await expectEverywhere(bytes, converted(parts));
  });

  // These are too large to be walked through on opening.
  test.each([
    ['', 100_000, 3000],
    ['-seekable 0', 3000, 100_000],
    ['-seekable 0', 100_000, 100_000],
  ])('-f flac %s of %i and %i samples are seen to be two', async (options, ...durations) => {
    const jobs = durations.map((duration) => ({
      bytes: junk(24 * duration),
      from: '-f s24le -ac 8',
      to: `${options} -f flac`,
    }));
    const files = ffmpegBatch(jobs);
    await using joined = await openSource(Buffer.concat(files));
    await using alone = await openSource(files[1]);
    expect([joined.duration, alone.duration]).toEqual([durations[0] + durations[1], durations[1]]);
  });

  test.each([
    ['short', 1],
    ['long', 12],
  ])('a %s MP3 whose rate and channels change behind one info frame keeps its pitch', async (_, seconds) => {
    const shapes = ['r=44100 -ac 2', 'r=32000 -ac 1', 'r=48000 -ac 2'];
    const pieces = shapes.map((shape) =>
      ffmpeg(
        `-f lavfi -i sine=997:d=${seconds}:${shape} -b:a 320k -compression_level 9 -write_xing 0 -id3v2_version 0 -f mp3 -`.split(
          ' ',
        ),
      ),
    );
    writeFileSync(pathOf('pieces.mp3'), Buffer.concat(pieces));
    ffmpeg(['-i', pathOf('pieces.mp3'), '-c', 'copy', pathOf('whole.mp3')]);
    const bytes = readFileSync(pathOf('whole.mp3'));
    for (const { source, samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
      expect([source.duration, warnings]).toEqual([source.seek && samples.length / 2, []]);
      expect(samples.length / 2 / 44_100 - 3 * seconds).toSatisfy((extra: number) => extra > 0 && extra < 0.2);
      for (const index of [0, 1, 2]) {
        const start = Math.round((index + 0.5) * seconds * 44_100);
        const fit = fitTone(channelOf(samples.subarray(2 * start, 2 * (start + 8000)), 1, 2), 997, 44_100);
        expect([Math.round(fit.hz), fit.sinadDb > 50]).toEqual([997, true]);
      }
    }
  });
});

const rateChanges = sharedFile('flac/rate-changes.flac');
const moreChannels = sharedFile('flac/more-channels-midway.flac');

describe.skipIf(!frameDecoders || !rateChanges || !moreChannels || !hasProgram('ffmpeg'))("CELLAR's file", () => {
  test.each([
    // 40, 28, 19 and 48 frames of 4096 and one of 2787, at 32, 24, 16 and 48 kHz.
    ['of four rates', rateChanges!, 163_840 + 152_917 + 155_648 + 132_930, 2 * 163_840],
    ['of more and more channels', moreChannels!, 638_856, 147_456],
  ])('%s has its whole length', async (_, path, duration, unconverted) => {
    const reference = decodeWithFfmpeg(path).subarray(0, unconverted);
    for (const { source, samples, warnings } of [await decode(path), await decode(pipeOf(path))]) {
      expect([samples.length / source.spec.channels.count, source.duration, warnings]).toEqual([
        duration,
        source.seek && duration,
        [],
      ]);
      expect(maxError(samples.subarray(0, unconverted), reference)).toBe(0);
    }
    expect(await maxSeekError(readFileSync(path))).toBeLessThan(ROUNDING);
  });
});
