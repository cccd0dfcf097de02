import { writeFileSync } from 'node:fs';
import { seededRandom } from '@roc/core';
import { frameDecoders } from '@roc/native';
import { checkProperty, countDifferences, hasProgram } from '@roc/test-support';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decode, run } from '../framed/encoded.fixture.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { composeFlac, floatsOfFrames, type Choose } from './compose-flac.fixture.js';

const pathOf = scratchFolder();
const RATES = [1000, 8000, 35_467, 39_000, 44_100, 134_560, 655_350, 768_000];
const DEPTHS = Array.from({ length: 29 }, (_, index) => 4 + index);
const DURATIONS = [16, 17, 24, 32, 33, 64, 255, 256, 512];

/**
 * Any depth, with noise at any level, silence and wasted bits. Blocks are tiny or a power of two, so that partitions
 * get as short as one sample, and the first of them empty.
 */
function randomStream(seed: number, { depths = DEPTHS, durations = DURATIONS, counts = [1, 2, 2, 2, 3, 8] } = {}) {
  const random = seededRandom(seed);
  const choose: Choose = (min, max) => min + Math.floor(random() * (max - min + 1));
  const pick = (values: number[]) => values[choose(0, values.length - 1)];
  const shape = { rate: pick(RATES), channels: pick(counts), bits: pick(depths) };
  const isVariable = choose(0, 1) === 1;
  const usual = pick(durations);
  const frames = [usual, isVariable ? pick(durations) : usual, choose(1, 16)].map((duration) => {
    const width = pick([0, shape.bits, choose(1, shape.bits), choose(1, shape.bits)]);
    const step = 2 ** pick([0, choose(0, shape.bits - width)]);
    const sample = () => width && step * choose(-(2 ** (width - 1)), 2 ** (width - 1) - 1);
    return { ...shape, samples: Array.from({ length: duration * shape.channels }, sample) };
  });
  return { shape, frames, ...composeFlac(frames, isVariable, choose) };
}

/** Frames of a first-order predictor, with one sample in each partition, and so none in the first. */
function finelyCut(duration: number) {
  const shape = { rate: 44_100, channels: 1, bits: 16 };
  const samples = Array.from({ length: duration }, (_, i) => Math.round(9000 * Math.sin(i / 20)));
  const frames = [0, 1].map(() => ({ ...shape, samples }));
  // The only choices that go up to 15 are the partition order, and the precision and shift of the predictor.
  const choose: Choose = (min, max) => (max === 15 ? max : Math.min(Math.max(min, 1), max));
  return { shape, frames, ...composeFlac(frames, false, choose) };
}

async function expectExact({ shape, frames, flac, ogg }: ReturnType<typeof randomStream>) {
  const expected = floatsOfFrames(frames);
  for (const target of [flac, pipeOf(flac, 333), ogg]) {
    const { source, samples, warnings } = await decode(target);
    expect([countDifferences(samples, expected), warnings]).toEqual([0, []]);
    expect([source.spec.rate, source.subformat]).toEqual([shape.rate, `s${shape.bits}`]);
    expect(source.duration).toBe(source.seek && expected.length / shape.channels);
  }
}

describe.skipIf(!frameDecoders)('valid FLAC', () => {
  test('reads exactly, whatever its encoder chose', async () => {
    const property = fc.asyncProperty(fc.nat(), (seed) => expectExact(randomStream(seed)));
    await checkProperty(property, { seed: 9639, numRuns: 150 });
  });

  test('reads exactly in the longest blocks', () =>
    expectExact(randomStream(1, { depths: [8], durations: [65_535], counts: [1] })));

  test.each([512, 4096, 32_768])('has no holes in blocks of %i that are cut into the smallest partitions', (duration) =>
    expectExact(finelyCut(duration)),
  );

  test.skipIf(!hasProgram('flac'))('is what the tests compose: the reference decoder agrees', () => {
    const streams = Array.from({ length: 40 }, (_, seed) => randomStream(seed, { depths: [8, 16, 24, 32] }));
    streams.push(finelyCut(4096));
    const options = '-d -s -c --force-raw-format --endian=little --sign=signed'.split(' ');
    const paths = streams.map(({ flac }, n) => (writeFileSync(pathOf(`${n}.flac`), flac), pathOf(`${n}.flac`)));
    const pcm = run('flac', [...options, ...paths]);
    const decoded: number[] = [];
    let at = 0;
    for (const { samples, bits } of streams.flatMap(({ frames }) => frames)) {
      for (let i = 0; i < samples.length; i++, at += bits / 8) decoded.push(pcm.readIntLE(at, bits / 8));
    }
    const expected = streams.flatMap(({ frames }) => frames.flatMap(({ samples }) => samples));
    expect([at, countDifferences(decoded, expected)]).toEqual([pcm.length, 0]);
  });
});
