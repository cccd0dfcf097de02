import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { openSink, openSource, pump } from '../index.js';
import { DeviceSink } from './device-sink.js';
import { DeviceSource } from './device-source.js';
import { FakeCard, SPEC } from './fake-card.fixture.js';

vi.mock('@roc/core', async (original) => ({ ...(await original<object>()), monotonicMs: () => Date.now() }));
// Node's timers can be faked, and the addon's alarm cannot.
vi.mock('@roc/native', async (original) => ({ ...(await original<object>()), NativeAlarm: undefined }));
beforeEach(
  () =>
    void vi.useFakeTimers({ now: 0, toFake: ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] }),
);
afterEach(() => void vi.useRealTimers());

const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const ramp = (length, first = 1) => Float32Array.from({ length }, (_, n) => first + n);

/** Gives the time at which it settles. */
async function timeOf(promise) {
  let timeMs;
  void promise.then(() => (timeMs = Date.now()));
  for (await pass(0); timeMs === undefined;) await pass(10);
  return timeMs;
}

/** Counts from 1 to `length`. */
function counter(length, extras = {}) {
  const source = {
    spec: SPEC,
    hasClock: false,
    position: 0,
    read(samples) {
      const duration = Math.min(samples.length, length - source.position);
      samples.set(ramp(duration, source.position + 1));
      source.position += duration;
      return duration;
    },
    close: async () => {},
    [Symbol.asyncDispose]: async () => {},
    ...extras,
  };
  return source;
}

describe('a device that plays', () => {
  test('is the clock, is heard when it says, and plays out before it closes', async () => {
    const card = new FakeCard();
    const sink = new DeviceSink(...card.open());
    expect(sink.latencyMs).toBe(60);
    expect(await timeOf(sink.write(ramp(1000)))).toBe(1000);
    expect(await timeOf(sink.close())).toBe(1060);
    expect(card.played).toEqual([...ramp(1000)].map((value) => ({ value, timeMs: 59 + value })));
    expect([sink.underruns, card.openCount]).toEqual([0, 0]);
    await expect(sink.write(ramp(1))).rejects.toMatchObject({ code: 'BAD_STATE' });
  });

  test('counts an underrun, and loses nothing to it', async () => {
    const card = new FakeCard();
    const sink = new DeviceSink(...card.open());
    await timeOf(sink.write(ramp(10)));
    await pass(490);
    await timeOf(sink.write(ramp(10, 11)));
    expect(card.played[10]).toEqual({ value: 11, timeMs: 560 });
    expect(sink.underruns).toBe(1);
  });

  test('lets go while paused, and holds a write until it is resumed', async () => {
    const card = new FakeCard();
    const sink = new DeviceSink(...card.open());
    await sink.pause();
    const writing = sink.write(ramp(10));
    await pass(1000);
    expect([sink.deviceState, card.openCount, card.played.length, vi.getTimerCount()]).toEqual(['paused', 0, 0, 0]);
    await sink.resume();
    await timeOf(writing);
    expect(card.played[0]).toEqual({ value: 1, timeMs: 1060 });
  });

  test('has its gain from the first sample on, also after a pause and after a loss', async () => {
    const card = new FakeCard();
    const sink = new DeviceSink(...card.open());
    const play = () => timeOf(sink.write(Float32Array.of(1)));
    sink.setPlaybackGain(0);
    await play();
    sink.setPlaybackGain(0.5);
    await play();
    await timeOf(sink.pause());
    await sink.resume();
    await play();
    card.present = false;
    await pass(500);
    await play();
    sink.setPlaybackGain(2);
    card.present = true;
    await pass(2000);
    await play();
    expect(card.played.map(({ value }) => value)).toEqual([0, 0.5, 0.5, 2]);
  });

  test('is reopened with back-off, while a file waits for it', async () => {
    const card = new FakeCard();
    const source = counter(1000);
    const playing = pump(source, new DeviceSink(...card.open()));
    await pass(500);
    card.present = false;
    await pass(8000);
    expect(source.position).toBeLessThan(530);
    expect(card.attemptsMs.slice(1).map((ms, n) => ms - card.attemptsMs[n])).toEqual([200, 400, 800, 1600, 2000, 2000]);
    card.present = true;
    await timeOf(playing);
    expect(card.played.length).toBeGreaterThanOrEqual(990);
    expect(card.messages).toEqual([
      'fake://card is gone (no device); waiting for it to come back',
      'fake://card is back',
    ]);
  });

  test('is taken for lost when it stands still, and closes at once while lost', async () => {
    const card = new FakeCard();
    const sink = new DeviceSink(...card.open());
    card.frozen = true;
    await pass(3300);
    expect(card.messages[0]).toMatch(/no answer/);
    await sink.close();
    expect([sink.deviceState, card.openCount, vi.getTimerCount()]).toEqual(['closed', 0, 0]);
  });

  test.each(['soft reads', 'a file'])('is filled ahead by %s, and so rides out a long stall', async (kind) => {
    const card = new FakeCard();
    const source = counter(
      2000,
      kind === 'a file' ? { duration: 2000 } : { readSoft: (samples) => source.read(samples) },
    );
    const sink = new DeviceSink(...card.open());
    const wakes = new Set();
    const playing = pump(source, sink, { onProgress: () => wakes.add(Date.now()) });
    await pass(1000);
    expect(wakes.size).toBeLessThan(30);
    vi.setSystemTime(Date.now() + 90);
    await timeOf(playing);
    expect(card.played).toEqual([...ramp(2000)].map((value) => ({ value, timeMs: 59 + value })));
  });
});

describe('a device that captures', () => {
  test('gives its samples in real time, with their age, and skips what an overrun took', async () => {
    const source = new DeviceSource(...new FakeCard(true).open());
    const samples = new Float32Array(250);
    expect(await timeOf(source.read(samples))).toBe(250);
    expect(samples).toEqual(ramp(250, 0));
    await pass(30);
    expect(source.latencyMs).toBe(30);
    await pass(5000);
    await timeOf(source.read(samples));
    expect([source.overruns, samples[0]]).toEqual([1, 5280]);
  });

  test('makes a read wait while it is lost, until it is closed', async () => {
    const card = new FakeCard(true);
    const source = new DeviceSource(...card.open());
    card.present = false;
    const reading = source.read(new Float32Array(10));
    await pass(1000);
    expect(source.deviceState).toBe('lost');
    await source.close();
    expect(await reading).toBe(0);
  });
});

test('null:// keeps time at any format, and refuses part of a sample', async () => {
  const source = await openSource('null://', { rate: 8000, channels: 'surround5.1' });
  const samples = new Float32Array(6 * 800).fill(1);
  expect(await timeOf(Promise.resolve(source.read(samples)))).toBe(100);
  expect(samples).toEqual(new Float32Array(6 * 800));
  const sink = await openSink('null://', { ioLatency: '25ms' });
  expect(sink.latencyMs).toBeCloseTo(25, 1);
  await expect(sink.write(new Float32Array(3))).rejects.toThrow(/multiple of the 2 channels/);
});
