// What a user does with an installation, each judged by its result.
import { copyFileSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { channelOf, countDifferences, fitTone, noise16, tone, trimSilence } from '@roc/test-support';
import { expect, test } from 'vitest';
import { readAudio, writeAudio } from '../test-e2e/audio-files.fixture.js';
import { ROOT } from '../tools/scripts/workspace.js';
import { tarballOf } from './tarballs.fixture.js';

const NOISE = noise16(2 * 22050);
const NATIVE = /native \(\w+\)/;

export const consumer = (name: string) => join(ROOT, 'test-release', 'consumers', name);

async function expectTheNoise(path: string) {
  expect(countDifferences(trimSilence((await readAudio(path)).samples), NOISE), path).toBe(0);
}

/** The tone of one second, judged between its edges. */
async function expectTheTone(path: string) {
  const left = channelOf((await readAudio(path)).samples, 0, 2);
  const start = left.findIndex((sample) => Math.abs(sample) > 0.25);
  const { hz, amplitude, sinadDb } = fitTone(left.subarray(start + 4800, start + 43200), 997, 48000);
  expect({ hz, amplitude }).toEqual({ hz: expect.closeTo(997, 0), amplitude: expect.closeTo(0.5, 1) });
  expect(sinadDb).toBeGreaterThan(25);
}

export function testTheLibrary(project, { name = 'roc', engine = NATIVE } = {}) {
  test.each([
    ['ESM', 'mjs', `import * as roc from '${name}'; import stream from './stream.cjs';`],
    ['CommonJS', 'cjs', `const roc = require('${name}'), stream = require('./stream.cjs');`],
  ])(`${name} streams PCM, Opus and on the worker, in %s`, async (_, extension, imports) => {
    const folder = mkdtempSync(project.at('library-'));
    const at = (file: string) => join(folder, file);
    await writeAudio(at('noise.wav'), NOISE);
    await writeAudio(at('tone.wav'), tone(48000, { rate: 48000, channels: 2 }), { rate: 48000 });
    copyFileSync(consumer('stream.cjs'), at('stream.cjs'));
    writeFileSync(at(`main.${extension}`), `${imports} stream(roc, process.argv[2]);`);

    // Node 20.19 and later can require an ES module, which would hide a CommonJS entry that is not one.
    const args = ['--no-experimental-require-module', at(`main.${extension}`), folder];
    expect(await project.run('node', args)).toMatch(engine);
    await expectTheNoise(at('pcm.wav'));
    await expectTheNoise(at('worker.wav'));
    await expectTheTone(at('opus.wav'));
  });
}

export function testTheTypes(project, { name = 'roc', resolutions = ['node16', 'bundler'] } = {}) {
  test.each(resolutions)(`a TypeScript user of ${name} compiles under %s resolution`, async (moduleResolution) => {
    const folder = mkdtempSync(project.at('types-'));
    const files = moduleResolution === 'node16' ? ['typed.mts', 'typed.cts'] : ['typed.ts'];
    const source = readFileSync(consumer('typed.ts'), 'utf8').replace(`'roc'`, `'${name}'`);
    for (const file of files) writeFileSync(join(folder, file), source);
    const compilerOptions = {
      ...{ strict: true, noEmit: true, target: 'es2022', lib: ['es2022', 'esnext.disposable'] },
      ...{ moduleResolution, module: moduleResolution === 'node16' ? 'node16' : 'preserve' },
      ...{ types: ['node'], typeRoots: [join(ROOT, 'node_modules', '@types')] },
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await project.run('node', [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', folder])).toBe('');
  });
}

export function testTheCommands(project, { folder = 'node_modules/.bin', engine = NATIVE } = {}) {
  const command = (name: string) => project.at(folder, name);

  test('the five commands give the version of the packages', async () => {
    const names = ['roc-send', 'roc-recv', 'roc-talk', 'roc-copy', 'rocd'];
    const said = await Promise.all(names.map((name) => project.run(command(name), ['--version'])));
    const { version } = tarballOf('roc').manifest;
    expect(said.map((line) => line.split(/[,\n]/)[0])).toEqual(names.map((name) => `${name} ${version}`));
    expect(said[0]).toMatch(engine);
  });

  test('what roc-copy writes, roc-send streams to roc-recv', async () => {
    await writeAudio(project.at('noise.wav'), NOISE);
    await project.run(command('roc-copy'), ['-i', 'noise.wav', '-o', 'copy.wav']);
    const slot = (uris: string[]) => ['-s', uris[0], '-r', uris[1], '-c', uris[2]];
    const receiver = project.start(command('roc-recv'), [
      ...['-o', 'heard.wav', '--oneshot', '--latency-profile=intact', '--target-latency=1500ms'],
      ...slot(['rtp+rs8m://127.0.0.1:0', 'rs8m://127.0.0.1:0', 'rtcp://127.0.0.1:0']),
    ]);
    const [, uris] = await receiver.says(/listening on (.*)\n/);
    await project.run(command('roc-send'), ['-i', 'copy.wav', ...slot(uris.split(' '))]);
    await receiver.finished();
    await expectTheNoise(project.at('heard.wav'));
  });

  test('rocd serves its page, with its scripts and styles, and its API', async () => {
    const env = { PULSE_SERVER: `unix:${project.at('no-server')}`, XDG_CONFIG_HOME: project.at('no-config') };
    const rocd = project.start(command('rocd'), ['--listen=127.0.0.1:0', '--state-dir=state'], { env });
    const [, url] = await rocd.says(/listening on (\S+)\n/);
    const page = await (await fetch(`${url}/admin`)).text();
    const types = [];
    for (const [path] of page.matchAll(/\/admin\/assets\/[^"]+/g)) {
      const response = await fetch(url + path);
      await response.arrayBuffer();
      types.push(`${response.status} ${response.headers.get('content-type')}`);
    }
    expect(types).toContainEqual(expect.stringMatching(/^200 \w+\/javascript/));
    expect(types).toContainEqual(expect.stringMatching(/^200 text\/css/));
    const { info } = await (await fetch(`${url}/swagger/doc.json`)).json();
    expect(info.version).toBe(tarballOf('roc').manifest.version);
    rocd.child.kill('SIGTERM');
    await rocd.finished();
  });
}
