import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { channelOf, countDifferences, noise16, snrDb, tone } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { openSource } from '../open-source.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { ffmpegBatch, referenceFiles } from '../ffmpeg-batch.fixture.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { decodeWith, HAS_PROGRAMS, read, run, write } from './programs.fixture.js';

const at = scratchFolder();
const DURATION = 50_001;
const stereo = noise16(2 * DURATION);
const mono = tone(DURATION, { rate: 8000 });

const ffmpeg = (codec: string, format: string, channels = 2) => ({
  name: `ffmpeg's ${codec} in ${format}`,
  job: () => ({
    bytes: channels === 2 ? stereo : mono,
    from: `-f f32le -ar 8000 -ac ${channels}`,
    to: `-c:a ${codec} -f ${format}`,
  }),
  make: (path: string) =>
    run(
      `ffmpeg -v error -y -f f32le -ar 8000 -ac ${channels} -i - -c:a ${codec} -f ${format} ${path}`,
      channels === 2 ? stereo : mono,
    ).bytes,
});
const sox = (type: string, channels = 2) => ({
  name: `sox's ${type}`,
  make: (path: string) =>
    run(`sox -V1 -D -t f32 -r 8000 -c ${channels} - -t ${type} ${path}`, channels === 2 ? stereo : mono).bytes,
});

const reference = referenceFiles();
const withReference = ({ name, make, job = undefined }) => ({
  name,
  file: reference(job ?? (() => (make(at('made')), readFileSync(at('made'))))),
});

/** They declare their length, and so a cut shows. */
const FILES = [
  ...['pcm_s8', 'pcm_s16le', 'pcm_s24be', 'pcm_f32be', 'pcm_alaw'].map((codec) => ffmpeg(codec, 'aiff')),
  ...['pcm_f64be', 'pcm_mulaw'].map((codec) => ffmpeg(codec, 'au')),
  ...['pcm_s16be', 'pcm_f32le'].map((codec) => ffmpeg(codec, 'caf')),
  ffmpeg('gsm_ms', 'w64', 1),
  ffmpeg('flac -page_duration 100000', 'ogg'),
  ffmpeg('pcm_s16le', 'voc'),
  ...['aiff -b 16', 'aifc -b 24', 'au -b 32', 'caf -b 24', 'sph -b 16', 'avr -b 16'].map((type) => sox(type)),
  sox('wav -e gsm-full-rate', 1),
].map(withReference);

