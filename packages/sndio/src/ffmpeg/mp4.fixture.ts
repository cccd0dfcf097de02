/** Composes a box from numbers of 32 bits, Latin-1 text and other boxes. */
export function box(type: string, ...parts: (number | string | Buffer)[]): Buffer {
  const word = (value: number) => Buffer.from((value >>> 0).toString(16).padStart(8, '0'), 'hex');
  const body = parts.map((part) =>
    typeof part === 'number' ? word(part) : typeof part === 'string' ? Buffer.from(part, 'latin1') : part,
  );
  return Buffer.concat([word(8 + Buffer.concat(body).length), Buffer.from(type), ...body]);
}

/** The tag in which Apple's encoders state their delay and the true length. */
export function gaplessTag(delay: number, duration: number): Buffer {
  const hex = (value: number, digits: number) => value.toString(16).toUpperCase().padStart(digits, '0');
  const text = ` 00000000 ${hex(delay, 8)} 00000000 ${hex(duration, 16)} 00000000`;
  const item = box('----', box('mean', 0, 'com.apple.iTunes'), box('name', 0, 'iTunSMPB'), box('data', 1, 0, text));
  return box('udta', box('meta', 0, box('hdlr', 0, 0, 'mdirappl', 0, 0, '\0'), box('ilst', item)));
}
