import { writeFileSync } from 'node:fs';
import { Logger } from '@roc/core';
import { sharedFile } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { openSource, type OpenOptions } from './index.js';
import { readAll } from './read-all.fixture.js';
import { scratchFolder } from './scratch-folder.fixture.js';

const at = scratchFolder();
const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const MONO_16 = '0100 0100 401f0000 803e0000 0200 1000';
const AUDIO = '0040 00c0 0020';
const SAMPLES = [0.5, -0.5, 0.25];

function chunk(id: string, body: Buffer, size = body.length): Buffer {
  const head = Buffer.from(`${id}....`);
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, body]);
}

const riff = (chunks: Buffer[], size?: number) => chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]), size);
const wav = (fmt: string) => riff([chunk('fmt ', hex(fmt)), chunk('data', hex(AUDIO))]);

async function load(bytes: Uint8Array, options: OpenOptions = {}) {
  const warnings: string[] = [];
  writeFileSync(at('in.wav'), bytes);
  const logger = new Logger({ handler: ({ message }) => warnings.push(message) });
  const source = await openSource(at('in.wav'), { ...options, logger });
  return { source, samples: [...(await readAll(source))], warnings };
}

test('skips odd and large chunks, and stops before those after the audio', async () => {
  const odd = chunk('odd ', hex('01020300'), 3);
  const large = chunk('JUNK', Buffer.alloc(300_000, 1));
  const file = riff([odd, chunk('fmt ', hex(MONO_16)), large, chunk('data', hex(AUDIO)), odd]);
  expect(await load(file)).toMatchObject({ samples: SAMPLES, warnings: [], source: { duration: 3, subformat: 's16' } });
});

test.each([
  [0xffffffff, 0xffffffff],
  [0x7ffff024, 0x7ffff000],
  [0x80000024, 0x80000000],
  [36, 0],
])('reads to the end when the sizes are the placeholders %i and %i', async (riffSize, dataSize) => {
  const file = riff([chunk('fmt ', hex(MONO_16)), chunk('data', hex(AUDIO), dataSize)], riffSize);
  expect(await load(file)).toMatchObject({ samples: SAMPLES, warnings: [], source: { duration: 3 } });
});

test('does not play the tags after an empty data chunk', async () => {
  const file = riff([chunk('fmt ', hex(MONO_16)), chunk('data', hex('')), chunk('LIST', hex(AUDIO))]);
  expect((await load(file)).samples).toEqual([]);
});

test('gives the whole samples of a truncated file, and warns once', async () => {
  const result = await load(wav(MONO_16).subarray(0, -1));
  expect(result).toMatchObject({ samples: [0.5, -0.5], warnings: [expect.stringContaining('truncated')] });
  expect(result.source.duration).toBe(2);
});

test.each([
  ['0b000000', ['FL', 'FR', 'LFE']],
  ['3f000000', ['FL', 'FR', 'FC']],
  ['03080000', undefined],
  ['00000000', undefined],
])('takes three channels with the mask %s as %j', async (mask, positions) => {
  const fmt = `feff 0300 401f0000 80bb0000 0600 1000 1600 1000 ${mask} 0100 000000001000800000aa00389b71`;
  const { source, samples } = await load(wav(fmt));
  expect(source.spec.channels).toMatchObject({ count: 3, positions });
  expect(samples).toEqual(SAMPLES);
});

test.each(['00010000 000000c0', '01000000 0000c000'])('finds the 24 valid bits in %s', async (audio) => {
  const fmt = 'feff 0100 401f0000 007d0000 0400 2000 1600 1800 04000000 0100 000000001000800000aa00389b71';
  const { samples } = await load(riff([chunk('fmt ', hex(fmt)), chunk('data', hex(audio))]));
  expect(samples).toEqual([2 ** -23, -0.5]);
});

test.each([
  [Buffer.alloc(0), /is empty/],
  [Buffer.from('ID3 and so on and on'), /not in a supported format/],
  [wav(MONO_16).subarray(0, 40), /ends before its audio/],
  [wav('0100 0000 401f0000 803e0000 0200 1000'), /0 channels/],
  [wav('0100 0100 00000000 803e0000 0200 1000'), /at 0 Hz/],
])('explains bad file %#', (bytes, message) => expect(load(bytes)).rejects.toThrow(message));

test('explains what cannot be opened', async () => {
  await expect(openSource(at('absent.wav'))).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('accepts options that agree with the file, and names both values where they do not', async () => {
  const agreeing = { format: 'wav', subformat: 's16_le', rate: 8000, channels: 1 };
  expect((await load(wav(MONO_16), agreeing)).samples).toEqual(SAMPLES);
  await expect(load(wav(MONO_16), { rate: 48000 })).rejects.toThrow(/^rate: 48000 Hz .* 8000 Hz/);
  await expect(load(wav(MONO_16), { channels: 'stereo' })).rejects.toThrow(/^channels: stereo .* mono/);
  await expect(load(wav(MONO_16), { subformat: 'f32' })).rejects.toThrow(/^subformat: f32 .* s16/);
});

const hound = sharedFile('wav');

describe.skipIf(!hound)("the Hound library's files", () => {
  test.each([
    ['pcmwaveformat-8bit-44100Hz-mono', 8, [19, -53, 89, -127]],
    ['waveformatex-16bit-44100Hz-mono-extra', 16, [2, -3, 5, -7]],
    ['pcmwaveformat-24bit-4byte-48kHz-stereo', 24, [-96, 23052, 8388607, -8360672]],
    ['waveformatextensible-24bit-4byte-48kHz-stereo', 24, [-96, 23052, 8388607, -8360672]],
    ['nonstandard-01', 24, [0, 0]],
    ['nonstandard-02', 32, [19, -229373, 33587161, -2147483497]],
  ])('%s', async (name, bits, integers) => {
    const samples = await readAll(await openSource(`${hound}/${name}.wav`));
    expect(samples).toEqual(Float32Array.from(integers, (value) => value / 2 ** (bits - 1)));
  });
});
