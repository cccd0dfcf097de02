import { ByteReader, FfmpegLog, parseMp4Track, readMp4Index } from '@roc/formats';
import { applyEdits, byteEdits, checkProperty, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openInput } from '../bytes/open-input.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { box, gaplessTag } from './mp4.fixture.js';

const esds = (config: string) =>
  box(
    'esds',
    0,
    '\x03\x19\0\x01\0\x04\x11@',
    '\0'.repeat(12),
    '\x05',
    Buffer.of(config.length / 2),
    Buffer.from(config, 'hex'),
  );

/** 100 packets at 44.1 kHz. Each edit is a length in milliseconds and a start in samples. */
function trak({ edits = [] as number[][], runs = [100, 1024], codec = 'mp4a', config = '1210', flags = 1 } = {}) {
  const tables = box(
    'stbl',
    box('stsd', 0, 1, box(codec, '\0'.repeat(28), esds(config))),
    box('stts', 0, runs.length / 2, ...runs),
  );
  const media = box('mdia', box('mdhd', 0, 0, 0, 44_100), box('hdlr', 0, 0, 'soun'), box('minf', tables));
  return box(
    'trak',
    box('tkhd', flags),
    box('edts', box('elst', 0, edits.length, ...edits.flatMap((edit) => [...edit, 0x10000]))),
    media,
  );
}
const moov = (...boxes: Buffer[]) => Buffer.concat([box('mvhd', 0, 0, 0, 1000), ...boxes]);

test.each([
  ['no edit', [trak()], 0, 102_400],
  ['an edit that is rounded up', [trak({ edits: [[2299, 1024]] })], 1024, 101_376],
  ['an edit that cuts', [trak({ edits: [[1000, 2112]] })], 2112, 44_100],
  [
    'a delay before the edit',
    [
      trak({
        edits: [
          [500, -1],
          [1000, 2112],
        ],
      }),
    ],
    2112,
    44_100,
  ],
  [
    'two edits',
    [
      trak({
        edits: [
          [500, 0],
          [500, 44_100],
        ],
      }),
    ],
    undefined,
    undefined,
  ],
  ["Apple's tag", [trak(), gaplessTag(2112, 100_001)], 2112, 100_001],
  ['a tag beside a coarser edit', [trak({ edits: [[2268, 2112]] }), gaplessTag(2112, 100_001)], 2112, 100_001],
  ['the tag of a longer file', [trak(), gaplessTag(2112, 900_000)], 0, 102_400],
  ['uneven times', [trak({ runs: [50, 1024, 1, 1500, 49, 1024] })], 0, undefined],
  ['fragments', [trak({ edits: [[0, 1024]], runs: [] }), box('mvex')], 1024, undefined],
])('finds the part to play with %s', (_, boxes, startTicks, durationTicks) => {
  expect(parseMp4Track(moov(...boxes))).toMatchObject({ startTicks, durationTicks });
});

test.each([
  ['1210', 44_100],
  ['121056e500', 44_100],
  // HE-AAC: perhaps hidden at a low rate, stated after the core's configuration, and stated before it.
  ['1390', undefined],
  ['121056e588', undefined],
  ['2b920800', undefined],
])('trusts the AAC configuration %s for the rate %s', (config, rate) => {
  expect(parseMp4Track(moov(trak({ config })))?.encoding?.spec.rate).toBe(rate);
});

test('takes the track that is enabled, and knows a protected one', () => {
  expect(parseMp4Track(moov(trak({ flags: 0 }), trak({ codec: 'drms' })))).toMatchObject({
    index: 1,
    isProtected: true,
  });
});

test('a mutated index gives sane times or none, and leaves the reader at the start', async () => {
  const index = moov(trak({ edits: [[2268, 2112]] }), gaplessTag(2112, 100_001));
  const file = Buffer.concat([box('ftyp', 'M4A '), box('moov', index), box('mdat', 'audio')]);
  let foundCount = 0;
  const property = fc.asyncProperty(byteEdits(file.length), fc.boolean(), async (edits, isPiped) => {
    const bytes = applyEdits(file, edits);
    const reader = new ByteReader(await openInput(isPiped ? pipeOf(bytes) : bytes));
    const found = await withinMemory(2 ** 20, () => readMp4Index(reader));
    expect(await reader.peek(bytes.length)).toEqual(bytes);
    const track = found && parseMp4Track(found.bytes);
    if (!track) return;
    foundCount++;
    for (const ticks of [track.startTicks ?? 0, track.durationTicks ?? 0, track.ticksPerSecond - 1]) {
      expect(Number.isSafeInteger(ticks) && ticks >= 0).toBe(true);
    }
  });
  await checkProperty(property, { seed: 15, numRuns: 400 });
  expect(foundCount).toBeGreaterThan(0);
});

test("ffmpeg's log reads the same however it is cut, and passes on nothing unprintable", () => {
  const property = fc.property(fc.nat(300), fc.string({ unit: 'binary-ascii' }), (cut, words) => {
    const text = [
      '[h264 @ 0x1] [error] no frame!',
      '[info]   Stream #0:1[0x2](und): Audio: alac (alac / 0x63616C61), 96000 Hz, stereo, s32p (24 bit)',
      '[info]   Stream #0:1 -> #0:0 (alac (native) -> pcm_f32le (native))',
      `[alac @ 0x2] [error] bad${words}\r\n`,
    ].join('\n');
    const problems: string[] = [];
    const log = new FfmpegLog(
      'mov',
      () => {},
      (problem) => problems.push(problem),
    );
    for (const part of [text.slice(0, cut), text.slice(cut)]) log.add(part);
    expect([log.subformat, problems]).toEqual(['s24', [expect.stringMatching(/^bad[ -~]*$/)]]);
  });
  checkProperty(property, { seed: 15, numRuns: 200 });
});
