import { expect, test } from 'vitest';
import { gainAt, positionOf } from '#admin/model/fader-scale.js';
import { gainsInGroup, groupGainOf } from './group-volume.js';

const rooms = (gains) => gains.map((volume) => ({ volume }));
const drag = (gains, ...stops) => stops.reduce((before, stop) => gainsInGroup(rooms(before), stop), gains);

test('a group is scaled by its loudest room, which stays within the range', () => {
  const gains = drag([40, 20, 0].map(gainAt), 100);
  expect(gains.map(positionOf)).toEqual([100, 50, 0]);
  expect(groupGainOf(rooms(gains))).toBe(1);
});

test('at 0 a group is below the last bit of 32-bit audio, and comes back in balance', () => {
  const silent = drag([100, 37, 1].map(gainAt), 50, 3, 0, 0);
  expect(silent.map(positionOf)).toEqual([0, 0, 0]);
  expect(Math.max(...silent)).toBeLessThan(2 ** -32);
  expect(drag(silent, 1, 100).map(positionOf)).toEqual([100, 37, 1]);
});

test('rooms that were each turned to 0 rise together', () => {
  expect(drag([0, 0], 30).map(positionOf)).toEqual([30, 30]);
});

test('a room that was left silent while another was turned up stays silent', () => {
  const [, silent] = drag([1, 0.5], 0);
  expect(drag([1, silent], 50)).toEqual([gainAt(50), 0]);
});
