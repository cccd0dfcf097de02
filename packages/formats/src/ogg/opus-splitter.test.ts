import { expect, test } from 'vitest';
import { OpusSplitter } from './opus-splitter.js';

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');

test.each([
  ['one frame', '00 02 aaaa', '00 aaaa'],
  ['a length of two bytes', `00 fd01 ${'aa'.repeat(257)}`, `00 ${'aa'.repeat(257)}`],
  ['two equal frames', '01 02 aaaa bbbb', '01 aaaa bbbb'],
  ['two different frames', '02 01 02 aa bbbb', '02 01 aa bbbb'],
  ['three equal frames', '03 03 01 aa bb cc', '03 03 aa bb cc'],
  ['padding', `03 c2 ff01 01 02 aa bbbb ${'00'.repeat(255)}`, `03 c2 ff01 01 aa bbbb ${'00'.repeat(255)}`],
])('undelimits a packet with %s', (_, delimited, plain) => {
  const splitter = new OpusSplitter();
  splitter.begin(hex(`${delimited} 08 ee`));
  expect([splitter.next(false), splitter.next(true)]).toEqual([hex(plain), hex('08 ee')]);
  splitter.begin(hex(delimited).subarray(0, -1));
  expect(splitter.next(false)).toBeUndefined();
});
