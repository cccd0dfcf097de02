import { isUtf8 } from 'node:buffer';

/** Bytes 0x80 to 0x9f of Windows-1252. Some releases of Node 20 decode that encoding as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const MAX_TITLE_CHARACTERS = 200;

/** Text that does not state its encoding: UTF-8 if it is valid as that, or else Windows-1252. */
export function decodeText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
}

/** A stranger's text as one short line, which can neither steer a terminal nor reverse the text around it. */
export function cleanTitle(text: string): string | undefined {
  const line = text.replace(/[\p{Cc}\p{Bidi_Control}\s]+/gu, ' ').trim();
  return [...line.slice(0, 2 * MAX_TITLE_CHARACTERS)].slice(0, MAX_TITLE_CHARACTERS).join('') || undefined;
}

/** Undoes percent-escapes, of UTF-8 or of Windows-1252. A `%` that starts no escape stands for itself. */
export function decodeEscapes(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => decodeText(Buffer.from(escapes.replaceAll('%', ''), 'hex')));
}
