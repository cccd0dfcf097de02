import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TakePattern } from './take-pattern.js';

const address = '[fd00::7]:5004';

test.each([
  ['Küche 2', 'Küche_2.wav'],
  ['../../etc/x', 'etc_x.wav'],
  ['C:\\a\\b', 'C_a_b.wav'],
  ['-rf', 'rf.wav'],
  ['.hidden.', 'hidden.wav'],
  ['nul', '_nul.wav'],
  ['COM1.x', '_COM1.x.wav'],
  ['$& `id`', 'id.wav'],
  ['..', 'fd00_7_5004.wav'],
  [undefined, 'fd00_7_5004.wav'],
  ['語'.repeat(85), `${'語'.repeat(33)}.wav`],
])('%s is recorded to %s', (name, fileName) => {
  expect(TakePattern.parse('{name}.wav').fileNameOf({ name, address }, 1)).toBe(fileName);
});

test('no name gives a file name that is unsafe or too long', () => {
  const unit = fc.oneof(
    fc.constantFrom(...'./\\:-_ \0', 'con', '{name}', '𝒜'.repeat(30)),
    fc.string({ unit: 'binary' }),
  );
  const patterns = fc.constantFrom('{name}.wav', '{name}{name}.flac', `${'x'.repeat(220)}{name}.au`);
  const property = fc.property(patterns, fc.string({ unit }), fc.integer({ min: 1 }), (pattern, name, number) => {
    const fileName = TakePattern.parse(pattern).fileNameOf({ name, address }, number);
    expect(fileName).toMatch(/^(?!con\.|[.-]|.*\.\.)[\p{L}\p{M}\p{N}._-]+\.(wav|flac|au)$/iu);
    expect(Buffer.byteLength(fileName)).toBeLessThanOrEqual(255);
  });
  checkProperty(property, { seed: 1, numRuns: 500 });
});

test('only a path with {name} is a pattern', () => {
  for (const output of [undefined, '-', 'a.wav', 'pulse://{name}']) expect(TakePattern.parse(output)).toBeUndefined();
  expect(TakePattern.parse('file:///a%20b/%7Bname%7D.wav').folder).toMatch(/a b$/);
  for (const output of ['{name}/a.wav', '{name}.wav/']) expect(() => TakePattern.parse(output)).toThrow(/folder/);
  for (const output of ['{name}', 'a.{name}', '{name}.']) expect(() => TakePattern.parse(output)).toThrow(/extension/);
});
