import { monotonicMs } from '@roc/core';
import { NativeAlarm } from '@roc/native';
import { expect, test } from 'vitest';
import { RESOLUTION_MS, runAt, waitUntil } from './audio-loop.js';

test('runs each task once, and none before its time', async () => {
  const startMs = monotonicMs();
  const earlyMs = [];
  for (const afterMs of [30, 0.3, 12.5, 12.5, -5, 4]) {
    runAt({ slackMs: 0, run: () => earlyMs.push(startMs + afterMs - monotonicMs()) }, startMs + afterMs);
  }
  expect(earlyMs).toEqual([]);
  await waitUntil(startMs + 40);
  expect(earlyMs).toHaveLength(6);
  // Node's own timers count from the start of the event loop's turn.
  if (NativeAlarm) expect(Math.max(...earlyMs)).toBeLessThanOrEqual(RESOLUTION_MS);
});

test('lets the event loop turn between the runs of a task that is always overdue', async () => {
  let isStopped = false;
  setTimeout(() => (isStopped = true), 5);
  const runs = await new Promise((resolve) => {
    let count = 0;
    const task = { slackMs: 0, run: () => (isStopped ? resolve(count) : (count++, runAt(task, -Infinity))) };
    task.run();
  });
  expect(runs).toBeGreaterThan(0);
});

test.runIf(NativeAlarm)('wakes once for tasks that can wait for each other', async () => {
  const order = [];
  const startMs = monotonicMs();
  const task = (name) => ({ slackMs: 20, run: () => (order.push(name), queueMicrotask(() => order.push('rest'))) });
  runAt(task('a'), startMs + 5);
  runAt(task('b'), startMs + 15);
  await waitUntil(startMs + 60);
  expect(order).toEqual(['a', 'b', 'rest', 'rest']);
});
