import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pageLink, tokenIn } from './page-link.js';

test.each([
  ['http://10.0.0.2:4040', 'http://10.0.0.2:4040/#token=t'],
  ['http://[fd00::2]:4040/', 'http://[fd00::2]:4040/#token=t'],
  ['javascript:alert(1)//http://a/', undefined],
  ['http://10.0.0.2@elsewhere/', undefined],
  [null, undefined],
])('the link to %j is %j', (url, link) => {
  expect(pageLink(url, 't')).toBe(link);
});

test('whatever a member calls its page, a link is to the top of a site, and gives the token back', () => {
  const url = fc
    .tuple(fc.constantFrom('', 'http://', 'http://a', 'https://a/'), fc.string())
    .map((parts) => parts.join(''));
  checkProperty(
    fc.property(url, fc.string(), (text, token) => {
      const link = pageLink(text, token);
      if (link === undefined) return;
      expect(link).toMatch(/^https?:\/\/[^/@?#\\]+\/#[^#]*$/);
      expect(tokenIn(link.slice(link.indexOf('#')))).toBe(token);
    }),
  );
});
