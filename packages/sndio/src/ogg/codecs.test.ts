import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { channelOf, countDifferences, hasProgram, rms, snrDb } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { openSource } from '../index.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { floatsOf, referenceFiles } from '../ffmpeg-batch.fixture.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { encode, ffmpeg, load, pagesOf, seal, shiftGranule, signal } from './ogg.fixture.js';

const at = scratchFolder();
const reference = referenceFiles();
/** ffmpeg's own Opus decoder resamples speech by a filter of its own. */
const OPUS_DECODER = '-request_sample_fmt flt -c:a libopus ';

/** Gives our samples, having checked them against ffmpeg's, by path and through a pipe. */
async function expectAsFfmpeg(file: Buffer, duration: number, filter = 'anull', known?: Float32Array) {
  writeFileSync(at('in'), file);
  const { source, samples, warnings } = await load(at('in'));
  const decoder = source.subformat === 'opus' ? OPUS_DECODER : '';
  const expected = known ?? floatsOf(ffmpeg(`${decoder}-i ${at('in')} -vn -af ${filter} -f f32le -`));
  expect([source.duration, samples.length / source.spec.channels.count, warnings]).toEqual([duration, duration, []]);
  expect(samples.length).toBe(expected.length);
  expect(snrDb(samples, expected)).toBeGreaterThan(source.subformat === 'opus' ? 70 : 110);

  const piped = await load(pipeOf(file));
  expect([countDifferences(piped.samples, samples), piped.warnings]).toEqual([0, []]);
  expect([piped.source.duration, 'seek' in piped.source && piped.source.seek]).toEqual([undefined, undefined]);
  return source;
}

describe.skipIf(!hasProgram('ffmpeg'))('Ogg', () => {
  const ENCODINGS = [
    ['libvorbis', 44_100, 2, 'stereo'],
    ['libvorbis -q:a 10', 96_000, 2, 'stereo'],
    ['libvorbis -q:a -1', 8000, 1, 'mono'],
    ['libvorbis', 48_000, 6, 'surround5.1'],
    ['libvorbis', 48_000, 8, 'surround7.1'],
    ['libopus', 48_000, 2, 'stereo'],
    ['libopus -b:a 8k -application voip -frame_duration 60', 48_000, 1, 'mono'],
    ['libopus -frame_duration 2.5', 48_000, 2, 'stereo'],
    ['libopus -frame_duration 40', 48_000, 6, 'surround5.1'],
    ['libopus -frame_duration 120 -vbr off', 48_000, 8, 'surround7.1'],
  ] as const;
  const files = ENCODINGS.map(([codec, rate, channels, layout]) => {
    const from = `-f f32le -ar ${rate} -ac ${channels}`;
    const job = () => ({
      bytes: signal(30_001, rate, channels),
      from,
      to: `-c:a ${codec} -page_duration 100000 -f ogg`,
    });
    return [codec, rate, layout, reference(job, codec.includes('opus') ? OPUS_DECODER : '')] as const;
  });

  test.each(files)('from %s at %i Hz in %s decodes as in ffmpeg', async (_, rate, layout, file) => {
    const { spec } = await expectAsFfmpeg(file().bytes, 30_001, 'anull', file().expected);
    expect([spec.rate, spec.channels.name]).toEqual([rate, layout]);
  });

  test('6.1 takes the order of our layout, with the rear centre last', async () => {
    const { source, samples } = await load(encode('libvorbis -q:a 8', { channels: 7, duration: 20_000 }));
    const input = floatsOf(signal(20_000, 48_000, 7));
    expect(source.spec.channels.name).toBe('surround6.1');
    for (const [ours, ffmpegs] of [0, 1, 2, 3, 5, 6, 4].entries()) {
      expect(snrDb(channelOf(samples, ours, 7), channelOf(input, ffmpegs, 7))).toBeGreaterThan(15);
    }
  });

  test('Opus channels without positions keep their order', async () => {
    const { source, samples } = await load(encode('libopus -mapping_family 255 -frame_duration 60', { channels: 3 }));
    expect(source.spec.channels.name).toBe('3');
    expect(snrDb(samples, floatsOf(signal(60_001, 48_000, 3)))).toBeGreaterThan(15);
  });

  test.skipIf(!hasProgram('sox'))('from sox decodes as in ffmpeg', async () => {
    execFileSync('sox', [...'-t f32 -r 22050 -c 2 -'.split(' '), at('sox.ogg')], { input: signal(70_001, 22_050, 2) });
    await expectAsFfmpeg(readFileSync(at('sox.ogg')), 70_001);
  });

  test.each(['libvorbis', 'libopus'])('from %s is found beside video', async (codec) => {
    const inputs = '-f lavfi -i testsrc=s=64x48:d=1.5 -f f32le -ar 48000 -ac 2 -i -';
    await expectAsFfmpeg(ffmpeg(`${inputs} -c:v libtheora -c:a ${codec} -f ogg -`, signal(50_000, 48_000, 2)), 50_000);
  });

  test.each(['libvorbis', 'libopus'])('from %s keeps its length on a single page', async (codec) => {
    const { source, samples } = await load(encode(codec, { duration: 1001 }));
    expect([source.duration, samples.length]).toEqual([1001, 2002]);
    expect(snrDb(samples, floatsOf(signal(1001, 48_000, 2)))).toBeGreaterThan(10);
  });

  test.each([700, 12_000])('Vorbis drops the %i samples that come before time 0', async (early) => {
    const file = encode('libvorbis');
    const { source, samples } = await load(Buffer.concat(pagesOf(file).map((page) => shiftGranule(page, -early))));
    expect(source.duration).toBe(60_001 - early);
    expect(countDifferences(samples, (await load(file)).samples.subarray(2 * early))).toBe(0);
  });

  test('Opus obeys the gain, the pre-skip and a silent channel in its header', async () => {
    const file = encode('libopus -mapping_family 255', { channels: 2 });
    const plain = channelOf((await load(file)).samples, 0, 2);
    const [head, ...rest] = pagesOf(file);
    head.writeUInt16LE(head.readUInt16LE(28 + 10) + 20_000, 28 + 10);
    head.writeInt16LE(-6 * 256, 28 + 16);
    head.set([255, 0], 28 + 21);
    const { samples } = await load(Buffer.concat([seal(head), ...rest]));
    const expected = plain.subarray(20_000).map((sample) => sample * 10 ** (-6 / 20));
    expect([samples.length, rms(channelOf(samples, 0, 2))]).toEqual([2 * expected.length, 0]);
    expect(snrDb(channelOf(samples, 1, 2), expected)).toBeGreaterThan(120);
  });

  test('answers to the names of its formats', async () => {
    const file = encode('libopus');
    for (const format of ['ogg', 'opus']) {
      await using source = await openSource(file, { format });
      expect(source.subformat).toBe('opus');
    }
    await expect(openSource(encode('libvorbis'), { format: 'opus' })).rejects.toThrow(/contradicts .* which is ogg/);
  });

  test('without audio is refused, with what it has instead', async () => {
    const video = ffmpeg('-f lavfi -i testsrc=s=64x48:d=0.2 -c:v libtheora -f ogg -');
    const message = expect.stringMatching(
      /^cannot read .*: it has no Vorbis, Opus or FLAC audio, only Theora video/,
    ) as string;
    for (const target of [video, pipeOf(video)]) {
      await expect(openSource(target)).rejects.toMatchObject({ code: 'UNSUPPORTED', message });
    }
  });
});
