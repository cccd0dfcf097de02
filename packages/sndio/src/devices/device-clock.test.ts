import { seededRandom } from '@roc/core';
import { expect, test } from 'vitest';
import { DeviceClock } from './device-clock.js';

test.each([0, 100e-6, -300e-6])('follows a drift of %d smoothly through noise and outliers', (drift) => {
  const random = seededRandom(1);
  const clock = new DeviceClock();
  const truth = (nowMs) => 5000 + drift * nowMs;
  for (let nowMs = 0; nowMs < 120_000; nowMs += 250) {
    const before = clock.originAt(nowMs);
    const outlierMs = nowMs % 3000 === 2000 ? 30 : 0;
    const jumped = clock.add(truth(nowMs) + 0.2 * (random() - 0.5) + outlierMs, nowMs);
    expect(jumped).toBe(nowMs === 0);
    if (nowMs < 2000) continue;
    expect(clock.originAt(nowMs)).toBe(before);
    expect(Math.abs(before - truth(nowMs))).toBeLessThan(nowMs < 20_000 ? 0.7 : 0.1);
  }
});

test('is not moved by a busy machine, which stamps most measurements late', () => {
  const random = seededRandom(1);
  const clock = new DeviceClock();
  for (let n = 0; n < 400; n++) {
    clock.add(100 + (n % 4 === 0 ? 0 : 1.5 * random()), 250 * n);
    expect(clock.originAt(250 * n)).toBeCloseTo(100, 2);
  }
});

test('jumps once to a device that has stalled', () => {
  const clock = new DeviceClock();
  const jumps = Array.from({ length: 20 }, (_, n) => clock.add(n < 10 ? 100 : 140, 250 * n));
  expect(jumps.flatMap((jumped, n) => (jumped ? [n] : []))).toEqual([0, 12]);
  expect(clock.originAt(5000)).toBe(140);
});
