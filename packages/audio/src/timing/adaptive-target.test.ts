import { expect, it } from 'vitest';
import { AdaptiveTarget } from './adaptive-target.js';

/** The target after delays of 600 ms in each of `seconds`, on a network that is otherwise perfect. */
function targetAfter(seconds: number[]): number {
  const target = new AdaptiveTarget({ startMs: 20, minMs: 15, maxMs: 1000, toleranceMs: undefined, profile: 'auto' });
  for (let second = 0; second < 15; second++) {
    if (seconds.includes(second)) target.noteDelay(600);
    target.advance(1000, 15);
  }
  return target.targetMs;
}

it('takes delays in two seconds in a row for one stall, and covers in full those that lie further apart', () => {
  expect(targetAfter([10, 11])).toBe(targetAfter([10]));
  expect(targetAfter([10])).toBeLessThan(300);
  expect(targetAfter([10, 12])).toBeGreaterThan(615);
});
