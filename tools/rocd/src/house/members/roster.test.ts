import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeMemberKeys, pairKeyOf } from './member-keys.js';
import { believable, isPlausible, mergeRosters } from './roster.js';

const KEYS = ['a', 'b', 'c', 'd'];
const keyOf = ({ public_key }) => public_key;
const member = fc.record({
  public_key: fc.constantFrom(...KEYS),
  version: fc.nat(2),
  name: fc.constantFrom('x', 'y'),
  phone_hash: fc.constantFrom('h', 'i'),
  phone_epoch: fc.nat(1),
});
const removed = fc.subarray(KEYS);
const roster = fc.record({ members: fc.array(member, { maxLength: 4 }), removed, phone_epoch: fc.nat(3) });

test('members agree, whatever the order in which news reaches them, and nobody removed comes back', () => {
  const agrees = (a, b, c) => {
    const merged = mergeRosters(mergeRosters(a, b), c);
    expect(mergeRosters(mergeRosters(c, a), mergeRosters(b, a))).toEqual(merged);
    const gone = [a, b, c].flatMap((each) => each.removed);
    const all = new Set([a, b, c].flatMap(({ members }) => members.map(keyOf)));
    expect(new Set(merged.members.map(keyOf))).toEqual(new Set([...all].filter((uid) => !gone.includes(uid))));
  };
  checkProperty(fc.property(roster, roster, roster, agrees), { seed: 1, numRuns: 200 });
});

test('a removed machine is not believed, unless it is one word against another', () => {
  const believed = (removals) =>
    believable(Object.entries(removals).map(([from, removed]) => ({ from, roster: { removed } }))).map(
      ({ from }) => from,
    );
  expect(believed({ a: [], b: ['a'] })).toEqual(['b']);
  expect(believed({ a: ['b'], b: ['a'], c: ['a'] })).toEqual(['b', 'c']);
  expect(believed({ a: ['b'], b: ['a'], c: [] })).toEqual(['a', 'b', 'c']);
});

test('a counter cannot be pushed to its bound', () => {
  const known = { members: [], removed: [], phone_epoch: 3 };
  const news = [{ phone_epoch: 1000 }, { phone_epoch: 2 ** 48 }, { members: [{ version: 2 ** 48 }] }];
  expect(news.map((each) => isPlausible(each, known))).toEqual([true, false, false]);
});

test('two members of a house share a key that no other pair has', () => {
  const [a, b, c] = [makeMemberKeys(), makeMemberKeys(), makeMemberKeys()];
  const key = pairKeyOf(a, b.public_key, 'house');
  expect(pairKeyOf(b, a.public_key, 'house')).toEqual(key);
  expect(pairKeyOf(c, a.public_key, 'house')).not.toEqual(key);
  expect(pairKeyOf(a, b.public_key, 'other')).not.toEqual(key);
});
