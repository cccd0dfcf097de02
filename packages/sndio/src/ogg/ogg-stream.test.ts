import { sampleSpec, SpecConverter } from '@roc/audio';
import { concat, countDifferences, hasProgram, snrDb } from '@roc/test-support';
import { beforeAll, describe, expect, test } from 'vitest';
import type { Source } from '../terminal.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { encode, granuleOf, load, open, pagesOf, seal, shiftGranule } from './ogg.fixture.js';

async function expectSeeks(source: Source, all: Float32Array, positions: number[], minSnrDb: number) {
  const frame = new Float32Array(2 * 6000);
  for (const position of positions) {
    await source.seek?.(position);
    const expected = all.subarray(2 * position, 2 * position + frame.length);
    expect(2 * (await source.read(frame)), `from ${position}`).toBe(expected.length);
    const actual = frame.subarray(0, expected.length);
    if (countDifferences(actual, expected) > 0)
      expect(snrDb(actual, expected), `at ${position}`).toBeGreaterThan(minSnrDb);
  }
  await source.close();
}

function callbacksOn(file: Buffer) {
  let position = 0;
  const callbacks = {
    bytesRead: 0,
    read(buffer: Uint8Array) {
      const count = file.subarray(position, position + 8192).copy(buffer);
      position += count;
      callbacks.bytesRead += count;
      return Promise.resolve(count);
    },
    seek: (offset: number, from: string) => void (position = from === 'end' ? file.length + offset : offset),
    tell: () => position,
  };
  return callbacks;
}

describe.skipIf(!hasProgram('ffmpeg'))('an Ogg source', () => {
  let vorbis: Buffer;
  let opus: Buffer;
  let mono: Buffer;
  beforeAll(() => {
    vorbis = encode('libvorbis');
    opus = encode('libopus');
    mono = encode('libvorbis', { rate: 22_050, channels: 1, duration: 40_000 });
  });

  test('plays a chain in the spec of its first link, though the serial number repeats', async () => {
    const parts = await Promise.all([vorbis, opus, mono].map(async (file) => (await load(file)).samples));
    const converter = new SpecConverter(sampleSpec(22_050, 'mono'), sampleSpec(48_000, 'stereo'), 'high');
    const expected = concat([parts[0], parts[1], converter.convert(parts[2]).slice(), converter.flush(), parts[0]]);
    const chain = Buffer.concat([vorbis, opus, mono, vorbis]);
    for (const target of [chain, pipeOf(chain)]) {
      const { source, samples, warnings } = await load(target);
      expect([samples.length, warnings]).toEqual([2 * (3 * 60_001 + 87_075), []]);
      expect(source.duration).toBe(target === chain ? samples.length / 2 : undefined);
      expect(snrDb(samples, expected)).toBeGreaterThan(110);
    }
  });

  test('seeks in Vorbis to the same bits, on both sides of every page', async () => {
    const edges = pagesOf(vorbis).flatMap((page) => [granuleOf(page) + 1, granuleOf(page), granuleOf(page) - 1]);
    const positions = [1e9, ...edges.reverse().filter((position) => position >= 0)];
    await expectSeeks((await open(vorbis)).source, (await load(vorbis)).samples, positions, Infinity);
  });

  test('seeks through callbacks into every link of a chain, and into a hole', async () => {
    const chain = Buffer.concat([vorbis, opus, mono, ...pagesOf(vorbis).toSpliced(5, 1)]);
    const { samples } = await load(chain);
    const positions = Array.from({ length: 30 }, (_, index) => (index * 104_729) % (samples.length / 2));
    const more = [60_000, 60_001, 119_000, 207_000, 207_077 + 17_000, 0];
    await expectSeeks((await open(callbacksOn(chain))).source, samples, [...positions, ...more], 80);
  });

  test('seeks through callbacks that cannot tell the size', async () => {
    const { source } = await open({ ...callbacksOn(vorbis), tell: undefined });
    await expectSeeks(source, (await load(vorbis)).samples, [50_000, 7], Infinity);
  });

  test('learns the length of long links from a small part of them', async () => {
    const [head, tags, audio] = pagesOf(opus);
    const step = granuleOf(audio);
    const link = (pageCount: number) =>
      Array.from({ length: pageCount }, (_, index) => {
        const page = Buffer.from(audio);
        page.writeUInt32LE(2 + index, 18);
        page[5] = index === pageCount - 1 ? 4 : 0;
        return shiftGranule(page, index * step);
      });
    const counts = [9000, 700, 12_000];
    const file = Buffer.concat(counts.flatMap((count) => [seal(head), tags, ...link(count)]));
    const callbacks = callbacksOn(file);
    await using source = (await open(callbacks)).source;
    expect(source.duration).toBe(counts.reduce((sum, count) => sum + count * step - 312, 0));
    expect(callbacks.bytesRead).toBeLessThan(file.length / 4);
  });
});
