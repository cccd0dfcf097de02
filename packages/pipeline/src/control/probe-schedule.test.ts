import { expect, test } from 'vitest';
import { ProbeSchedule } from './probe-schedule.js';

test('a path with jitter gets many probes, but not while its sender is slow to answer', () => {
  const schedule = new ProbeSchedule();
  let nowMs = 0;
  const probesInSecond = (heldMs: number) => {
    let count = 0;
    for (const endMs = nowMs + 1000; nowMs < endMs; nowMs += 10) {
      schedule.noteAnswer({ sentMs: nowMs, echoes: [{ arrivalMs: nowMs - heldMs }] }, nowMs);
      count += schedule.take(nowMs, { jitterMs: 20, spanMs: 5000 });
    }
    return Math.round(count / 10) * 10;
  };
  expect([10, 80, 10, 10].map(probesInSecond)).toEqual([500, 20, expect.closeTo(25, -1.5), 500]);
});
