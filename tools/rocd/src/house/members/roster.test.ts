import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeMemberKeys, memberUidOf, pairKeyOf } from './member-keys.js';
import { mergeRosters } from './roster.js';

const KEYS = ['a', 'b', 'c', 'd'];
const member = fc.record({
  public_key: fc.constantFrom(...KEYS),
  version: fc.nat(2),
  name: fc.constantFrom('x', 'y'),
  phone_hash: fc.constantFrom('h', 'i'),
  phone_epoch: fc.nat(1),
});
const removed = fc.subarray(KEYS.map((public_key) => memberUidOf({ public_key })));
const roster = fc.record({ members: fc.array(member, { maxLength: 4 }), removed, phone_epoch: fc.nat(3) });

test('members agree, whatever the order in which news reaches them, and nobody removed comes back', () => {
  const agrees = (a, b, c) => {
    const merged = mergeRosters(mergeRosters(a, b), c);
    expect(mergeRosters(mergeRosters(c, a), mergeRosters(b, a))).toEqual(merged);
    const gone = [a, b, c].flatMap((each) => each.removed);
    const all = new Set([a, b, c].flatMap(({ members }) => members.map(memberUidOf)));
    expect(new Set(merged.members.map(memberUidOf))).toEqual(new Set([...all].filter((uid) => !gone.includes(uid))));
  };
  checkProperty(fc.property(roster, roster, roster, agrees), { seed: 1, numRuns: 200 });
});

test('two members of a house share a key that no other pair has', () => {
  const [a, b, c] = [makeMemberKeys(), makeMemberKeys(), makeMemberKeys()];
  const key = pairKeyOf(a, b.public_key, 'house');
  expect(pairKeyOf(b, a.public_key, 'house')).toEqual(key);
  expect(pairKeyOf(c, a.public_key, 'house')).not.toEqual(key);
  expect(pairKeyOf(a, b.public_key, 'other')).not.toEqual(key);
});
