import { readFileSync } from 'node:fs';
import { countDifferences, noise16 } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { ffmpegBatch } from '../ffmpeg-batch.fixture.js';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { decodeWith, HAS_PROGRAMS, read, run } from './programs.fixture.js';

const at = scratchFolder();

function soxFile(type: string, channels: number, samples = noise16(5003 * channels)) {
  const path = at(`file.${type.split(' ')[0]}`);
  run(`sox -V1 -D -t f32 -r 8000 -c ${channels} - -t ${type} ${path}`, samples);
  return { path, samples, bytes: readFileSync(path) };
}

async function expectRead(bytes: Buffer, expected: Float32Array) {
  for (const target of [bytes, pipeOf(bytes)]) {
    const { samples, warnings } = await read(target);
    expect([countDifferences(samples, expected), warnings]).toEqual([0, []]);
  }
}

async function expectRefused(bytes: Buffer, message: RegExp) {
  hideFfmpeg();
  for (const target of [bytes, pipeOf(bytes)]) await expect(read(target)).rejects.toThrow(message);
}

describe.skipIf(!HAS_PROGRAMS)('of the files that are easily misread,', () => {
  test('mono 8SVX ends with its audio, not with its padding and tags', async () => {
    const { path, bytes } = soxFile('8svx', 1);
    await expectRead(Buffer.concat([bytes, Buffer.from('ANNO\0\0\0\x04text')]), decodeWith('sox', path).samples);
  });

  test.each([2, 3, 4])('8SVX of %i channels is refused', (channels) =>
    expectRefused(soxFile('8svx', channels).bytes, /8SVX with several channels.*convert it/),
  );

  test.each([3, 5, 6])('24-bit PAF of %i channels has each in its place', async (channels) => {
    const { bytes, samples } = soxFile('paf -b 24', channels, noise16(5010 * channels));
    await expectRead(bytes, samples);
  });

  test.each([1, 2])("sox's 16-bit VOC of %i channels has its last samples", async (channels) => {
    const { bytes, samples } = soxFile('voc -b 16', channels);
    await expectRead(bytes, samples);
  });

  test('VOC whose rate changes ends there, with a warning', async () => {
    const written = noise16(3000);
    const jobs = [8000, 16_000].map((rate) => ({
      bytes: written,
      from: `-f f32le -ar ${rate}`,
      to: '-c:a pcm_s16le -f voc',
    }));
    const [first, second] = ffmpegBatch(jobs);
    const { samples, warnings } = await read(Buffer.concat([first.subarray(0, -1), second.subarray(26)]));
    expect([countDifferences(samples, written), warnings]).toEqual([0, [expect.stringContaining('encoding changes')]]);
  });

  test('G.721 in AU is refused', async () => {
    const [bytes] = ffmpegBatch([{ bytes: noise16(5000), from: '-f f32le -ar 8000', to: '-c:a adpcm_g726le -f au' }]);
    await expectRefused(bytes, /AU in the encoding 23.*install/);
  });

  test.each(['caf', 'mat4', 'mat5', 'w64'])("sox's 64-bit floats in %s are refused, also behind silence", (type) =>
    expectRefused(soxFile(`${type} -b 64 -e float`, 1, noise16(9000).fill(0, 0, 4500)).bytes, /far beyond full scale/),
  );
});
