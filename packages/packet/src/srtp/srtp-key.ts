import { hkdfSync, randomBytes } from 'node:crypto';
import { badOption, checkChoice } from '@roc/core';

/** RFC 3711 and RFC 7714, by their names in SDP. */
export type SrtpSuite = 'AES_CM_128_HMAC_SHA1_80' | 'AEAD_AES_128_GCM';

export const SRTP_SUITES: readonly SrtpSuite[] = ['AES_CM_128_HMAC_SHA1_80', 'AEAD_AES_128_GCM'];

/** Of the master key and salt together. */
const MASTER_BYTES = { AES_CM_128_HMAC_SHA1_80: 30, AEAD_AES_128_GCM: 28 } as const;
const MAX_TEXT_LENGTH = 4096;
const EXPECTED = 'give base64 of 30 bytes (AES_CM_128_HMAC_SHA1_80) or of 28 (AEAD_AES_128_GCM)';

/** A new master key and salt, as base64. The default suite is the one that every SRTP peer has. */
export function generateSrtpKey(suite: SrtpSuite = 'AES_CM_128_HMAC_SHA1_80'): string {
  return randomBytes(MASTER_BYTES[checkChoice('suite', suite, SRTP_SUITES)]).toString('base64');
}

/**
 * A master key and salt, whose length picks the suite. Neither printing it nor an error about it shows the bytes.
 * @internal
 */
export class SrtpKey {
  readonly suite: SrtpSuite;
  readonly #master: Uint8Array;

  /** Takes the bytes, or their base64 with any white space and an optional `inline:`. Errors name `option`. */
  constructor(value: unknown, option = 'srtpKey') {
    const bytes = typeof value === 'string' ? decode(value, option) : value;
    if (!(bytes instanceof Uint8Array)) throw badOption(option, `the key is neither text nor bytes; ${EXPECTED}`);
    const suite = SRTP_SUITES.find((each) => MASTER_BYTES[each] === bytes.length);
    if (suite === undefined) throw badOption(option, `the key has ${bytes.length} bytes; ${EXPECTED}`);
    this.suite = suite;
    this.#master = Uint8Array.from(bytes);
  }

  /** What SRTP adds to each packet. */
  get tagBytes(): number {
    return this.suite === 'AEAD_AES_128_GCM' ? 16 : 10;
  }

  /** A key of the same suite that tells nothing of this one, and is another for each `purpose` (RFC 5869). */
  derive(purpose: string): SrtpKey {
    return new SrtpKey(new Uint8Array(hkdfSync('sha256', this.#master, '', purpose, this.#master.length)));
  }

  /** A copy of the 16 bytes of the key, followed by the salt. */
  reveal(): Uint8Array {
    return this.#master.slice();
  }
}

function decode(text: string, option: string): Uint8Array {
  if (text.length > MAX_TEXT_LENGTH) throw badOption(option, `the key is far too long; ${EXPECTED}`);
  const base64 = text
    .replace(/[\s\p{Cc}\p{Cf}]/gu, '')
    .replace(/^(["'])(.*)\1$/, '$2')
    .replace(/^inline:/i, '')
    // RFC 4568, section 6.1: a lifetime may follow, which is the sender's to keep.
    .replace(/\|(2\^)?\d+$/, '');
  if (base64 === '') throw badOption(option, `the key is empty; ${EXPECTED}`);
  if (/\|\d+:\d+$/.test(base64))
    throw badOption(option, 'the key has an MKI, which is not supported; send without one');
  if (!/^[\w+/-]+={0,2}$/.test(base64)) throw badOption(option, `the key is not base64; ${EXPECTED}`);
  return Buffer.from(base64, 'base64');
}
