import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseGain, RocError } from './index.js';

test.each([
  [0.5, 0.5],
  ['0.5', 0.5],
  ['50%', 0.5],
  [' 150 % ', 1.5],
  ['-20dB', 0.1],
  ['\u221220 db', 0.1],
  ['+20dB', 10],
  ['0dB', 1],
  ['0', 0],
])('%j is a gain of %f', (value, gain) => {
  expect(parseGain('volume', value)).toBeCloseTo(gain, 12);
});

test.each([
  ['', 'not a gain'],
  ['loud', 'not a gain'],
  [NaN, 'not a gain'],
  [null, 'not a gain'],
  ['-6', 'a unit as in -6dB'],
  [50, 'from 0 to 16'],
  ['30dB', '24dB'],
])('refuses %j', (value, message) => {
  expect(() => parseGain('volume', value)).toThrow(message);
});

test('any text gives a gain within bounds, or an error that names the option', () => {
  const text = fc.oneof(fc.string(), fc.stringMatching(/^[+-]?\d{0,3}\.?\d{0,3} ?(dB|%)?$/));
  const property = fc.property(text, (value) => {
    try {
      const gain = parseGain('volume', value);
      return gain >= 0 && gain <= 16;
    } catch (error) {
      return error instanceof RocError && error.option === 'volume';
    }
  });
  checkProperty(property, { seed: 1, numRuns: 500 });
});
