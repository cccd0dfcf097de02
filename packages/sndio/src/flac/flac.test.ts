import { readFileSync, writeFileSync } from 'node:fs';
import { concat, hasProgram } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { ffmpegBatch, referenceFiles } from '../ffmpeg-batch.fixture.js';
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
import { openSource } from '../open-source.js';
import { scratchFolder } from '../scratch-folder.fixture.js';

const pathOf = scratchFolder();
const path = pathOf('audio.flac');

function flacOf(options = '', shape = {}) {
  encode(path, options, shape);
  return readFileSync(path);
}

const reference = referenceFiles();

async function expectLikeFfmpeg({ bytes, expected }) {
  writeFileSync(path, bytes);
  expect(expected.length).toBeGreaterThan(0);
  const byPath = await decode(path);
  for (const { samples, warnings } of [byPath, await decode(pipeOf(readFileSync(path)))]) {
    expect(maxError(samples, expected)).toBe(0);
    expect(warnings).toEqual([]);
  }
  expect(byPath.source.duration).toBe(expected.length / byPath.source.spec.channels.count);
  return byPath.source;
}

describe.skipIf(!hasProgram('ffmpeg'))('FLAC', () => {
  let cached: Buffer | undefined;
  /** 100 frames of 4096. */
  const long = () => (cached ??= flacOf('-sample_fmt s16 -frame_size 4096', { duration: 409_600 }));

  const ENCODINGS = [
    // Unused low bits.
    ['-af aformat=s16,aformat=s32', 2, 's24', 'FL,FR'],
    ['-sample_fmt s16 -ch_mode mid_side', 2, 's16', 'FL,FR'],
    ['-sample_fmt s16 -ch_mode left_side -compression_level 0', 2, 's16', 'FL,FR'],
    ['-ch_mode right_side -compression_level 12', 2, 's24', 'FL,FR'],
    ['-frame_size 17', 1, 's24', 'FC'],
    ['', 6, 's24', 'FL,FR,FC,LFE,BL,BR'],
    ['', 8, 's24', 'FL,FR,FC,LFE,BL,BR,SL,SR'],
    ['-af channelmap=channel_layout=2.1', 3, 's24', 'FL,FR,LFE'],
    ['', 7, 's24', 'FL,FR,FC,LFE,BC,SL,SR'],
  ] as const;
  const files = ENCODINGS.map(
    ([options, channels, ...rest]) =>
      [options, channels, ...rest, reference(() => musicJob(`${options} -f flac`, { channels }))] as const,
  );

  test.each(files)('from ffmpeg %s with %i channels', async (_options, _channels, subformat, positions, file) => {
    const source = await expectLikeFfmpeg(file());
    expect(source.subformat).toBe(subformat);
    expect(source.spec.channels.positions?.join()).toBe(positions);
  });

  test.skipIf(!hasProgram('sox')).each([8, 16, 24])('from sox with %i bits', async (bits) => {
    run('sox', [...`-t f32 -r 37123 -c 2 - -b ${bits}`.split(' '), path], music(20_000, 2));
    const file = { bytes: readFileSync(path), expected: decodeWithFfmpeg(path) };
    expect(await expectLikeFfmpeg(file)).toMatchObject({ subformat: `s${bits}`, spec: { rate: 37123 } });
  });

  test('with frames of half a megabyte', async () => {
    const [bytes, inOgg] = ffmpegBatch(
      ['flac', 'ogg'].map((format) =>
        musicJob(`-c:a flac -frame_size 32768 -f ${format}`, { channels: 8, duration: 70_000 }),
      ),
    );
    const expected = new Float32Array(music(70_000, 8).buffer);
    for (const target of [bytes, pipeOf(bytes), inOgg]) {
      expect(maxError((await decode(target)).samples, expected)).toBeLessThanOrEqual(2 ** -23);
    }
  });

  test.skipIf(!hasProgram('flac')).each([2, 3])('has 32 bits in %i channels', async (channels) => {
    const pcm = ffmpeg('-f f32le -i - -f s32le -'.split(' '), music(30_000 / channels, channels));
    const options = '-s -c --force-raw-format --endian=little --sign=signed --bps=32 --sample-rate=48000 -'.split(' ');
    const { samples } = await decode(run('flac', [`--channels=${channels}`, ...options], pcm));
    const expected = Float32Array.from({ length: 30_000 }, (_, i) => pcm.readInt32LE(4 * i) / 2 ** 31);
    expect(maxError(samples, expected)).toBe(0);
  });

  test('that was written to a pipe has a duration only once it is a file', async () => {
    const bytes = encode('-', '-f flac');
    const [piped, stored] = [await decode(pipeOf(bytes, 7)), await decode(bytes)];
    expect([piped.source.duration, piped.source.seek, stored.source.duration]).toEqual([undefined, undefined, 30_011]);
    expect(piped.samples.length).toBe(2 * 30_011);
    expect(maxError(piped.samples, stored.samples)).toBe(0);
    expect([...piped.warnings, ...stored.warnings]).toEqual([]);
  });

  test('with a large picture, and ID3 tags at both ends', async () => {
    const plain = long();
    const picture = Buffer.concat([Buffer.from([6, 0x20, 0, 0]), Buffer.alloc(0x200000, junk(999))]);
    const tags = [id3v2(junk(200_000)), ID3V1];
    const tagged = Buffer.concat([tags[0], plain.subarray(0, 42), picture, plain.subarray(42), ...tags]);
    const expected = await decode(plain);
    for (const { source, samples, warnings } of [await decode(tagged), await decode(pipeOf(tagged, 50_000))]) {
      expect(maxError(samples, expected.samples)).toBe(0);
      expect([source.duration, warnings]).toEqual([source.seek && 409_600, []]);
    }
  });

  test('seeks to the sample', async () => {
    expect(await maxSeekError(long())).toBe(0);
  });

  test('that was cut from another begins at its first frame', async () => {
    const bytes = ffmpeg('-i - -ss 3 -c copy -f flac -'.split(' '), long());
    const { source, samples, warnings } = await decode(bytes);
    expect([source.duration, warnings]).toEqual([67 * 4096, []]);
    expect(maxError(samples, (await decode(long())).samples.subarray(2 * 33 * 4096))).toBe(0);
    expect(await maxSeekError(bytes)).toBe(0);
  });

  test.each([
    ['a changed byte', (bytes: Buffer) => Buffer.from(bytes).fill(bytes[200_000] ^ 1, 200_000, 200_001)],
    ['missing bytes', (bytes: Buffer) => Buffer.concat([bytes.subarray(0, 200_000), bytes.subarray(230_000)])],
    ['a broken first frame', (bytes: Buffer) => Buffer.from(bytes).fill(0, 9000, 9100)],
  ])('with %s has a silent hole, and the rest in its place', async (_, damage) => {
    const expected = (await decode(long())).samples;
    const bytes = damage(long());
    for (const { samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
      expect(samples.length).toBe(expected.length);
      const wrong = samples.filter((sample, i) => sample !== expected[i]);
      expect(new Set(wrong)).toEqual(new Set([0]));
      expect(wrong.length).toBeLessThanOrEqual(2 * 6 * 4096);
      expect(warnings).toEqual([expect.stringMatching(/damaged: it has a hole at/)]);
    }
    expect(await maxSeekError(bytes)).toBe(0);
  });

  test('that is truncated gives its whole frames, and a warning', async () => {
    const { source, samples, warnings } = await decode(long().subarray(0, -100));
    expect(source.duration).toBe(99 * 4096);
    expect(maxError(samples, (await decode(long())).samples.subarray(0, 2 * 99 * 4096))).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/truncated/)]);
    await expect(openSource(long().subarray(0, 30))).rejects.toMatchObject({ code: 'BAD_FILE' });
  });

  test('a joined file with a bad header is left out, with a warning', async () => {
    const bytes = Buffer.concat([long(), Buffer.from(long()).fill(0, 18, 21), long()]);
    const one = (await decode(long())).samples;
    for (const { source, samples, warnings } of [await decode(bytes), await decode(pipeOf(bytes))]) {
      expect([source.duration, maxError(samples, concat([one, one]))]).toEqual([source.seek && 2 * 409_600, 0]);
      expect(warnings).toEqual([expect.stringMatching(/part at .* is left out: it is FLAC at 0 Hz/)]);
    }
  });

  test('files that were joined play in turn', async () => {
    const short = flacOf('-sample_fmt s16');
    const one = (await decode(short)).samples;
    const twice = Buffer.concat([short, short]);
    const { source, samples, warnings } = await decode(twice);
    expect([source.duration, warnings]).toEqual([2 * 30_011, []]);
    expect(maxError(samples, concat([one, one]))).toBe(0);
    expect(await maxSeekError(twice)).toBe(0);
    const mixed = await decode(Buffer.concat([short, flacOf('', { rate: 22050, channels: 1 })]));
    expect(mixed.samples.length).toBe(one.length + 4 * 30_011);
  });
});
