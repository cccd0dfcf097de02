import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { installAdvice } from './install-advice.js';

test.each([
  ['ID=debian\n', 'sudo apt install libsndfile1'],
  ['ID=elementary\nID_LIKE=ubuntu\n', 'sudo apt install libsndfile1'],
  ['ID="rocky"\nID_LIKE="rhel centos fedora"\n', 'sudo dnf install libsndfile'],
  ["ID=manjaro\nID_LIKE='arch'\n", 'sudo pacman -S libsndfile'],
  ['NAME="Alpine Linux"\nID=alpine', 'apk add libsndfile'],
  ['ID=nixos\nVARIANT_ID=debian\n', "install libsndfile with your system's package manager"],
])('the os-release %j gives: %s', (osRelease, advice) => {
  expect(installAdvice('libsndfile', 'linux', osRelease)).toMatch(new RegExp(`${advice}$`));
});

test('macOS and Windows get their own advice', () => {
  expect(installAdvice('ffmpeg', 'darwin')).toBe('install it with: brew install ffmpeg');
  expect(installAdvice('ffmpeg', 'win32')).toBe('install it with: winget install Gyan.FFmpeg');
  expect(installAdvice('libsndfile', 'win32')).toBe('install libsndfile, with sndfile.dll in a folder on the PATH');
});

test('other fields of os-release change nothing', () => {
  const advice = (name: string) => installAdvice('libpulse', 'linux', `NAME=${name}\nID=arch\n`);
  const property = fc.property(fc.string(), (name) => advice(name) === 'install it with: sudo pacman -S libpulse');
  checkProperty(property, { seed: 1, numRuns: 100 });
});
