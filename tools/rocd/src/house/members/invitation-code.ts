import { createHash, hkdfSync, randomInt } from 'node:crypto';
import { RocError } from '@roc/core';

/** Crockford's base 32, which has no letters that look like digits. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
/** The code begins with the start of the inviter's UID, by which a newcomer tells it from all other machines. */
const HINT_LENGTH = 4;
/** 100 bits, which are out of reach even for someone who has recorded a handshake. */
const SECRET_LENGTH = 20;
const KEY_BYTES = 32;

export class InvitationCode {
  private constructor(private readonly letters: string) {}

  static make(inviterUid: string): InvitationCode {
    const secret = Array.from({ length: SECRET_LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
    return new InvitationCode(inviterUid.slice(0, HINT_LENGTH).toUpperCase() + secret);
  }

  /** Takes it as people type it: in any case, with or without dashes and spaces, and with O for 0 or I and L for 1. */
  static parse(text: string): InvitationCode {
    const letters = text
      .replace(/[\s\p{Pd}]/gu, '')
      .toUpperCase()
      .replaceAll('O', '0')
      .replace(/[IL]/g, '1');
    const length = HINT_LENGTH + SECRET_LENGTH;
    if (letters.length === length && [...letters].every((each) => ALPHABET.includes(each))) {
      return new InvitationCode(letters);
    }
    const remedy = 'copy it from `rocd --invite` on a member, or from its page';
    throw new RocError('BAD_OPTION', `--join: a code has ${length} letters and digits, and this is none; ${remedy}`);
  }

  get text(): string {
    return this.letters.replace(/.{4}(?!$)/g, '$&-');
  }

  /** Names the invitation in the open, and gives nothing away. */
  get id(): string {
    return createHash('sha256').update(`rocd invitation ${this.letters}`).digest('hex').slice(0, 16);
  }

  get key(): Buffer {
    return Buffer.from(hkdfSync('sha256', this.letters, '', 'rocd joining', KEY_BYTES));
  }

  isFrom(memberUid: string): boolean {
    return memberUid.toUpperCase().startsWith(this.letters.slice(0, HINT_LENGTH));
  }
}
