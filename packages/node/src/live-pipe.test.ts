import { performance } from 'node:perf_hooks';
import { PassThrough, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sampleSpec } from '@roc/audio';
import { Logger, monotonicMs } from '@roc/core';
import { openSink, openSource, pump, wavHeader, type Sink } from '@roc/sndio';
import { concat, countDifferences, findBreaks, noise16, tone, trimSilence } from '@roc/test-support';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Context, Receiver, Sender } from './index.js';
import { Fader } from './worker/fader.js';

// Node's timers can be faked, and the addon's alarm cannot.
vi.mock('@roc/native', async (original) => ({ ...(await original<object>()), NativeAlarm: undefined }));

const RATE = 8000;
const MONO = { rate: RATE, channels: 'mono' };
const RAW = { ...MONO, format: 'pcm', subformat: 'f32_le' };

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const originMs = Date.now() - performance.now();
  // A spy would record each of the calls.
  performance.now = () => Date.now() - originMs;
});
afterEach(useRealTime);

function useRealTime() {
  vi.useRealTimers();
  delete performance.now;
}

async function pass(ms: number, eachStep = () => {}) {
  for (let passedMs = 0; passedMs < ms; passedMs += 10) {
    eachStep();
    vi.advanceTimersByTime(10);
    for (let turn = 0; turn < 4; turn++) await nextTurn();
  }
}

/** Writes `samples` into `pipe` by a clock of `speed`. */
async function writeLive(pipe: PassThrough, samples: Float32Array, speed: number) {
  let due = 0;
  await pass((1000 * samples.length) / RATE / speed, () => {
    pipe.write(Buffer.from(samples.slice(Math.round(due), Math.round((due += (speed * RATE) / 100))).buffer));
  });
}

/** A sink with a clock that nothing can change. */
function card() {
  const frames: Float32Array[] = [];
  const close = async () => {};
  let dueMs = NaN;
  const write = (samples: Float32Array) => {
    frames.push(samples.slice());
    dueMs = (dueMs || monotonicMs()) + (1000 * samples.length) / RATE;
    return new Promise<void>((resolve) => setTimeout(resolve, dueMs - monotonicMs()));
  };
  const sink: Sink = { spec: sampleSpec(RATE, 'mono'), hasClock: true, write, close, [Symbol.asyncDispose]: close };
  return { sink, heard: () => concat(frames) };
}

test.each([1.02, 0.99])(
  'a sender takes on the clock of a writer at %d, and its own again afterwards',
  async (speed) => {
    const pipe = new PassThrough();
    const sender = new Sender({ ...MONO, packetEncoding: '96:pcm@s16_be/8000/mono' });
    const sent = noise16(30 * RATE);
    let position = 0;
    const source = new Fader(await openSource(pipe, RAW), 1);
    const pumping = pump(source, sender, { close: false, onProgress: (moved) => (position = moved) });
    await writeLive(pipe, sent, speed);
    expect((1000 * (sent.length - position)) / RATE).toBeLessThan(250);
    pipe.end();
    await pass(500);
    await pumping;
    // No silence had to be put in.
    expect(position).toBe(sent.length);

    const startMs = monotonicMs();
    const writing = sender.write(new Float32Array(5 * RATE)).then(monotonicMs);
    await pass(5200);
    expect(Math.abs((await writing) - startMs - 4700)).toBeLessThan(320);
  },
);

test.each([1.02, 0.99])('for a sound card, a writer at %d is resampled without a click', async (speed) => {
  const [pipe, { sink, heard }] = [new PassThrough(), card()];
  const pumping = pump(await openSource(pipe, RAW), sink);
  await writeLive(pipe, tone(30 * RATE, { rate: RATE, hz: 200 }), speed);
  pipe.end();
  await pass(500);
  await pumping;
  expect(Math.abs((1000 * heard().length) / RATE - 30_000 / speed)).toBeLessThan(150);
  expect(findBreaks(trimSilence(heard()).subarray(0, -100), { rate: RATE, hz: 200 })).toEqual([]);
});

test('all that came before a pause is played, then silence, and then all that follows', async () => {
  const [pipe, { sink, heard }] = [new PassThrough(), card()];
  const parts = [noise16(1234, 1), noise16(37, 2), noise16(2001, 3)];
  pipe.write(wavHeader({ ...MONO, subformat: 'f32' }));
  const stop = new AbortController();
  const pumping = pump(await openSource(pipe), sink, { signal: stop.signal });
  for (const part of parts) {
    const before = heard().length;
    pipe.write(Buffer.from(part.buffer));
    await pass(1000);
    expect(countDifferences(trimSilence(heard().subarray(before)), part)).toBe(0);
    expect(heard().length - before).toBeGreaterThan(0.8 * RATE);
  }
  stop.abort();
  await pass(20);
  await pumping;
});

test('a recorder that is blocked when the source ends still gets all of it', async () => {
  const parts: Buffer[] = [];
  let release = () => {};
  const blocked = new Promise<void>((resolve) => (release = resolve));
  const stream = new Writable({ write: (part, _, done) => void blocked.then(() => (parts.push(part), done())) });
  const sent = noise16(8 * RATE);
  const file = await openSource(Buffer.from(sent.buffer), RAW);
  const pumping = pump(Object.assign(file, { hasClock: true }), await openSink(stream, RAW));
  await pass(1000);
  release();
  await pumping;
  expect(Buffer.concat(parts).equals(Buffer.from(sent.buffer))).toBe(true);
});

test('a stop does not wait for a reader that is blocked, and says what is lost', async () => {
  const handler = vi.fn();
  const sink = await openSink(new Writable({ write() {} }), { ...RAW, logger: new Logger({ handler }) });
  const stop = new AbortController();
  const pumping = pump(new Receiver(MONO), sink, { signal: stop.signal });
  await pass(2000);
  stop.abort();
  await pass(300);
  await pumping;
  expect(handler.mock.calls).toEqual([
    [{ level: 'warn', message: expect.stringMatching(/dropped the last (1\.9|2)/) }],
  ]);
});

test('a receiver that is not read for too long says that it drops audio', async () => {
  const handler = vi.fn();
  const receiver = new Receiver({ context: new Context({ log: { handler } }) });
  const sender = new Sender({ clock: 'external' });
  await sender.connect((await receiver.bind({ source: 'rtp://127.0.0.1:0' })).endpoints);
  const frame = new Float32Array(882);
  await receiver.read(frame);
  await sender.write(noise16(8820));
  vi.advanceTimersByTime(8000);
  await receiver.read(frame);
  expect(handler).toHaveBeenCalledWith({ level: 'warn', message: expect.stringMatching(/held up for 7\.99.*drops/) });
  useRealTime();
  await Promise.all([sender.close(), receiver.close()]);
});
