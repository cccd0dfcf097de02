import { spawnSync } from 'node:child_process';
import { hasProgram } from '@roc/test-support';
import { expect, test } from 'vitest';
import { CONTAINERS } from './containers.js';
import { ENCODINGS } from './encodings.js';

/** libsndfile's names, where they are not ours in capitals. */
// prettier-ignore
const SNDFILE_NAMES = {
  s8: 'PCM_S8', s16: 'PCM_16', s24: 'PCM_24', s32: 'PCM_32', u8: 'PCM_U8', f32: 'FLOAT', f64: 'DOUBLE', gsm: 'GSM610',
  g721_adpcm: 'G721_32', g723_24_adpcm: 'G723_24', g723_40_adpcm: 'G723_40', mp3: 'MPEG_LAYER_III',
  alac16: 'ALAC_16', alac20: 'ALAC_20', alac24: 'ALAC_24', alac32: 'ALAC_32',
};
const CONTAINER_NAMES = { opus: 'OGG', mp3: 'MPEG' };

const hasHeader =
  hasProgram('g++') && spawnSync('g++', ['-E', '-xc++', '-include', 'sndfile.h', '/dev/null']).status === 0;

test.skipIf(!hasHeader)("the codes of containers and encodings are those of libsndfile's header", () => {
  const check = (code: number, name: string) => `static_assert(${code} == SF_FORMAT_${name.toUpperCase()});`;
  const lines = [
    '#include <sndfile.h>',
    ...CONTAINERS.map(({ code, name }) => check(code, CONTAINER_NAMES[name] ?? name)),
    ...Object.entries(ENCODINGS).map(([name, { code }]) => check(code, SNDFILE_NAMES[name] ?? name)),
  ];
  const args = ['-std=c++17', '-fsyntax-only', '-xc++', '-'];
  const { status, stderr } = spawnSync('g++', args, { input: lines.join('\n'), encoding: 'utf8' });
  expect(status, stderr).toBe(0);
});
