import { expect, test } from 'vitest';
import { room } from './contents.fixture.js';
import { changesOf, draftOf } from './room-draft.js';

const opened = draftOf(room('Porch', { latency_offset: '0.1s', play_channel: 3 }));
const after = (edits) => changesOf(opened, { ...opened, ...edits });

test('only what was edited is sent', () => {
  expect(after({ name: ' Hall ' })).toEqual({ name: 'Hall' });
  expect(after({ channel: '' })).toEqual({ play_channel: null });
});

test.each([
  ['12,5', '12.5ms'],
  ['-3 ms', '-3ms'],
  ['', null],
  ['0', null],
])('a delay of %j is %j', (delayMs, latency_offset) => {
  expect(after({ delayMs })).toEqual({ latency_offset });
});

test('what cannot be meant is refused in words', () => {
  expect(() => after({ name: ' ' })).toThrow('Give the room a name');
  expect(() => after({ delayMs: 'soon' })).toThrow('number of milliseconds');
});
