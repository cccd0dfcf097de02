import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InvitationCode } from './invitation-code.js';

test('a code is read as people type it', () => {
  const code = InvitationCode.make('01af2222-…');
  expect(code.text).toMatch(/^01AF(-[0-9A-HJKMNP-TV-Z]{4}){5}$/);
  const typed = ` ${code.text.toLowerCase().replaceAll('0', 'o').replaceAll('1', 'l').replace('-', '–').replace('-', ' ')}\r\n`;
  expect(InvitationCode.parse(typed)).toMatchObject({ text: code.text, id: code.id, key: code.key });
  expect([code.isFrom('01af9999'), code.isFrom('01ae2222')]).toEqual([true, false]);
  expect(InvitationCode.make('01af2222-…').key).not.toEqual(code.key);
});

test('any text is a code that reads back the same, or is refused without being quoted', () => {
  const nearly = fc.stringMatching(/^([0-9a-zA-Z]{4}[- ]?){6}$/);
  const holds = (text) => {
    let code;
    try {
      code = InvitationCode.parse(text);
    } catch (error) {
      return void expect(error.message).toMatch(/^--join: a code has 24 letters and digits, and this is none; [^"]+$/);
    }
    expect(InvitationCode.parse(code.text).key).toEqual(code.key);
  };
  checkProperty(fc.property(fc.oneof(nearly, fc.string({ unit: 'binary' })), holds), { seed: 1, numRuns: 200 });
});