describe.skipIf(!HAS_PROGRAMS)('files of other programs', () => {
  test.each(FILES)('$name reads as in ffmpeg: whole, through a pipe, after seeks and when cut', async ({ file }) => {
    const path = at('no-extension');
    const { bytes, expected } = file();
    writeFileSync(path, bytes);
    for (const target of [path, pipeOf(bytes)]) {
      const { samples, spec, warnings } = await read(target);
      expect([spec.rate, countDifferences(samples, expected), warnings]).toEqual([8000, 0, []]);
    }

    await using source = await openSource(bytes);
    const { count } = source.spec.channels;
    for (const position of [40_003, 17, 10 ** 9, 0, 49_990]) {
      const frame = new Float32Array(500 * count);
      await source.seek?.(position);
      const duration = await source.read(frame);
      expect(frame.slice(0, duration * count)).toEqual(expected.slice(position * count, (position + 500) * count));
    }

    const cut = bytes.subarray(0, Math.floor(0.6 * bytes.length));
    for (const target of [cut, pipeOf(cut)]) {
      const { samples, warnings } = await read(target);
      expect(samples.length / expected.length).toBeGreaterThan(0.55);
      expect(countDifferences(samples, expected.subarray(0, samples.length))).toBe(0);
      expect(warnings).toEqual([expect.stringContaining('is truncated')]);
    }
  });

  test.each(
    [
      ffmpeg('alac -sample_fmt s16p', 'caf'),
      ffmpeg('alac -sample_fmt s32p', 'caf'),
      ffmpeg('pcm_s16le', 'ircam'),
      ffmpeg('pcm_u8', 'voc'),
      sox('paf -b 16'),
    ].map(withReference),
  )('$name reads as in ffmpeg', async ({ file }) => {
    const { bytes, expected } = file();
    for (const target of [bytes, pipeOf(bytes)]) {
      const { samples, warnings } = await read(target);
      expect([countDifferences(samples, expected), warnings]).toEqual([0, []]);
    }
  });

  test('IMA ADPCM in AIFF is near to what ffmpeg decodes', async () => {
    ffmpeg('adpcm_ima_qt', 'aiff', 1).make(at('ima'));
    const { samples } = await read(pipeOf(at('ima')));
    // ffmpeg carries more bits of its predictor from block to block than the file stores.
    expect(snrDb(samples, decodeWith('ffmpeg', at('ima')).samples)).toBeGreaterThan(40);
  });

  test.each([
    ...['aiff', 'au', 'caf'].flatMap((format) => [ffmpeg('pcm_s16be', format), sox(`${format} -b 16`)]),
    ffmpeg('flac -sample_fmt s16', 'ogg'),
    sox('w64 -b 16'),
  ])('$name, written into a pipe, has all its samples', async ({ make }) => {
    const bytes = make('- | cat');
    for (const target of [bytes, pipeOf(bytes)]) {
      const { samples, warnings } = await read(target);
      expect([countDifferences(samples, stereo), warnings]).toEqual([0, []]);
    }
  });

  const LAYOUTS = [
    ['aiff', 'pcm_s16be', '5.1', 'surround5.1'],
    ['caf', 'pcm_s16be', '2.1', 'surround2.1'],
    ['aiff', 'pcm_s16be', '7.1', 'surround7.1'],
    ['caf', 'pcm_s16be', '7.1', 'surround7.1'],
    ['caf', 'alac', '5.1', 'surround5.1'],
    ['ogg', 'flac', '7.1', 'surround7.1'],
  ];

  test('surround sound has each channel in its place', async () => {
    const jobs = LAYOUTS.map(([format, codec, layout]) => ({
      bytes: noise16(2000 * layout.split('.').reduce((sum, part) => sum + Number(part), 0)),
      from: `-f f32le -ch_layout ${layout}`,
      to: `-c:a ${codec} -f ${format}`,
    }));
    for (const [n, bytes] of ffmpegBatch(jobs).entries()) {
      const { samples, spec } = await read(bytes);
      expect([spec.channels.name, countDifferences(samples, jobs[n].bytes)], jobs[n].to).toEqual([LAYOUTS[n][3], 0]);
    }
  });

  test.each(['pvf', 'mat4', 'mat5'])('%s that sox wrote into a pipe is refused, not played as noise', async (type) => {
    const bytes = sox(`${type} -b 16`).make('- | cat');
    for (const target of [bytes, pipeOf(bytes)]) await expect(read(target)).rejects.toThrow(/copies of its header/);
  });

  test.each([1, 2])('24-bit PAF of %i channels reads as in sox', async (channels) => {
    sox('paf -b 24', channels).make(at('24.paf'));
    const expected = decodeWith('sox', at('24.paf')).samples;
    for (const target of [at('24.paf'), pipeOf(at('24.paf'))]) {
      const { samples, warnings } = await read(target);
      expect([samples.length, countDifferences(samples, expected), warnings]).toEqual([expected.length, 0, []]);
    }
  });

  test('MP3 of a variable bit rate in WAV is whole, and has no warning', async () => {
    ffmpeg('libmp3lame -q:a 4', 'wav').make(at('mp3.wav'));
    const expected = decodeWith('ffmpeg', at('mp3.wav')).samples;
    const tagged = Buffer.concat([readFileSync(at('mp3.wav')), Buffer.from('LIST\x04\0\0\0INFO')]);
    for (const target of [tagged, pipeOf(tagged)]) {
      const { samples, duration, warnings } = await read(target);
      expect([samples.length, warnings]).toEqual([expected.length, []]);
      expect(duration).toBe(target === tagged ? expected.length / 2 : undefined);
      expect(snrDb(samples, expected)).toBeGreaterThan(80);
    }
  });

  test('a layout in another order than ours is sorted', async () => {
    const written = noise16(3 * 2000);
    await write(at('sorted.caf'), written, { channels: 'surround3.0' });
    const bytes = readFileSync(at('sorted.caf'));
    // The tag for centre, left, right.
    bytes.writeUInt16BE(114, bytes.indexOf('chan') + 12);
    const { samples } = await read(bytes);
    expect([0, 1, 2].map((n) => channelOf(samples, n, 3))).toEqual([1, 2, 0].map((n) => channelOf(written, n, 3)));
  });

  test('a live pipe gives audio before it ends, and closing ends a read that waits', async () => {
    const bytes = ffmpeg('gsm_ms', 'wav', 1).make('-');
    const pipe = new PassThrough();
    pipe.write(bytes.subarray(0, 6000));
    const source = await openSource(pipe);
    const frame = new Float32Array(8000);
    expect(await source.read(frame)).toBe(8000);
    expect(snrDb(frame, mono.subarray(0, 8000))).toBeGreaterThan(10);
    const waiting = source.read(new Float32Array(DURATION));
    await source.close();
    expect(await waiting).toBeLessThan(DURATION);
  });

  test('callbacks that answer late serve the library, and their failure reaches the caller', async () => {
    ffmpeg('alac', 'caf').make(at('late'));
    const bytes = readFileSync(at('late'));
    const callbacks = (failsAfter: number) => {
      let position = 0;
      return {
        async read(into: Uint8Array) {
          await Promise.resolve();
          if (failsAfter-- === 0) throw new Error('the tape snapped');
          const count = bytes.copy(into, 0, position, position + 5000);
          position += count;
          return count;
        },
      };
    };
    expect(countDifferences((await read(callbacks(-1))).samples, stereo)).toBe(0);
    await expect(read(callbacks(5))).rejects.toThrow('the tape snapped');
  });

  test('a codec that the library lacks, and a broken header, are named', async () => {
    ffmpeg('adpcm_ima_qt', 'caf').make(at('ima.caf'));
    writeFileSync(at('bad.aiff'), ffmpeg('pcm_s16be', 'aiff').make('-').subarray(0, 30));
    hideFfmpeg();
    await expect(read(at('ima.caf'))).rejects.toThrow(/unsupported encoding.*install/);
    await expect(read(at('bad.aiff'))).rejects.toThrow(/bad\.aiff.*no whole COMM chunk/);
  });
});
