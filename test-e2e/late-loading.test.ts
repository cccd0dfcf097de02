// After a stat of a pipe or socket, Node stops following links to modules, and a checkout is all links.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { channelOf, fitTone, hasProgram } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { readAudio } from './audio-files.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { startRocd } from './rocd.fixture.js';

const FFMPEG = hasProgram('ffmpeg');
const HZ = 997;
const inCheckout = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));

async function encodeTone(path: string, codec: string) {
  await start('ffmpeg', ['-v', 'error', '-f', 'lavfi', '-i', `sine=${HZ}:r=48000:d=1`, '-c:a', codec, path]).finished();
  return path;
}

async function expectTheTone(path: string) {
  const { samples, spec } = await readAudio(path);
  const heard = channelOf(samples, 0, spec.channels.count).subarray(4800, 43_200);
  expect(fitTone(heard, HZ, 48_000).sinadDb, path).toBeGreaterThan(25);
}

/** Runs `code` in a project that links to the library, as pnpm does. Gives what it prints. Its input is a socket. */
async function runInProject(at: (name: string) => string, extension: string, code: string) {
  mkdirSync(at('node_modules'));
  symlinkSync(inCheckout('packages/roc'), at('node_modules/roc'));
  writeFileSync(at(`main.${extension}`), code);
  const program = start(process.execPath, [at(`main.${extension}`), at('')]);
  const [said] = await Promise.all([text(program.child.stdout), program.finished()]);
  return said;
}

/** Uses all that loads late, while another part of the program looks at its input on every turn of the event loop. */
const USE_EVERYTHING = `(async () => {
  process.chdir(process.argv[2]);
  (function look() { fs.fstatSync(0); setImmediate(look).unref(); })();
  for (const name of ['vorbis', 'opus']) {
    fs.fstatSync(0);
    const source = await roc.openSource(name + '.ogg');
    const sink = await roc.openSink(name + '.wav', { rate: source.spec.rate, channels: source.spec.channels.count });
    await roc.pump(source, sink);
    await Promise.all([source.close(), sink.close()]);
  }
  fs.writeFileSync('list.m3u', 'absent.wav\\nopus.wav');
  fs.fstatSync(0);
  // With a second copy of RocError, the missing entry would be thrown and not skipped.
  await (await roc.openSource('list.m3u', { logger: new roc.Logger({ level: 'silent' }) })).close();
  const sender = new roc.Sender({ packetEncoding: '101:opus/48000/stereo' });
  const receiver = new roc.Receiver();
  fs.fstatSync(0);
  const { endpoints } = await sender.addRtsp({ listen: 'rtsp://127.0.0.1:0/a' });
  fs.fstatSync(0);
  await receiver.addRtsp({ connect: endpoints.source });
  // A package that kept the path of its link would have loaded its own copy of RocError.
  const refusal = await receiver.addRtsp({ connect: endpoints.source.replace(/a$/, 'b') }).catch((error) => error);
  if (!(refusal instanceof roc.RocError)) throw refusal;
  await Promise.all([receiver.close(), sender.close()]);
  const stream = await roc.startStream({ type: 'receive', output: 'worker.wav', slots: [{ source: 'rtp://127.0.0.1:0' }] });
  await stream.close();
  console.log(roc.describeEngine());
})();`;

describe('after a stat of a pipe or socket', () => {
  test.runIf(FFMPEG).each(['libvorbis', 'libopus'])('roc-copy reads Ogg from %s through a pipe', async (codec) => {
    const at = scratchFolder();
    const copy = start('roc-copy', ['-i', '-', '-o', at('out.wav')]);
    copy.child.stdin.end(readFileSync(await encodeTone(at('in.ogg'), codec)));
    await copy.finished();
    await expectTheTone(at('out.wav'));
  });

  test('rocd starts over the lock of a killed rocd, and serves what it loads on demand', async () => {
    const rocd = await startRocd();
    await rocd.restart();
    expect(await rocd.ok('GET', '/metrics')).toContain('process_cpu_seconds_total');
    expect(await rocd.ok('GET', '/swagger/doc.json')).toHaveProperty('openapi');
  });

  test.runIf(FFMPEG).each([
    [
      'mjs',
      `import fs from 'node:fs'; import 'data:text/javascript,import fs from "fs"; fs.fstatSync(0)'; import * as roc from 'roc';`,
    ],
    ['cjs', `const fs = require('node:fs'); fs.fstatSync(0); const roc = require('roc');`],
  ])('an .%s program gets the codecs, RTSP, the worker and the addon', async (extension, imports) => {
    const at = scratchFolder();
    await Promise.all([encodeTone(at('vorbis.ogg'), 'libvorbis'), encodeTone(at('opus.ogg'), 'libopus')]);
    const engine = await runInProject(at, extension, imports + USE_EVERYTHING);
    expect(engine).toMatch(process.env.ROC_NATIVE === '0' ? /ROC_NATIVE=0/ : /^native/);
    await expectTheTone(at('vorbis.wav'));
    await expectTheTone(at('opus.wav'));
  });

  test('require() loads each of our packages once, from where it really is', async () => {
    const code = `require('node:fs').fstatSync(0); require('roc'); console.log(Object.keys(require.cache).join('\\n'));`;
    const loaded = (await runInProject(scratchFolder(), 'cjs', code)).split('\n');
    expect(loaded.filter((path) => path.includes('/core/dist/'))).toEqual([inCheckout('packages/core/dist/index.cjs')]);
    expect(loaded.filter((path) => path.includes('/tracks/'))).toEqual([]);
  });
});

test("a program that a test starts has none of the test runner's environment", async () => {
  expect(process.env).toHaveProperty('VITEST');
  const names = (await text(start('env', []).child.stdout)).match(/^\w+(?==)/gm);
  expect(
    names.filter((name) => /^(NODE_(PATH|OPTIONS|ENV)|VITEST.*|npm_(lifecycle|package|exec).*)$/.test(name)),
  ).toEqual([]);
});
