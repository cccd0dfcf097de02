import { badOption, checkInteger, quote } from '@roc/core';

/** One instance of a service. */
export interface Advert {
  /** Unique on the network. Our own is also a host's name, so it has only letters, digits and hyphens. */
  readonly name: string;
  readonly port: number;
  readonly txt: Readonly<Record<string, string>>;
}

/** What another instance says of itself. Nothing proves it. */
export interface Sighting extends Advert {
  /** IP addresses, the best first. */
  readonly hosts: readonly string[];
}

/** RFC 1035, section 2.3.4. */
export const MAX_LABEL_BYTES = 63;
/** Of all entries, each with its byte of length. With the other records, this much fits one Ethernet frame. */
export const MAX_TXT_BYTES = 600;
const MAX_TXT_ENTRY_BYTES = 255;
/** Printable ASCII without the equals sign: RFC 6763, section 6.4. */
const TXT_KEY = /^[ -<>-~]+$/;

export const hasControls = (text: string): boolean => /\p{Cc}/u.test(text);
export const isTxtEntry = (key: string, value: string): boolean => TXT_KEY.test(key) && !hasControls(value);

/** A copy of an advert that others will be able to read, or `BAD_OPTION`. */
export function checkAdvert({ name, port, txt }: Advert): Advert {
  if (!/^[a-z\d][a-z\d-]*$/i.test(name) || name.length > MAX_LABEL_BYTES) {
    throw badOption('name', `${quote(name)} is not allowed; use up to ${MAX_LABEL_BYTES} letters, digits and hyphens`);
  }
  let txtBytes = 0;
  for (const [key, value] of Object.entries(txt)) {
    const entryBytes = Buffer.byteLength(`${key}=${value}`);
    txtBytes += 1 + entryBytes;
    if (!isTxtEntry(key, value)) {
      throw badOption('txt', `${quote(key)} is not allowed; use a key in ASCII without "=", and no control characters`);
    }
    if (entryBytes > MAX_TXT_ENTRY_BYTES || txtBytes > MAX_TXT_BYTES) {
      const limits = `${MAX_TXT_ENTRY_BYTES} bytes an entry, and ${MAX_TXT_BYTES} in all`;
      throw badOption('txt', `${quote(key)} does not fit; keep to ${limits}`);
    }
  }
  return { name, port: checkInteger('port', port, 1, 65535), txt: { ...txt } };
}
