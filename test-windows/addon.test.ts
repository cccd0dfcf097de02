import { writeFileSync } from 'node:fs';
import { describeEngine } from '@roc/native';
import { expect, test } from 'vitest';
import { readAudio, writeAudio } from '../test-e2e/audio-files.fixture.js';
import { noise16, snrDb } from '@roc/test-support';
import { sharedFolder, startOnWindows } from './wine.fixture.js';

const NATIVE = `require('./tools/node_modules/@roc/native')`;
const evaluate = async (code: string, env = {}) =>
  JSON.parse(await startOnWindows('node', ['--eval', code], { env }).finished());

test('the addon chooses the same instruction set as on Linux', async () => {
  expect(describeEngine()).toMatch(/^native/);
  expect(await evaluate(`console.log(JSON.stringify(${NATIVE}.describeEngine()))`)).toBe(describeEngine());
});

test('each instruction set resamples as the twins do', async () => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.wav'), noise16(2 * 44_100));
  const addon = JSON.stringify(
    'C:\\Program Files\\roc\\tools\\node_modules\\@roc\\native\\prebuilds\\win32-x64\\roc.node',
  );
  const convert = async (level?: string) => {
    writeFileSync(at.linux('level.cjs'), level ? `require(${addon}).useSimdLevel('${level}')` : '');
    const env = level ? { NODE_OPTIONS: '--require ./level.cjs' } : { ROC_NATIVE: '0' };
    const args = ['-i', 'in.wav', '-o', 'out.wav', '--output-encoding', 'wav@f32/48000/stereo'];
    await startOnWindows('roc-copy', args, { env, cwd: at.linux('') }).finished();
    return (await readAudio(at.linux('out.wav'))).samples;
  };
  const expected = await convert();
  expect(expected).toHaveLength(2 * 48_000);
  for (const level of await evaluate(`console.log(JSON.stringify(require(${addon}).simdLevels()))`)) {
    expect(snrDb(await convert(level), expected), level).toBeGreaterThan(100);
  }
});

// Wine's own timers have no tick, so timing could not tell which of the two is in use.
test("the alarm is the addon's, keeps a thread alive while it is set, and is silent once it is off", async () => {
  const ringing = `
    const now = () => Number(process.hrtime.bigint()) / 1e6;
    const startMs = now();
    let count = 0;
    const alarm = new (${NATIVE}.NativeAlarm)(() => {
      if (now() >= startMs + 2 * (count + 1)) count++;
      alarm.set(count < 50 ? startMs + 2 * (count + 1) : Infinity);
    });
    alarm.set(0);
    const off = new (${NATIVE}.NativeAlarm)(() => (count = 1000));
    off.set(0);
    off.set(Infinity);
    process.on('exit', () => console.log(count));`;
  expect(await evaluate(ringing)).toBe(50);

  const endless = `const alarm = new (${NATIVE}.NativeAlarm)(() => { worker_threads.parentPort.postMessage(0); alarm.set(0) }); alarm.set(0)`;
  const ended = `const worker = new worker_threads.Worker(${JSON.stringify(endless.replace('worker_threads', "require('worker_threads')"))}, { eval: true });
    worker.once('message', () => worker.terminate().then(console.log))`;
  expect(await evaluate(ended)).toBe(1);
});
