import { PassThrough } from 'node:stream';
import { applyEdits, byteEdits, checkProperty, countDifferences, hasProgram, rms, snrDb } from '@roc/test-support';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { openSource } from '../index.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { playOrRefuse } from '../play-or-refuse.fixture.js';
import { encode, granuleOf, load, open, pagesOf, paginate, seal, shiftGranule } from './ogg.fixture.js';

describe.skipIf(!hasProgram('ffmpeg')).each(['libvorbis', 'libopus'])('Ogg from %s', (codec) => {
  const preSkip = codec === 'libopus' ? 312 : 0;
  let file: Buffer;
  let clean: Float32Array;
  beforeAll(async () => {
    file = encode(codec);
    clean = (await load(file)).samples;
  });

  /** Memory and a pipe must agree. */
  async function loadPages(pages: Uint8Array[]) {
    const result = await load(Buffer.concat(pages));
    const piped = await load(pipeOf(Buffer.concat(pages)));
    expect([countDifferences(piped.samples, result.samples), piped.warnings.length]).toEqual([
      0,
      result.warnings.length,
    ]);
    expect(result.source.duration).toBe(result.samples.length / 2);
    return { ...result, warnings: result.warnings.join('\n') };
  }
  const endOf = (page: Buffer) => Math.max(2 * (granuleOf(page) - preSkip), 0);
  const expectSameEnd = (samples: Float32Array) =>
    expect(snrDb(samples.subarray(-20_000), clean.subarray(-20_000))).toBeGreaterThan(80);

  test.each([
    ['a damaged page', 5, (page: Buffer) => page.fill(0x55, 40, 44)],
    ['a missing page', 5, () => Buffer.alloc(0)],
    ['a damaged first page of audio', 2, (page: Buffer) => page.fill(0x55, 40, 44)],
  ])('turns %s into silence of the same length', async (_, index, spoil) => {
    const pages = pagesOf(file);
    const [start, end] = [endOf(pages[index - 1]), endOf(pages[index])];
    pages[index] = spoil(pages[index]);
    const { samples, warnings } = await loadPages(pages);
    expect(warnings).toMatch(/^[^\n]* is damaged at .* of silence fill the hole$/);
    expect(samples.length).toBe(clean.length);
    expect(countDifferences(samples.subarray(0, start), clean.subarray(0, start))).toBe(0);
    expect(rms(samples.subarray(start, end))).toBe(0);
    expectSameEnd(samples);
  });

  test('plays a repeated page once', async () => {
    const pages = pagesOf(file);
    const { samples } = await loadPages(pages.toSpliced(5, 0, pages[5]));
    expect(samples.length).toBe(clean.length);
    expectSameEnd(samples);
  });

  test('does not fill a hole that claims to last for years', async () => {
    const pages = pagesOf(file).map((page, index) => (index > 5 ? shiftGranule(page, 2 ** 45) : page));
    const { samples, warnings } = await load(Buffer.concat(pages.toSpliced(5, 1)));
    expect(warnings).toEqual([expect.stringContaining('plays on from the next page')]);
    expect(samples.length).toBeLessThan(clean.length);
    expectSameEnd(samples);
  });

  test('gives what a truncated file has, and plays on into the next link', async () => {
    const pages = pagesOf(file);
    const cut = [...pages.slice(0, 7), pages[7].subarray(0, 60)];
    const { samples, warnings } = await loadPages(cut);
    expect(warnings).toMatch(/^[^\n]* is truncated/);
    expect(countDifferences(samples, clean.subarray(0, endOf(pages[6])))).toBe(0);
    expect(countDifferences((await loadPages([...cut, file])).samples.subarray(samples.length), clean)).toBe(0);
  });

  test('joins a broadcast mid-way, without silence or complaint', async () => {
    const pages = pagesOf(file);
    const { samples, warnings } = await loadPages(pages.toSpliced(2, 3).map((page) => shiftGranule(page, 2 ** 33)));
    expect(warnings).toBe('');
    expect(clean.length - endOf(pages[4]) - samples.length).toSatisfy((lost: number) => lost > 0 && lost <= 2048);
    expectSameEnd(samples);
  });

  test('starts at the next link when the headers of the first are gone', async () => {
    const headless = file.subarray(-3000);
    const { samples, warnings } = await loadPages([headless, file]);
    expect(warnings).toMatch(/^[^\n]* is left out: the headers .* are missing/);
    expect(countDifferences(samples, clean)).toBe(0);
    await expect(openSource(headless)).rejects.toMatchObject({ code: 'BAD_FILE' });
    await expect(openSource(file.subarray(0, 20))).rejects.toThrow('no intact Ogg page');
  });

  test('passes over Skeleton, a damaged picture of megabytes and a trailing tag', async () => {
    const [head, ...rest] = pagesOf(file);
    const [skeletonHead, skeletonEnd] = paginate([Buffer.from('fishead\0'), Buffer.alloc(0)], 1, 77);
    [skeletonHead[5], skeletonEnd[5]] = [2, 4];
    const comment = Buffer.alloc(3e6, codec === 'libopus' ? 'OpusTags' : '\x03vorbis');
    const picture = paginate([comment], 255, head.readUInt32LE(14), 1);
    for (const page of rest) page.writeUInt32LE(page.readUInt32LE(18) + picture.length, 18);
    const pages = [
      seal(skeletonHead),
      head,
      ...picture,
      seal(skeletonEnd),
      ...rest.map(seal),
      Buffer.alloc(128, 'TAG'),
    ];
    for (const flip of [0, 1]) {
      picture[9][999] ^= flip;
      const { samples, warnings } = await load(Buffer.concat(pages));
      expect([countDifferences(samples, clean), warnings]).toEqual([0, []]);
    }
  });

  test('lets go of a read that waits on a pipe when it is closed', async () => {
    const pipe = new PassThrough();
    pipe.write(Buffer.concat([...pagesOf(file).slice(0, -1), Buffer.alloc(4096)]));
    const { source, warnings } = await open(pipe);
    const reading = source.read(new Float32Array(clean.length));
    await new Promise(setImmediate);
    await source.close();
    expect([await reading, warnings]).toEqual([endOf(pagesOf(file).at(-2) ?? file) / 2, []]);
    expect(() => source.read(new Float32Array(2))).toThrow('is closed');
  });

  test('survives any edit that keeps the checksums right', async () => {
    const edits = fc.array(fc.tuple(fc.nat(5), byteEdits(60, 1)), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, fc.boolean(), fc.nat(30_000), async (list, isPiped, position) => {
      const pages = pagesOf(file).slice(0, 6);
      for (const [index, edit] of list) pages[index] = applyEdits(pages[index], edit);
      const bytes = Buffer.concat(pages.map((page) => (page.length < 27 ? page : seal(page))));
      await playOrRefuse(bytes, { isPiped, position, maxSeconds: 6 * 61 });
    });
    hideFfmpeg();
    await checkProperty(property, { seed: 4, numRuns: 50 });
  });
});
