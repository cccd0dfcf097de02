import { expect, test } from 'vitest';
import { bufferingOf } from './buffering.js';
import { PlaybackTarget } from './playback-target.js';

test('grows at once with what the system buffers, and returns once that has stayed low', () => {
  const target = new PlaybackTarget(bufferingOf(60));
  let nowMs = 0;
  const after = (ms, leadMs) => {
    for (const endMs = nowMs + ms; nowMs < endMs; nowMs += 10) target.noteLead(leadMs, nowMs);
    return target.latencyMs;
  };
  expect([after(5000, 45), after(10, 150), after(1500, 40), after(5000, 145)]).toEqual([60, 170, 170, 170]);
  expect([after(5000, -Infinity), after(5000, 20)]).toEqual([170, 60]);
});
