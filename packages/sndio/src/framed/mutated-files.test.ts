import { applyEdits, byteEdits, checkProperty, hasProgram } from '@roc/test-support';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { ffmpegBatch } from '../ffmpeg-batch.fixture.js';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { playOrRefuse } from '../play-or-refuse.fixture.js';
import { decode, musicJob } from './encoded.fixture.js';

const duration = 6000;
const JOBS = {
  FLAC: [
    musicJob('-sample_fmt s16 -frame_size 576 -f flac', { duration }),
    musicJob('-sample_fmt s32 -compression_level 12 -f flac', { duration, channels: 1 }),
    musicJob('-sample_fmt s16 -frame_size 192 -lpc_type fixed -f flac', { duration: 1000, channels: 6 }),
  ],
  MP3: [
    musicJob('-f mp3', { duration }),
    musicJob('-q:a 5 -write_xing 0 -id3v2_version 0 -f mp3', { duration, rate: 22050 }),
    musicJob('-c:a mp3 -f wav', { duration, rate: 8000, channels: 1 }),
    musicJob('-f mp2', { duration }),
  ],
};

describe.skipIf(!hasProgram('ffmpeg')).each(Object.keys(JOBS))('%s', (format) => {
  let files: Buffer[];
  beforeAll(() => void (files = ffmpegBatch(JOBS[format])));

  test('mutated, or joined to another, is read to its end or refused', async () => {
    hideFfmpeg();
    const index = fc.nat(files.length - 1);
    let playedCount = 0;
    const parts = fc.array(index, { minLength: 1, maxLength: 2 });
    const property = fc.asyncProperty(
      parts,
      byteEdits(300, 8),
      fc.boolean(),
      fc.nat(2 * duration),
      async (parts, edits, isPiped, position) => {
        const bytes = applyEdits(Buffer.concat(parts.map((part) => files[part])), edits);
        if (await playOrRefuse(bytes, { isPiped, position, maxSeconds: 120, maxPeak: 64 })) playedCount++;
      },
    );
    await checkProperty(property, { seed: 4, numRuns: 200 });
    expect(playedCount).toBeGreaterThan(0);
  });
});

test.skipIf(!hasProgram('ffmpeg'))('a long frame at a far lower rate is converted in little memory', async () => {
  const files = ffmpegBatch([
    musicJob('-sample_fmt s16 -f flac', { duration: 100, rate: 192_000, channels: 6 }),
    musicJob('-sample_fmt s16 -frame_size 16384 -f flac', { duration: 16_384, rate: 8000, channels: 1 }),
  ]);
  const bytes = Buffer.concat(files);
  expect(await playOrRefuse(bytes, { isPiped: false, position: 0, maxSeconds: 3, maxPeak: 1 })).toBe(true);
  expect((await decode(bytes)).samples.length).toBe(6 * (100 + 24 * 16_384));
});
