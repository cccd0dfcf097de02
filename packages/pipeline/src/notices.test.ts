import { Logger } from '@roc/core';
import { expect, it } from 'vitest';
import { Notices } from './notices.js';

function setUp(limit = undefined) {
  const log = [];
  return { log, notices: new Notices(new Logger({ handler: ({ message }) => log.push(message) }), limit) };
}

it('keeps the warning of a state until it is withdrawn', () => {
  const { log, notices } = setUp();
  for (let i = 0; i < 3; i++) notices.warn('name', 'no such name');
  expect([log, notices.standing(1e9)]).toEqual([['no such name'], ['no such name']]);
  notices.withdraw('name');
  expect(notices.standing(0)).toEqual([]);
});

it('keeps the warning of events for as long as they go on, and logs it once', () => {
  const { log, notices } = setUp();
  for (let timeMs = 0; timeMs <= 3_600_000; timeMs += 5000) notices.observe('late', timeMs, () => 'late');
  expect([log, notices.standing(3_605_000), notices.standing(3_607_000)]).toEqual([['late'], ['late'], []]);
});

it('shows a warning that returns at once, and logs it every ten minutes at most', () => {
  const { log, notices } = setUp();
  for (let minute = 0; minute < 30; minute++) {
    notices.observe('late', 60_000 * minute, () => `late ${minute}`);
    expect(notices.standing(60_000 * minute)).toEqual([`late ${minute}`]);
  }
  expect(log).toEqual(['late 0', 'late 10', 'late 20']);
});

it('has room for new warnings once those that filled it are long over', () => {
  const { log, notices } = setUp(2);
  for (const key of ['a', 'b', 'c']) notices.observe(key, 0, () => key);
  notices.observe('d', 60_000, () => 'd');
  notices.observe('e', 600_000, () => 'e');
  expect(log).toEqual(['a', 'b', 'e']);
});
