import { sampleSpec } from '@roc/audio';
import { seededRandom } from '@roc/core';
import { expect, test } from 'vitest';
import { JitterBuffer } from './jitter-buffer.js';
import { SampleQueue } from './sample-queue.js';

/** A sample is a millisecond. */
const SPEC = { ...sampleSpec(8000, 'mono'), rate: 1000 };
const [CUSHION_MS, FRAME_MS] = [100, 10];

/**
 * Plays a writer whose samples count up from 1, in virtual time. `writtenBy` tells how much it has put into the pipe by
 * a time, of which the buffer takes pieces of 10 ms while it has room.
 */
function play(seconds: number, writtenBy: (nowMs: number) => number) {
  const queue = new SampleQueue(SPEC);
  const buffer = new JitterBuffer(queue, CUSHION_MS);
  buffer.isStarved = true;
  const [frame, piece] = [new Float32Array(FRAME_MS), new Float32Array(FRAME_MS)];
  const result = { gaps: 0, skips: 0, delaysMs: [] as number[], queuedMs: [] as number[], speeds: [] as number[] };
  let [read, played, previous, dueMs] = [0, 0, 0, 0];
  for (let nowMs = 0; nowMs < 1000 * seconds; nowMs++) {
    const written = writtenBy(nowMs);
    while (buffer.hasRoom && read + FRAME_MS <= written) {
      buffer.noteArrival(nowMs, FRAME_MS, false);
      for (let n = 0; n < FRAME_MS; n++) piece[n] = ++read;
      queue.push(piece);
    }
    for (; dueMs <= nowMs; dueMs += FRAME_MS / buffer.speed) {
      buffer.play(frame, FRAME_MS);
      for (const sample of frame) {
        if (sample === 0 && previous !== 0) result.gaps++;
        if (sample !== 0 && sample !== ++played) result.skips++;
        previous = sample;
      }
    }
    if (nowMs % 1000 !== 999) continue;
    result.delaysMs.push(written - played);
    result.queuedMs.push(queue.durationMs);
    result.speeds.push(buffer.speed);
  }
  return { ...result, played };
}

/** Writes `chunkMs` at a time by a clock of `speed`, each chunk up to `jitterMs` late. */
function liveWriter(speed: number, chunkMs: number, jitterMs: number) {
  const random = seededRandom(7);
  let [written, nextMs] = [0, 0];
  return (nowMs: number) => {
    while (nowMs >= nextMs) nextMs = (written += chunkMs) / speed + jitterMs * random() ** 4;
    return written;
  };
}

const CLOCKS = [1.0001, 0.9999, 1.002, 0.998, 1.01, 0.99].flatMap((speed) =>
  [10, 23.22, 500].map((chunkMs) => ({ speed, chunkMs })),
);

test.each([...CLOCKS, { speed: 1.03, chunkMs: 10 }])(
  'follows a clock of $speed in chunks of $chunkMs ms for 10 minutes',
  ({ speed, chunkMs }) => {
    const { gaps, skips, delaysMs, speeds } = play(600, liveWriter(speed, chunkMs, 30));
    expect([gaps, skips]).toEqual([0, 0]);
    expect(Math.max(...delaysMs)).toBeLessThan(chunkMs + CUSHION_MS + 200);
    expect(Math.max(...delaysMs.slice(120))).toBeLessThan(chunkMs + CUSHION_MS + 100);
    expect(Math.max(...speeds.slice(120).map((played) => Math.abs(played - speed)))).toBeLessThan(0.002);
  },
);

test.each([10, 23.22, 500])('plays a writer on our own clock, with chunks of %d ms, at a speed of 1', (chunkMs) => {
  const { gaps, speeds } = play(600, liveWriter(1, chunkMs, 15));
  expect([gaps, [...new Set(speeds)]]).toEqual([0, [1]]);
});

test.each([
  ['keeps the pipe full', () => Infinity],
  ['is twice as fast as real time', (nowMs: number) => 2 * nowMs],
])('paces a writer that %s, and reads little ahead of it', (_, writer) => {
  const { gaps, skips, played, queuedMs, speeds } = play(60, writer);
  expect([gaps, skips, [...new Set(speeds)]]).toEqual([0, 0, [1]]);
  expect(Math.abs(played - 60_000 + CUSHION_MS)).toBeLessThanOrEqual(2 * FRAME_MS);
  expect(Math.max(...queuedMs.slice(5))).toBeLessThanOrEqual(2 * CUSHION_MS + FRAME_MS);
});

test.each([40, 90, 150, 1000, 30_000])('after a pause of %d ms, plays on with the delay that it had', (pauseMs) => {
  const writer = liveWriter(1.001, 20, 5);
  const { gaps, skips, delaysMs } = play(200, (nowMs) => writer(Math.max(Math.min(nowMs, 30_000), nowMs - pauseMs)));
  expect(skips).toBe(0);
  expect(gaps).toBeLessThanOrEqual(1);
  expect(Math.abs(delaysMs[199] - delaysMs[20])).toBeLessThanOrEqual(50);
});

test('works off the delay that a writer leaves by stalling and catching up', () => {
  const writer = liveWriter(1, 10, 0);
  const { delaysMs } = play(400, (nowMs) => writer(nowMs > 10_000 && nowMs < 10_500 ? 10_000 : nowMs));
  expect(delaysMs[12]).toBeGreaterThan(500);
  expect(delaysMs[399]).toBeLessThan(CUSHION_MS + 60);
});

test.each([0.996, 1, 1.008, 1.02])('goes from a clock of 1.004 to that of the next writer, at %d', (speed) => {
  const [first, next] = [liveWriter(1.004, 20, 5), liveWriter(speed, 20, 5)];
  const writers = (nowMs: number) => first(Math.min(nowMs, 200_000)) + (nowMs > 205_000 ? next(nowMs - 205_000) : 0);
  const { gaps, delaysMs } = play(400, writers);
  expect(gaps).toBe(1);
  expect(delaysMs[399]).toBeLessThan(CUSHION_MS + 100);
});
