import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { expect, test } from 'vitest';
import { readAudio, writeAudio } from '../test-e2e/audio-files.fixture.js';
import { slotFlags, start, startReceiver } from '../test-e2e/programs.fixture.js';
import { sharedFolder, startOnWindows, startWindowsReceiver } from './wine.fixture.js';

const MUSIC = noise16(2 * 2 * 44_100);
/** No resampling, so every sample must arrive as it is, and a latency that outlasts a busy machine. */
const EXACT = ['--oneshot', '--latency-profile', 'intact', '--target-latency', '500ms'];
const differencesIn = async (path: string) => countDifferences(trimSilence((await readAudio(path)).samples), MUSIC);

test.each([
  ['a drive and backslashes', (path: string) => path],
  ['a drive and slashes', (path: string) => path.replaceAll('\\', '/')],
  ['a file URI', (path: string) => encodeURI(`file:///${path.replaceAll('\\', '/')}`)],
  ['a relative path', (path: string) => `..\\..${path.slice(2)}`],
  ['a long path', (path: string) => `\\\\?\\${path}`],
])('roc-copy reads and writes by %s', async (_, spell) => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.flac'), MUSIC);
  await startOnWindows('roc-copy', ['-i', spell(at.windows('in.flac')), '-o', spell(at.windows('out.wav'))]).finished();
  expect(await differencesIn(at.linux('out.wav'))).toBe(0);
});

test('roc-copy does not overwrite its input under another spelling', async () => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.wav'), MUSIC);
  const copy = startOnWindows('roc-copy', ['-i', at.windows('in.wav'), '-o', at.windows('IN.WAV')]);
  expect(await copy.exited).not.toBe(0);
  expect(await differencesIn(at.linux('in.wav'))).toBe(0);
});

test('advice names no package of Debian', async () => {
  const copy = startOnWindows('roc-copy', ['-i', 'tone://440?length=1s', '-o', sharedFolder().windows('out.flac')]);
  await copy.says(/sndfile\.dll in a folder on the PATH/);
});

test('Windows sends to Linux, sample for sample', async () => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.wav'), MUSIC);
  const receiver = await startReceiver(['-o', at.linux('out.wav'), ...EXACT]);
  await startOnWindows('roc-send', ['-i', at.windows('in.wav'), ...slotFlags(receiver.endpoints)]).finished();
  await receiver.finished();
  expect(await differencesIn(at.linux('out.wav'))).toBe(0);
});

test('Windows receives from Linux, sample for sample', async () => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.wav'), MUSIC);
  const { program, flags } = await startWindowsReceiver(['-o', at.windows('out.wav'), ...EXACT]);
  await start('roc-send', ['-i', at.linux('in.wav'), ...flags]).finished();
  await program.finished();
  expect(await differencesIn(at.linux('out.wav'))).toBe(0);
});

test('Ctrl-C leaves a whole recording', async () => {
  const at = sharedFolder();
  await writeAudio(at.linux('in.wav'), MUSIC);
  const { program, flags } = await startWindowsReceiver(['-o', at.windows('out.wav'), ...EXACT.slice(1)]);
  await start('roc-send', ['-i', at.linux('in.wav'), ...flags]).finished();
  await expect.poll(() => differencesIn(at.linux('out.wav')), { timeout: 20_000 }).toBe(0);
  await program.stop();
  expect(await differencesIn(at.linux('out.wav'))).toBe(0);
});
