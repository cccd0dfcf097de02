import { createPrivateKey, createPublicKey, diffieHellman, generateKeyPairSync, hkdfSync } from 'node:crypto';
import { Type, type Static } from '@sinclair/typebox';
import { derivedUid } from '../../state/uid.js';

const PAIR_KEY_BYTES = 32;

/** 32 bytes in base64url, in their one spelling. */
export const KeyText = Type.String({ pattern: '^[\\w-]{42}[AEIMQUYcgkosw048]$' });

/** A member's X25519 keys. The private one never leaves its machine. */
export const MemberKeys = Type.Object({ public_key: KeyText, private_key: KeyText }, { additionalProperties: false });
export type MemberKeys = Static<typeof MemberKeys>;

export function makeMemberKeys(): MemberKeys {
  const { x, d } = generateKeyPairSync('x25519').privateKey.export({ format: 'jwk' });
  return { public_key: x as string, private_key: d as string };
}

/** It comes from the key, so nobody can take another's. */
export function memberUidOf({ public_key }: { readonly public_key: string }): string {
  return derivedUid('member', public_key);
}

/**
 * The pre-shared key of two members, which both can compute and nobody else (RFC 7748, section 6.1, and RFC 5869).
 * With one key for the whole house, a removal would have to reach even members that are switched off with a new one.
 */
export function pairKeyOf(own: MemberKeys, otherPublicKey: string, houseUid: string): Buffer {
  const curve = { kty: 'OKP', crv: 'X25519' };
  const secret = diffieHellman({
    privateKey: createPrivateKey({ format: 'jwk', key: { ...curve, x: own.public_key, d: own.private_key } }),
    publicKey: createPublicKey({ format: 'jwk', key: { ...curve, x: otherPublicKey } }),
  });
  const info = ['rocd members', ...[own.public_key, otherPublicKey].sort()].join(' ');
  return Buffer.from(hkdfSync('sha256', secret, houseUid, info, PAIR_KEY_BYTES));
}
