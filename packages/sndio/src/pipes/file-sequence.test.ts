import { Readable } from 'node:stream';
import { applyEdits, byteEdits, channelOf, checkProperty, concat, countDifferences } from '@roc/test-support';
import { noise16, snrDb, tone } from '@roc/test-support';
import { RocError } from '@roc/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pipeOf } from '../pipe-of.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { HAS_PROGRAMS, read, run } from '../sndfile/programs.fixture.js';
import { chunk, fmt, riff } from '../wav/wav-bytes.fixture.js';
import { bytesOf, wavOf } from './piped-audio.fixture.js';

const at = scratchFolder();
const [A, B] = [noise16(6000, 1), noise16(5000, 2)];
const TAGS = chunk('LIST', 'INFOINAM\x04\0\0\0abc\0');

const FIRST_FILES = {
  'the right length': wavOf(A),
  'the right length and tags': riff(fmt(), chunk('data', bytesOf(A)), TAGS, chunk('abcd', 'xyz')),
  'an ID3v1 tag': Buffer.concat([wavOf(A), Buffer.from('TAG'.padEnd(128, 'x'))]),
  'an unknown length': wavOf(A, { size: -1 }),
  'an unknown length and tags': Buffer.concat([wavOf(A, { size: 0x7fff_0000 }), TAGS]),
  'a length of 0': wavOf(A, { size: 0 }),
  'too short a length': wavOf(A, { size: 2000 }),
  'half a sample at its end': Buffer.concat([wavOf(A, { size: -1 }), Buffer.from([0x7f])]),
};

