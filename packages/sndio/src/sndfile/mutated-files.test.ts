import { applyEdits, byteEdits, checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { ffmpegBatch } from '../ffmpeg-batch.fixture.js';
import { musicJob } from '../framed/encoded.fixture.js';
import { pagesOf, seal } from '../ogg/ogg.fixture.js';
import { hideFfmpeg } from '../ffmpeg/hide-ffmpeg.fixture.js';
import { playOrRefuse } from '../play-or-refuse.fixture.js';
import { HAS_PROGRAMS, run } from './programs.fixture.js';

/** The containers whose headers are read here, also with codecs that go on to libsndfile. */
const KINDS = [
  ['aiff', 'pcm_s16be'],
  ['aiff', 'pcm_f32be'],
  ['aiff', 'adpcm_ima_qt'],
  ['au', 'pcm_mulaw'],
  ['au', 'pcm_f64be'],
  ['caf', 'pcm_s24le'],
  ['caf', 'alac'],
  ['voc', 'pcm_s16le'],
  ['voc', 'pcm_u8'],
  ['wav', 'gsm_ms'],
  ['ogg', 'flac'],
].map(([container, codec]) => `-c:a ${codec} -fflags +bitexact -f ${container}`);

describe.skipIf(!HAS_PROGRAMS)('AIFF, AU, CAF, VOC, 8SVX and the rarer codecs', () => {
  let files: Buffer[];
  beforeAll(() => {
    files = ffmpegBatch(KINDS.map((to) => musicJob(to, { duration: 700, rate: 8000, channels: 1 })));
    files.push(run('sox -V1 -R -n -r 8000 -t 8svx - synth 0.1').bytes);
  });

  test('mutated are read to their end or refused', async () => {
    let playedCount = 0;
    const property = fc.asyncProperty(
      fc.nat(files.length - 1),
      byteEdits(160),
      fc.boolean(),
      fc.nat(1000),
      async (index, edits, isPiped, position) => {
        const edited = applyEdits(files[index], edits);
        const bytes = KINDS.at(index)?.endsWith('ogg')
          ? Buffer.concat(pagesOf(edited).map((page) => (page.length < 27 ? page : seal(page))))
          : edited;
        if (await playOrRefuse(bytes, { isPiped, position, maxSeconds: 120 })) playedCount++;
      },
    );
    hideFfmpeg();
    await checkProperty(property, { seed: 4, numRuns: 250 });
    expect(playedCount).toBeGreaterThan(0);
  });
});
