import { lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger } from '@roc/core';
import { expect, test } from 'vitest';
import { at, readWav } from '../invoke.fixture.js';
import { TakeFolder } from './take-folder.js';
import { TakePattern } from './take-pattern.js';
import { TakeRecorder } from './take-recorder.js';

const RATE = 8000;
const FRAME = 800;
const HOUR = 3600;

/** `silent` seconds of silence, then `sound` seconds of 0.5; it ends once `until` has settled. */
function sender(name, startSeconds, { silent = 0.2, sound = 0.5, until = undefined, onFrame = () => {} } = {}) {
  return {
    name,
    address: '127.0.0.1:1',
    startPosition: startSeconds * RATE,
    async *frames() {
      for (let done = 0; done < (silent + sound) * RATE; done += FRAME) {
        onFrame();
        yield new Float32Array(FRAME).fill(done < silent * RATE ? 0 : 0.5);
        await nextTurn();
      }
      await until;
    },
  };
}

/** Its files keep only where their sound began, in seconds, and how much of it there was. */
function tallying(write = (name) => void name, hasKey = false) {
  const [files, log] = [{}, []];
  const create = async ({ name = 'nameless' }) => {
    const file = (files[name] = { start: 0, sound: 0 });
    const count = (samples) => {
      write(name);
      if (samples[0] !== 0) file.sound += samples.length;
      else if (file.sound === 0) file.start += samples.length;
    };
    return { path: at(name), sink: { write: count, close: async () => {} } };
  };
  const logger = new Logger({ level: 'notice', handler: ({ message }) => log.push(message) });
  const recorder = new TakeRecorder({ spec: { rate: RATE, channels: { count: 1 } }, create }, 1, logger, hasKey);
  const starts = () => Object.values(files).map(({ start }) => start / RATE);
  return { recorder, files, starts, log };
}

test('a sender that joins hours late is read on while its silence is written, and loses nothing', async () => {
  const { recorder, files, starts } = tallying();
  let leave;
  recorder.add(sender('first', 100, { until: new Promise((resolve) => (leave = resolve)) }));
  let paddedAtLastFrame;
  for (let i = 0; i < 20; i++) await nextTurn();
  recorder.add(sender('late', 100 + 5 * HOUR, { sound: 20, onFrame: () => (paddedAtLastFrame = files.late?.start) }));
  for (let i = 0; i < 20; i++) await nextTurn();
  recorder.add(sender('too late', 100 + 7 * HOUR));
  leave();
  await recorder.finish();
  expect(starts()).toEqual([0.2, 5 * HOUR + 0.2, 0.2]);
  expect(paddedAtLastFrame).toBeLessThan(HOUR * RATE);
  expect(files.late.sound).toBe(20 * RATE);
});

test('a timeline outlasts a short pause and not a long one, and a stray or no sound gets no file', async () => {
  const { recorder, starts, log } = tallying();
  const senders = [sender('a', 5), sender('b', 505), sender('mute', 1000, { sound: 0 }), sender('c', 1200)];
  for (const one of [...senders, sender(undefined, 1201, { sound: 0.05 })]) {
    recorder.add(one);
    await recorder.finish();
  }
  expect(starts()).toEqual([0.2, 500.2, 0.2]);
  expect(log.filter((line) => line.includes('new timeline'))).toHaveLength(1);
});

test.each([
  ['a name', { name: 'bell' }, false],
  ['RTCP', { cname: 'bell@porch' }, false],
  ['a key', {}, true],
])('a short beep is kept if its sender has %s', async (_, signs, hasKey) => {
  const { recorder, files } = tallying(undefined, hasKey);
  recorder.add({ ...sender(undefined, 0, { sound: 0.05 }), ...signs });
  await recorder.finish();
  expect(Object.values(files)).toEqual([{ start: 0.2 * RATE, sound: FRAME }]);
});

test('a file that fails is reported, and spares the others', async () => {
  const { recorder, files, log } = tallying((name) => {
    if (name === 'a') throw new Error('the disk is full');
  });
  for (const name of ['a', 'b']) recorder.add(sender(name, 0));
  await recorder.finish();
  expect(files.b.sound).toBe(0.5 * RATE);
  expect(log.join('\n')).toMatch(/"a" at .* failed: the disk is full/);
  expect(() => recorder.throwIfFailed()).toThrow(/1 sender was not/);
});

test('files are numbered past whatever is there, and a long silence reads back', async () => {
  mkdirSync(at('takes'));
  writeFileSync(at('takes/ANN.wav'), 'precious');
  const logger = new Logger({ level: 'silent' });
  const folder = await TakeFolder.open(
    TakePattern.parse(at('takes/{name}.wav')),
    { rate: RATE, channels: 1 },
    undefined,
    logger,
  );
  symlinkSync(at('outside.wav'), at('takes/Ann-2.wav'));
  const recorder = new TakeRecorder(folder, 0.5, logger);
  for (const one of [sender('Ann', 0), sender('ann', 60), sender(undefined, 61)]) {
    recorder.add(one);
    await recorder.finish();
  }
  expect(readdirSync(at('takes')).sort()).toEqual([
    '127.0.0.1_1.wav',
    'ANN.wav',
    'Ann-2.wav',
    'Ann-3.wav',
    'ann-4.wav',
  ]);
  expect(readFileSync(at('takes/ANN.wav'), 'utf8')).toBe('precious');
  expect(lstatSync(at('outside.wav'), { throwIfNoEntry: false })).toBeUndefined();
  const { samples } = await readWav('takes/ann-4.wav');
  expect([samples.findIndex(Boolean), samples.length, samples.at(-1)]).toEqual([481_600, 485_600, 0.25]);
});
