import { Type, type Static } from '@sinclair/typebox';
import { MOST_MEMBERS, Peer } from '../../api/house-schemas.js';
import { closed } from '../../api/schema-parts.js';
import { KeyText } from './member-keys.js';

export const MOST_REMOVED = 2000;
const LONGEST_LEAP = 2 ** 16;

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
  /** Their public keys. */
  removed: Type.Array(KeyText, { maxItems: MOST_REMOVED }),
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
    if (!removed.has(member.public_key) && (!known || isNewer(member, known))) members.set(member.public_key, member);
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

/** Whether no counter of `news` is further ahead than years of use could bring it. Else one could run into its bound. */
export function isPlausible(news: Partial<Roster>, known: Roster): boolean {
  const highest = ({ members = [], phone_epoch = 0 }: Partial<Roster>): number =>
    Math.max(phone_epoch, ...members.map(({ version }) => version));
  return highest(news) <= highest(known) + LONGEST_LEAP;
}

/**
 * Of the rosters that a member has gathered at its start, those that it can believe: none from a machine that an
 * undisputed member has removed. Two that only remove each other are both believed, and so both removed.
 */
export function believable<Told extends { readonly from: string; readonly roster: Roster }>(
  all: readonly Told[],
): Told[] {
  const isRemovedBy = (judges: readonly Told[], { from }: Told): boolean =>
    judges.some(({ roster }) => roster.removed.includes(from));
  const undisputed = all.filter((told) => !isRemovedBy(all, told));
  return all.filter((told) => !isRemovedBy(undisputed, told));
}
