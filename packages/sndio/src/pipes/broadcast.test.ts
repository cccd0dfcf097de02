import { sampleSpec } from '@roc/audio';
import { seededRandom } from '@roc/core';
import { expect, test } from 'vitest';
import { JitterBuffer } from './jitter-buffer.js';
import { SampleQueue } from './sample-queue.js';

const STEP_MS = 100;
/** A sample is a step. */
const SPEC = { ...sampleSpec(8000, 'mono'), rate: 1000 / STEP_MS };
const HOUR_MS = 3_600_000;

/** Plays a station in virtual time. Its chunks come up to 300 ms late, and every ten minutes it stalls for `stallMs`. */
function play(hours: number, { speed = 1, burstMs = 4000, chunkMs = 400, stallMs = 1200 }) {
  const queue = new SampleQueue(SPEC);
  const buffer = new JitterBuffer(queue, 2000, true);
  const [random, sample] = [seededRandom(3), new Float32Array(1)];
  const result = { gaps: 0, leastMs: Infinity, mostMs: 0, pitchError: 0, unreadMs: 0 };
  let [sentMs, readMs, nextMs, dueMs] = [0, 0, 0, NaN];
  for (let nowMs = 0; nowMs < hours * HOUR_MS; nowMs += STEP_MS) {
    const isStalled = nowMs % 600_000 >= 600_000 - stallMs;
    while (!isStalled && nowMs >= nextMs) nextMs = ((sentMs += chunkMs) - burstMs) / speed + 300 * random() ** 3;
    for (; buffer.hasRoom && readMs < sentMs; readMs += STEP_MS) {
      buffer.noteArrival(nowMs, 1, false);
      queue.push(sample);
    }
    if (Number.isNaN(dueMs) && buffer.isAhead) dueMs = nowMs;
    for (; dueMs <= nowMs; dueMs += STEP_MS / buffer.speed) {
      const wasStarved = buffer.isStarved;
      buffer.play(sample, 1);
      if (buffer.isStarved && !wasStarved) result.gaps++;
    }
    if (nowMs < 300_000) continue;
    result.leastMs = Math.min(result.leastMs, queue.durationMs);
    result.mostMs = Math.max(result.mostMs, queue.durationMs);
    result.pitchError = Math.max(result.pitchError, Math.abs(buffer.speed - speed));
    result.unreadMs = Math.max(result.unreadMs, sentMs - readMs);
  }
  return result;
}

test.each([
  [72, { speed: 0.9999 }],
  [24, { speed: 1.0003, burstMs: 0, chunkMs: 1000 }],
  [12, { speed: 0.997, burstMs: 0, stallMs: 500 }],
  [12, { speed: 1.003, burstMs: 30_000 }],
])('follows a station for %i hours: %j', (hours, station: Parameters<typeof play>[1]) => {
  const { gaps, mostMs, pitchError, unreadMs } = play(hours, station);
  expect([gaps, unreadMs]).toEqual([0, 0]);
  // Unfollowed, each of these clocks would gain or lose over 25 s.
  expect(mostMs).toBeLessThan((station.burstMs ?? 4000) + 6000);
  expect(pitchError).toBeLessThan(0.003);
});

test('keeps the burst, and so rides out stalls far longer than the cushion', () => {
  expect(play(3, { burstMs: 16_000, stallMs: 12_000 })).toMatchObject({ gaps: 0, unreadMs: 0 });
});

test('a stall that is too long costs one gap, and the same stall then no more', () => {
  expect(play(3, { burstMs: 0, stallMs: 6000 }).gaps).toBe(1);
});

test('holds back a server that sends without a clock', () => {
  expect(play(0.2, { speed: 3 })).toMatchObject({ gaps: 0, mostMs: expect.toSatisfy((ms) => ms < 50_000) });
});
