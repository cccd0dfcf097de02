import { badOption, quote } from '@roc/core';

/** The most that an item of SDES holds, as UTF-8. */
const MAX_BYTES = 255;
/** Control characters, line breaks, and the marks that turn the text around them from right to left. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Cs}\p{Bidi_Control}]+/gu;
const VISIBLE = /[^\s\p{Default_Ignorable_Code_Point}]/u;

/** A stranger's name as one line that cannot steer a terminal or its neighbours. Undefined if nothing is left of it. */
export function cleanName(text: string | undefined): string | undefined {
  const name = text?.replace(UNSAFE, ' ').trim();
  return name && VISIBLE.test(name) ? name : undefined;
}

/** The user's own. It is cleaned too, since it may come from a file or a command, with a line break at its end. */
export function checkName(value: unknown): string {
  if (typeof value !== 'string') throw badOption('name', `${quote(value)} is not text; give one such as "Kitchen"`);
  const isShort = value.length <= MAX_BYTES && new TextEncoder().encode(value).length <= MAX_BYTES;
  if (!isShort) throw badOption('name', `it is too long; use at most ${MAX_BYTES} bytes of UTF-8`);
  const name = cleanName(value);
  if (name === undefined) throw badOption('name', 'it is empty; give one such as "Kitchen", or leave it out');
  return name;
}