describe('a pipe of WAV files', () => {
  test.each(Object.keys(FIRST_FILES))('plays every sample and nothing else, after one with %s', async (name) => {
    const bytes = Buffer.concat([FIRST_FILES[name], FIRST_FILES[name], wavOf(B)]);
    for (const pieceBytes of [7, 1777, bytes.length]) {
      const { samples, warnings } = await read(pipeOf(bytes, pieceBytes));
      expect([countDifferences(samples, concat([A, A, B])), warnings]).toEqual([0, []]);
    }
  });

  test.each([
    ['breaks off', wavOf(A, { size: 20_000 }), /is truncated: it ends 500 ?ms before/],
    ['is followed by junk', Buffer.concat([wavOf(A), Buffer.alloc(100, 0x91)]), /passing over 100 bytes/],
    ['is followed by a bad one', Buffer.concat([wavOf(A), wavOf(B, { channels: 0 })]), /passing over a file/],
  ])('goes on after one that %s, with a warning', async (_, first, warning) => {
    const { samples, warnings } = await read(pipeOf(Buffer.concat([first, wavOf(B)])));
    expect([countDifferences(samples, concat([A, B])), warnings]).toEqual([0, [expect.stringMatching(warning)]]);
  });

  test('converts each to the rate and channels of the first, with no gap between those that are alike', async () => {
    const later = tone(32_000, { rate: 16_000, channels: 2 });
    const parts = [later.subarray(0, 30_002), later.subarray(30_002)];
    const files = parts.map((part) => wavOf(part, { rate: 16_000, channels: 2, size: -1 }));
    const { samples, spec } = await read(pipeOf(Buffer.concat([wavOf(A), ...files, wavOf(B)])));
    expect([spec.rate, spec.channels.count, samples.length]).toEqual([8000, 1, A.length + 16_000 + B.length]);
    expect(countDifferences(samples.subarray(0, A.length), A)).toBe(0);
    expect(countDifferences(samples.subarray(-B.length), B)).toBe(0);
    const converted = samples.subarray(A.length + 200, -B.length - 200);
    expect(snrDb(converted, tone(16_000, { rate: 8000 }).subarray(200, -200))).toBeGreaterThan(70);
  });

  test('keeps samples that only begin like a header', async () => {
    const audio = Buffer.concat([bytesOf(A), Buffer.from('RIFF\0\0\0\0WAVE'), bytesOf(B), Buffer.from('LIST')]);
    const { samples } = await read(pipeOf(riff(fmt(), chunk('data', audio, { size: -1 })), 5));
    expect(bytesOf(samples).equals(audio)).toBe(true);
  });

  const file = fc.record({ length: fc.nat(300), isKnown: fc.boolean(), hasTags: fc.boolean() });
  const filesOf = (files) =>
    files.flatMap(({ length, isKnown, hasTags }, index) => [
      wavOf(noise16(length + 1, index + 1), isKnown ? {} : { size: -1 }),
      ...(hasTags ? [TAGS] : []),
    ]);

  test('gives the same samples wherever its bytes are split', async () => {
    const files = fc.array(file, { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(files, fc.integer({ min: 1, max: 700 }), async (list, pieceBytes) => {
      const { samples } = await read(pipeOf(Buffer.concat(filesOf(list)), pieceBytes));
      expect(countDifferences(samples, concat(list.map(({ length }, n) => noise16(length + 1, n + 1))))).toBe(0);
    });
    await checkProperty(property, { numRuns: 60 });
  });

  test('is played or refused after any edit', async () => {
    const bytes = Buffer.concat(filesOf([0, 1, 2].map((n) => ({ length: 20, isKnown: n === 1, hasTags: n < 2 }))));
    const property = fc.asyncProperty(byteEdits(), async (edits) => {
      const result = await read(Readable.from([Buffer.from(applyEdits(bytes, edits))])).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(RocError);
      else expect(result.samples.length % result.spec.channels.count).toBe(0);
    });
    await checkProperty(property, { numRuns: 200 });
  });
});

describe.skipIf(!HAS_PROGRAMS)('a pipe of other formats', () => {
  const stereo = noise16(2 * 9000, 3);
  const sox = (type: string) => run(`sox -V1 -D -t f32 -r 44100 -c 2 - -b 16 -t ${type} -`, stereo).bytes;

  test('plays lossless files that sox wrote into it, each twice', async () => {
    const files = ['wav', 'aiff', 'au', 'caf', 'flac', 'w64', 'wav'].map(sox).flatMap((bytes) => [bytes, bytes]);
    const { samples, warnings } = await read(pipeOf(Buffer.concat(files)));
    expect([countDifferences(samples, concat(files.map(() => stereo))), warnings]).toEqual([0, []]);
  });

  test.each(['flac', 'ogg', 'aiff', 'au'])('plays tagged MP3 after %s', async (type) => {
    const encode = (format: string) =>
      run(`ffmpeg -v error -f f32le -ar 44100 -ac 2 -i - -f ${format} -`, tone(22_050, { channels: 2 })).bytes;
    const [first, mp3] = [type, 'mp3'].map(encode);
    const alone = await Promise.all([first, mp3, first].map(async (bytes) => (await read(pipeOf(bytes))).samples));
    const { samples, warnings } = await read(pipeOf(Buffer.concat([first, mp3, first]), 1777));
    expect([countDifferences(samples, concat(alone)), warnings]).toEqual([0, []]);
  });

  test('does not take the ID3 tag of a file for the start of MP3', async () => {
    const tag = Buffer.from('ID3\x03\0\0\0\0\0\x0cTIT2\0\0\0\x02\0\0\0a');
    const [aiff, flac] = ['aiff', 'flac'].map(sox);
    const tagChunk = Buffer.concat([Buffer.from('ID3 \0\0\0'), Buffer.from([tag.length]), tag]);
    const bytes = Buffer.concat([aiff.subarray(0, 12), tagChunk, aiff.subarray(12), tag, flac, tag, flac, tag]);
    const { samples, warnings } = await read(pipeOf(bytes, 7));
    expect([countDifferences(samples, concat([stereo, stereo, stereo])), warnings]).toEqual([0, []]);
  });

  test.each(['flac', 'ogg'])('finds a header after %s that is split in its first bytes', async (type) => {
    const first = run(`ffmpeg -v error -f f32le -ar 44100 -ac 2 -i - -f ${type} -`, stereo).bytes;
    const bytes = Buffer.concat([first, sox('wav')]);
    const whole = await read(pipeOf(bytes));
    for (const split of [1, 2, 3, 4]) {
      const { samples, warnings } = await read(pipeOf(bytes, first.length + split));
      expect([countDifferences(samples, whole.samples), warnings]).toEqual([0, []]);
    }
  });

  test('plays Ogg and MP3 between WAV files as it plays them alone', async () => {
    const outputs = `${at('a.ogg')} ${at('tagged.mp3')} -id3v2_version 0 ${at('bare.mp3')}`;
    run(`ffmpeg -v error -f f32le -ar 44100 -ac 2 -i - ${outputs}`, tone(22_050, { channels: 2 }));
    const [ogg, tagged, bare] = ['a.ogg', 'tagged.mp3', 'bare.mp3'].map((name) => run(`cat ${at(name)}`).bytes);
    const [known, unknown] = [undefined, -1].map((size) => wavOf(stereo, { rate: 44100, channels: 2, size }));
    const files = [known, bare, unknown, tagged, ogg, unknown, ogg, known, tagged, known];
    const alone = await Promise.all(files.map(async (bytes) => (await read(pipeOf(bytes))).samples));
    const { samples, warnings } = await read(pipeOf(Buffer.concat(files)));
    expect([countDifferences(channelOf(samples, 1, 2), channelOf(concat(alone), 1, 2)), warnings]).toEqual([0, []]);
  });
});
