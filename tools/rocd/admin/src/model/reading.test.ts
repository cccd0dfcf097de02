import { expect, test } from 'vitest';
import { nextReading } from './reading.js';

const peer = (address, expected_packets, lost_packets, repaired_packets = null, latency_ms = null) => ({
  address,
  expected_packets,
  lost_packets,
  repaired_packets,
  resent_packets: null,
  latency_ms,
  target_latency_ms: null,
  jitter_ms: null,
  sync_error_ms: null,
});
const pointsAfter = (...steps) =>
  steps.reduce(
    (reading, [atMs, ...connections]) => nextReading(reading, { metrics: { levels: [], connections } }, atMs),
    undefined,
  ).points;

test('loss is a share of the packets since the last point, and latency is the worst', () => {
  const points = pointsAfter(
    [0, peer('a', 1000, 500, 400), peer('b', 0, 0, 0)],
    [200, peer('a', 1020, 501, 400), peer('b', 20, 0, 0)],
    [1000, peer('b', 100, 0, 0, 80), peer('a', 1100, 510, 408, 40), peer('new', 900, 900)],
  );
  expect(points).toEqual([{ atMs: 0 }, { atMs: 1000, latencyMs: 80, lostPercent: 5, repairedPercent: 4 }]);
});

test('resent packets are a share of their own', () => {
  const at = (expected, resent_packets) => ({ ...peer('a', expected, 0), resent_packets });
  expect(pointsAfter([0, at(100, 7)], [1000, at(300, 13)])[1]).toEqual({
    atMs: 1000,
    lostPercent: 0,
    resentPercent: 3,
  });
});

test('the latency of a room in step is that from end to end, as its target is', () => {
  const room = { ...peer('a', 0, 0, 0, 780), target_latency_ms: 1000, end_to_end_latency_ms: 999.9 };
  expect(pointsAfter([0, { ...room, sync_error_ms: 0.1 }])).toEqual([{ atMs: 0, latencyMs: 999.9, targetMs: 1000 }]);
  expect(pointsAfter([0, room])[0].latencyMs).toBe(780);
});

test('what is unknown is not drawn as zero, and a falling count is not a negative loss', () => {
  expect(pointsAfter([0, peer('a', 100, 5)], [1000, peer('a', 200, 3)])[1]).toEqual({ atMs: 1000, lostPercent: 0 });
  expect(pointsAfter([0, peer('a', 100, 5)], [1000, peer('a', 10, 0)])[1]).toEqual({ atMs: 1000 });
});

test('keeps a minute, and leaves a gap for time away', () => {
  const steps = Array.from({ length: 200 }, (_, second) => [1000 * second, peer('a', second, 0, 0, 50)]);
  expect(pointsAfter(...steps)).toHaveLength(61);
  expect(pointsAfter(steps[0], steps[30]).map((point) => point.latencyMs)).toEqual([50, undefined, 50]);
});
