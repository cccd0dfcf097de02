// The internal clock, on a fake one. long-frames.test.ts shows that the sockets keep to the times that they are given.
import { performance } from 'node:perf_hooks';
import { seededRandom } from '@roc/core';
import { openSource, pump, withRange } from '@roc/sndio';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { SenderPipeline } from '@roc/pipeline';
import { Receiver, Sender } from './index.js';

const clock = vi.hoisted(() => ({ nowMs: 0 }));
vi.mock('@roc/core', async (original) => ({ ...(await original<object>()), monotonicMs: () => clock.nowMs }));
// Node's timers can be faked, and the addon's alarm cannot.
vi.mock('@roc/native', async (original) => ({ ...(await original<object>()), NativeAlarm: undefined }));

const RATE = 44_100;
/** A timer is set in whole milliseconds, so it fires up to this much after the time that was meant. */
const ROUNDING_MS = 1;

/** How much later than asked the next timer fires. */
let lateness: () => number;

beforeEach(() => {
  [clock.nowMs, lateness] = [5000, () => 0];
  vi.stubGlobal('setTimeout', (wake, ms) => setImmediate(() => ((clock.nowMs += ms + lateness()), wake())));
});
afterEach(() => void vi.unstubAllGlobals().restoreAllMocks());

describe.each([
  { name: 'a sender', open: () => new Sender(), method: 'write' },
  { name: 'a receiver', open: () => new Receiver(), method: 'read' },
])('$name', ({ open, method }) => {
  /** Gives a function that makes calls of `duration`, and tells when each ended, counted from the start of the first. */
  function caller(duration: number) {
    const [end, frame, startMs] = [open(), new Float32Array(2 * duration), clock.nowMs];
    return async (count: number) => {
      const timesMs = [];
      while (timesMs.length < count) timesMs.push((await end[method](frame), clock.nowMs - startMs));
      return timesMs;
    };
  }

  // A call ends when its last piece is due. Of these durations only the last is cut up, into ten pieces.
  const CALLS = [
    { duration: 441, piece: 441 },
    { duration: 128, piece: 128 },
    { duration: 4410, piece: 441 },
  ];

  test.each(CALLS)('is neither early nor late for a minute, with $duration samples a call', async (call) => {
    const random = seededRandom(1);
    const mostLateMs = 4;
    lateness = () => mostLateMs * random();
    const timesMs = await caller(call.duration)(Math.ceil((60 * RATE) / call.duration));
    const lateMs = timesMs.map((ms, index) => ms - (1000 * ((index + 1) * call.duration - call.piece)) / RATE);
    expect(Math.min(...lateMs)).toBeGreaterThan(-1e-6);
    expect(Math.max(...lateMs)).toBeLessThan(mostLateMs + ROUNDING_MS);
  });

  test('makes up for a short stall at once, and is then on time again', async () => {
    const call = caller(441);
    expect(await call(3)).toEqual([0, 10, 20]);
    clock.nowMs += 45;
    expect(await call(6)).toEqual([65, 65, 65, 65, 70, 80]);
  });

  test('goes on at its pace after a long stop, with no burst', async () => {
    const call = caller(441);
    await call(3);
    clock.nowMs += 60_000;
    expect(await call(3)).toEqual([60_020, 60_030, 60_040]);
  });
});

describe('a sender whose caller is away for 150 ms', () => {
  const [CATCHES_UP, GOES_ON] = [
    [0, 0, 0],
    [0, 10, 20],
  ];

  test.each([
    ['busy', {}, CATCHES_UP],
    ['after a flush', { flushes: true }, GOES_ON],
    ['waiting for something', { isIdle: true }, GOES_ON],
    ['waiting, while the receivers have enough queued', { isIdle: true, slackMs: 175 }, CATCHES_UP],
    ['busy, for longer than a receiver has queued', { slackMs: 95 }, GOES_ON],
  ])('%s', async (_, { flushes = false, isIdle = false, slackMs = Infinity }, expected) => {
    const nodeTiming = { idleTime: 0 };
    vi.spyOn(performance, 'nodeTiming', 'get').mockReturnValue(nodeTiming);
    vi.spyOn(SenderPipeline.prototype, 'slackMs', 'get').mockReturnValue(slackMs);
    const [sender, frame, timesMs] = [new Sender(), new Float32Array(882), []];
    for (let count = 0; count < 3; count++) await sender.write(frame);
    if (flushes) await sender.flush();
    const backMs = (clock.nowMs += 150);
    nodeTiming.idleTime += isIdle ? 150 : 0;
    while (timesMs.length < 3) timesMs.push((await sender.write(frame), clock.nowMs - backMs));
    expect(timesMs).toEqual(expected);
  });
});

describe('a sender behind the pump', () => {
  async function pumpFor(sender, duration, rate = RATE) {
    const startMs = clock.nowMs;
    const source = await withRange(await openSource('tone://440', { rate }), { duration });
    await pump(source, sender, { frameLength: '10ms', close: false });
    return clock.nowMs - startMs;
  }

  test.each([8000, 48_000, 192_000])('keeps its pace with a source of %i Hz', async (rate) => {
    expect(Math.abs((await pumpFor(new Sender({ rate: 16_000 }), '1s', rate)) - 995)).toBeLessThan(10);
  });

  test('does not catch up after a flush', async () => {
    const sender = new Sender();
    await pumpFor(sender, '100ms');
    await sender.flush();
    clock.nowMs += 150;
    expect(await pumpFor(sender, '500ms')).toBeGreaterThan(485);
  });

  test("gives every frame to a subclass's own write", async () => {
    let written = 0;
    class Metered extends Sender {
      override write(samples) {
        written += samples.length / this.spec.channels.count;
        return super.write(samples);
      }
    }
    await pumpFor(new Metered(), '100ms');
    expect(written).toBe(4410);
  });
});
