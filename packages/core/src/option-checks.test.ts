import { expect, test } from 'vitest';
import { checkBoolean, checkChoice, checkInteger, checkKeys, quote } from './index.js';

test('good values pass through', () => {
  expect([checkInteger('n', 1, 1, 1), checkChoice('c', 'b', ['a', 'b']), checkBoolean('b', false)]).toEqual([
    1,
    'b',
    false,
  ]);
  expect(() => checkKeys({ rate: 1 }, ['rate', 'channels'])).not.toThrow();
});

test.each([0, 9, 1.5, NaN, '2', undefined, Object.create(null)])('a bad integer names its option: %#', (value) => {
  expect(() => checkInteger('count', value, 1, 8)).toThrow(
    expect.objectContaining({ code: 'BAD_OPTION', option: 'count' }),
  );
});

test('messages name the remedy', () => {
  expect(() => checkChoice('fec', 'x', ['a', 'b'])).toThrow('fec: "x" is not known; use one of a, b');
  expect(() => checkBoolean('loop', 1)).toThrow('loop: 1 is not allowed; use true or false');
  expect(() => checkKeys({ rat: 1 }, ['rate'])).toThrow(
    'rat: there is no such option here; did you mean `rate`? (the options are rate)',
  );
  expect(() => checkKeys(null, ['rate'])).toThrow('expected an object with rate, not null');
});

test('a quoted value is one short line', () => {
  expect([quote('a\nb'), quote(['a\nb'])]).toEqual(['"a\\nb"', 'a b']);
  expect(quote('x'.repeat(1000))).toHaveLength(201);
});
