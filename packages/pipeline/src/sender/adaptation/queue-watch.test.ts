import { expect, it } from 'vitest';
import { QueueWatch } from './queue-watch.js';

it('does not take for a queue what the clocks have parted by in an hour of silence', () => {
  const watch = new QueueWatch();
  const statesFrom = (startMs: number) =>
    Array.from({ length: 10 }, (_, index) => startMs + 200 * index).map((ms) => watch.note(50e-6 * ms, 0, false, ms));
  expect(new Set([...statesFrom(0), ...statesFrom(3_600_000)])).toEqual(new Set(['clear']));
});
