import { expect, test } from 'vitest';
import { room } from './contents.fixture.js';
import { newsOf } from './room-words.js';

const porch = (fields) => [{ ...room('Porch', fields), label: 'Porch' }];

test.each([
  [{ state: 'playing' }, { state: 'offline', problem: 'it is off' }, 'Porch is offline. It is off.'],
  [{ state: 'playing' }, { state: 'waiting', problem: 'rocd has no output.' }, 'Porch is waiting. rocd has no output.'],
  [{ state: 'offline' }, { state: 'idle' }, 'Porch is back.'],
  [{ state: 'out_of_step' }, { state: 'playing' }, 'Porch is in step again.'],
  [{ state: 'starting' }, { state: 'playing' }, 'Porch is playing.'],
  [{ state: 'idle' }, { state: 'starting' }, ''],
  [{ state: 'out_of_step' }, { state: 'out_of_step', title: 'Next', volume: 0.1 }, ''],
])('a change from %j to %j is read out as %j', (before, after, news) => {
  expect(newsOf(porch(before), porch(after))).toBe(news);
});

test('rooms that come and go are read out', () => {
  expect(newsOf(porch({}), [{ ...room('Hall'), label: 'Hall' }])).toBe('Hall was added. Porch was removed.');
});
