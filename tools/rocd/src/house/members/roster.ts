import { Type, type Static } from '@sinclair/typebox';
import { MOST_MEMBERS, Peer } from '../../api/house-schemas.js';
import { closed, uid } from '../../api/schema-parts.js';
import { KeyText, memberUidOf } from './member-keys.js';

export const MOST_REMOVED = 2000;

const count = Type.Integer({ minimum: 0, maximum: 2 ** 48 });

/** What a member says of itself, and the others pass on. */
export const Member = closed({
  public_key: KeyText,
  /** Rises with each change. */
  version: count,
  name: Peer.properties.name,
  /** The SHA-256 of the token that it gives to phones, and the roster's `phone_epoch` when it was made. */
  phone_hash: KeyText,
  phone_epoch: count,
});
export type Member = Static<typeof Member>;

export const Roster = closed({
  members: Type.Array(Member, { maxItems: MOST_MEMBERS }),
  removed: Type.Array(uid('A former member'), { maxItems: MOST_REMOVED }),
  /** Rises when all phones are locked out. */
  phone_epoch: count,
});
export type Roster = Static<typeof Roster>;

/**
 * All that either knows. The order and the number of merges make no difference, so members agree without a master,
 * whoever was out of reach for however long. A removal is never undone.
 */
export function mergeRosters(one: Roster, other: Partial<Roster>): Roster {
  const removed = new Set([...one.removed, ...(other.removed ?? [])]);
  const members = new Map<string, Member>();
  for (const member of [...one.members, ...(other.members ?? [])]) {
    const known = members.get(member.public_key);
    if (!removed.has(memberUidOf(member)) && (!known || isNewer(member, known))) members.set(member.public_key, member);
  }
  return {
    members: [...members.keys()].sort().flatMap((key) => members.get(key) ?? []),
    removed: [...removed].sort(),
    phone_epoch: Math.max(one.phone_epoch, other.phone_epoch ?? 0),
  };
}

/** A member that was restored from a backup can use a version twice. */
function isNewer(one: Member, other: Member): boolean {
  const tieBreak = ({ name, phone_hash, phone_epoch }: Member): string => [phone_hash, phone_epoch, name].join();
  return one.version === other.version ? tieBreak(one) > tieBreak(other) : one.version > other.version;
}

export function fitsRoster({ members, removed }: Roster): boolean {
  return members.length <= MOST_MEMBERS && removed.length <= MOST_REMOVED;
}
