import { applyEdits, byteEdits, checkProperty, noise16, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { RocError } from '@roc/core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { registerDriver } from '../driver-table.js';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { openSource } from '../open-source.js';
import { readAll } from '../read-all.fixture.js';
import { chunk, decode, fmt, ints, riff, scaled, trickle } from './wav-bytes.fixture.js';

const VALUES = [2, -3, 500, -7000];
const AUDIO = ints(2, ...VALUES);
const DATA = chunk('data', AUDIO);
const NOISE = Buffer.from(Int16Array.from(noise16(1500), (sample) => sample * 32_768).buffer);

const rf64 = (id: string, size: number, ...rest: Buffer[]) =>
  Buffer.concat([
    chunk(id, 'WAVE', { size: -1 }),
    chunk('ds64', Buffer.concat([ints(8, size && 200, size, 0), ints(4, 0)])),
    fmt(),
    chunk('data', AUDIO, { size: -1 }),
    ...rest,
  ]);

function wave64(...chunks: [string, Buffer][]) {
  const guid = (id) => Buffer.concat([Buffer.from(id), Buffer.from('f3acd3118cd100c04f8edb8a', 'hex')]);
  const parts = chunks.flatMap(([id, body]) => [
    guid(id),
    ints(8, 24 + body.length),
    body,
    Buffer.alloc(-body.length & 7),
  ]);
  const body = Buffer.concat([guid('wave'), ...parts]);
  return Buffer.concat([Buffer.from('726966662e91cf11a5d628db04c10000', 'hex'), ints(8, 24 + body.length), body]);
}

const streamed = (riffSize: number, size: number) =>
  Buffer.concat([chunk('RIFF', 'WAVE', { size: riffSize }), fmt(), chunk('data', AUDIO, { size })]);

const RIFX = '52494658 0000002c 57415645 666d7420 00000010 0001 0001 00001f40 00003e80 0002 0010 64617461 00000008';
const VARIANTS = {
  'odd chunks all over': riff(chunk('bext', 'x'), fmt(), chunk('LIST', 'abc'), DATA, chunk('cue ', 'xyz')),
  'a missing pad byte': riff(fmt(), chunk('LIST', 'abc', { pad: false }), DATA),
  'a pad byte that is a letter': riff(fmt(), chunk('LIST', 'abcd', { size: 3 }), DATA),
  'a wrong block size': riff(fmt({ block: 4 }), DATA),
  'no block size': riff(fmt({ block: 0 }), DATA),
  'a format of 14 bytes': riff(chunk('fmt ', fmt().subarray(8, 22)), DATA),
  'an ID3 tag in front': Buffer.concat([Buffer.from('ID3\x03\0\0\0\0\0\x02ab'), riff(fmt(), DATA)]),
  RIFX: Buffer.concat([Buffer.from(RIFX.replaceAll(' ', ''), 'hex'), Buffer.from(AUDIO).swap16()]),
  RF64: rf64('RF64', 8, chunk('LIST', 'abcd')),
  BW64: rf64('BW64', 8),
  'RF64 from a pipe': rf64('RF64', 0),
  Wave64: wave64(['junk', ints(1, 1, 2, 3)], ['fmt ', fmt().subarray(8)], ['data', AUDIO], ['list', ints(1, 4)]),
  "ffmpeg's placeholder": streamed(-1, -1),
  "sox's placeholder": streamed(0x7fff_f024, 0x7fff_f000),
  "arecord's placeholder": streamed(0x8000_0024, 0x8000_0000),
  'sizes of zero': streamed(0, 0),
  'a header that was never updated': streamed(36, 0),
  'only the RIFF size filled in': streamed(44, 0),
};

describe.each([
  ['memory', (bytes) => bytes],
  ['a pipe', trickle],
])('from %s', (_, via) => {
  test.each(Object.keys(VARIANTS))('reads %s', async (name) => {
    const { samples, warnings } = await decode(via(VARIANTS[name]));
    expect([scaled(samples), warnings]).toEqual([VALUES, []]);
  });

  test.each([
    ['12 bits', fmt({ bits: 12 }), ints(2, 0x7ff0, -0x10), [0x7f_f000, -0x1000]],
    ['20 bits', fmt({ bits: 20 }), ints(3, 0x7f_fff0, -0x10), [0x7f_fff0, -0x10]],
    ['24 low in 32', fmt({ bits: 24, block: 4 }), ints(4, 0x7f_ff00, -0x200), [0x7f_ff00, -0x200]],
    ['24 high in 32', fmt({ bits: 24, block: 4 }), ints(4, 0x7fff_ff00, -0x200), [0x7f_ffff, -2]],
    ['24 valid, high', fmt({ bits: 32, valid: 24, mask: 4 }), ints(4, 0x100, 0x200), [1, 2]],
    ['24 valid, low', fmt({ bits: 32, valid: 24, mask: 4 }), ints(4, 5, 0xff_fffe), [5, -2]],
    ['A-law', fmt({ tag: 6, bits: 8 }), ints(1, 0xd5, 0x2a), [8 * 256, -32_256 * 256]],
    ['µ-law', fmt({ tag: 7, bits: 8, mask: 4 }), ints(1, 0x7f, 0x80), [0, 32_124 * 256]],
  ])('reads %s', async (_, format, audio, expected) => {
    expect(scaled((await decode(via(riff(format, chunk('data', audio))))).samples, 24)).toEqual(expected);
  });

  test('an empty recording does not play its tags', async () => {
    expect((await decode(via(riff(fmt(), chunk('data', ''), chunk('LIST', 'abcd'))))).samples).toHaveLength(0);
  });

  test('a truncated file gives its whole samples, and one warning', async () => {
    const { samples, warnings } = await decode(
      via(riff(fmt(), chunk('data', AUDIO.subarray(0, 7), { size: 1606, pad: false }))),
    );
    expect(scaled(samples)).toEqual(VALUES.slice(0, 3));
    expect(warnings).toEqual([expect.stringMatching(/is truncated: it ends 100 ?ms before/)]);
  });

  test('hands over the other chunks, whether they are read in whole, in part or not at all', async () => {
    const seen = [];
    const onChunk = async ({ id, sizeBytes, read }) =>
      seen.push([
        id,
        sizeBytes,
        id === 'cue ' ? '' : Buffer.from(await read(id === 'bext' ? 2 : undefined)).toString(),
      ]);
    const file = riff(
      chunk('bext', 'hello'),
      fmt(),
      chunk('cue ', 'x'),
      DATA,
      chunk('LIST', 'abc'),
      chunk('last', 'z'),
    );
    const { samples } = await decode(via(file), { driverOptions: { wav: { onChunk } } });
    expect(scaled(samples)).toEqual(VALUES);
    expect(seen).toEqual([
      ['bext', 5, 'he'],
      ['cue ', 1, ''],
      ['LIST', 3, 'abc'],
      ['last', 1, 'z'],
    ]);
  });

  test('passes GSM on to the next driver, from its first byte', async () => {
    const next = async (reader) => Promise.reject(new Error(`got ${(await reader.peek(4)).toString()}`));
    onTestFinished(
      registerDriver({ kind: 'file', name: 'next', priority: -11, recognizes: () => true, openSource: next }),
    );
    await expect(decode(via(riff(chunk('JUNK', 'abc'), fmt({ tag: 0x31 }), DATA)))).rejects.toThrow('got RIFF');
  });

  test.each([
    [riff(fmt({ tag: 0x161 }), DATA), /the codec 0x0161, which cannot be read/],
    [riff(fmt({ channels: 0 }), DATA), /0 channels at 8000 Hz/],
    [riff(fmt({ tag: 2, bits: 4, block: 3 }), DATA), /blocks of 3 bytes/],
    [riff(fmt(), chunk('LIST', 'ab', { size: -2 })), /ends before its audio/],
    [riff(fmt(), Buffer.alloc(100_000)), /no audio in its first 10000 chunks/],
  ])('names the fault %#', async (file, message) => {
    hideFfmpeg();
    await expect(decode(via(file))).rejects.toThrow(message);
  });
});

test('a format after the audio is found in a file, and explained in a pipe', async () => {
  expect(scaled((await decode(riff(DATA, fmt()))).samples)).toEqual(VALUES);
  await expect(decode(trickle(riff(DATA, fmt())))).rejects.toThrow(/format after its audio/);
});

test.each([
  [6, 0x3f, 'surround5.1'],
  [6, 0x60f, 'FL,FR,FC,LFE,SL,SR'],
  [2, 0xc, 'FC,LFE'],
  [2, 0x3f, 'stereo'],
  [1, 0x1, 'mono'],
  [4, 0, '4'],
])('%i channels with the mask %i are %s', async (channels, mask, name) => {
  expect((await decode(riff(fmt({ channels, mask }), DATA))).spec.channels.name).toBe(name);
});

test('sizes that wrapped at 4 GB are unwrapped', async () => {
  const file = riff(fmt(), DATA);
  let at = 0;
  const source = await openSource({
    read: (buffer) => (at += file.copy(buffer, 0, at)) && file.length,
    seek: (offset, from) => (at = offset + (from === 'end' ? 2 ** 32 + file.length : 0)),
    tell: () => at,
  });
  expect(source.duration).toBe(2 ** 31 + 4);
});

const CODED = {
  PCM: riff(fmt({ channels: 2, bits: 24 }), chunk('data', NOISE)),
  'IMA ADPCM': riff(fmt({ tag: 0x11, channels: 2, bits: 4, block: 256 }), chunk('data', NOISE)),
  'Microsoft ADPCM': riff(fmt({ tag: 2, channels: 2, bits: 4, block: 256 }), chunk('data', NOISE)),
};

test.each(Object.keys(CODED))(
  '%s seeks to the sample, also into a last partial block and past the end',
  async (name) => {
    const { samples, duration } = await decode(CODED[name]);
    expect(samples).toHaveLength(2 * duration);
    const source = await openSource(CODED[name]);
    for (const position of [duration - 3, 0, 2 ** 50, 249, duration + 1, 1, 300, duration]) {
      await source.seek(position);
      const frame = new Float32Array(1200);
      const got = await source.read(frame);
      expect(frame.subarray(0, 2 * got)).toEqual(samples.subarray(2 * position, 2 * position + frame.length));
    }
    expect(await readAll(await openSource(trickle(CODED[name], 100)), 1)).toEqual(samples);
  },
);

test('a mutated header gives a RocError, or no more audio and chunks than the file can hold', async () => {
  const files = { ...VARIANTS, ...CODED, padded: riff(fmt({ bits: 32, valid: 24, mask: 4 }), DATA) };
  let decoded = 0;
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(files)),
    byteEdits(140, 3),
    fc.boolean(),
    async (name, edits, piped) => {
      const file = applyEdits(files[name], edits);
      let chunkBytes = 0;
      const onChunk = async ({ read }) => (chunkBytes += (await read()).length);
      const options = { driverOptions: { wav: { onChunk } } };
      const result = await withinMemory(2 ** 21, () =>
        decode(piped ? trickle(file, 50) : file, options).catch((error) => error),
      );
      expect(chunkBytes).toBeLessThanOrEqual(file.length);
      if (result instanceof Error) {
        expect(result).toBeInstanceOf(RocError);
        // Anything else would be a crash that the dispatcher wrapped.
        expect(['BAD_FILE', 'UNSUPPORTED'], result.message).toContain(result.code);
        return;
      }
      decoded++;
      expect(result.samples.length).toBeLessThanOrEqual(2 * file.length);
      expect(result.samples.every(Number.isFinite)).toBe(true);
      if (!piped) expect(result.samples).toHaveLength(result.duration * result.spec.channels.count);
    },
  );
  hideFfmpeg();
  await checkProperty(property, { seed: 4, numRuns: 1500 });
  expect(decoded).toBeGreaterThan(300);
});
