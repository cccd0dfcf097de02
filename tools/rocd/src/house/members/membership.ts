import { createHash, randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { hostname } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { LONGEST_NAME } from '../../api/house-schemas.js';
import { shortened } from '../shortened.js';
import { memberUidOf, pairKeyOf, type MemberKeys } from './member-keys.js';
import { fitsRoster, isPlausible, mergeRosters, type Member, type Roster } from './roster.js';

const TOKEN_BYTES = 18;

const hashOf = (token: string): string => createHash('sha256').update(token).digest('base64url');
export const makePhoneToken = (): string => randomBytes(TOKEN_BYTES).toString('base64url');

export interface SavedMembership {
  readonly house_uid: string;
  readonly keys: MemberKeys;
  phone_token: string;
  roster: Roster;
}

/** Who belongs to the house, and which phones may steer it. It changes `saved`, and emits `change` for it to be written. */
export class Membership extends EventEmitter<{ change: [] }> {
  readonly uid: string;
  /** By UID. None for a machine that was removed. */
  others = new Map<string, Member>();
  /** The public keys of removed members, by UID. */
  private former = new Map<string, string>();
  private readonly name = shortened(hostname(), LONGEST_NAME) ?? 'localhost';

  constructor(private readonly saved: SavedMembership) {
    super();
    this.uid = memberUidOf(saved.keys);
    this.adopt(saved.roster);
  }

  get houseUid(): string {
    return this.saved.house_uid;
  }

  get roster(): Roster {
    return this.saved.roster;
  }

  get isRemoved(): boolean {
    return this.roster.removed.includes(this.saved.keys.public_key);
  }

  /** Our entry in the roster. */
  get self(): Member {
    const { keys, phone_token, roster } = this.saved;
    const known = roster.members.find(({ public_key }) => public_key === keys.public_key);
    const { version = 0 } = known ?? {};
    const phone = { phone_hash: hashOf(phone_token), phone_epoch: roster.phone_epoch };
    const self = { public_key: keys.public_key, version, name: this.name, ...phone };
    return !known || isDeepStrictEqual(self, known) ? self : { ...self, version: version + 1 };
  }

  /** The key for talking to another member, or for telling a former one that it was removed. Undefined for anyone else. */
  keyFor(uid: string): Buffer | undefined {
    const publicKey = this.others.get(uid)?.public_key ?? this.former.get(uid);
    try {
      return publicKey === undefined ? undefined : pairKeyOf(this.saved.keys, publicKey, this.houseUid);
    } catch {
      // OpenSSL refuses the few public keys that would give a known secret.
      return undefined;
    }
  }

  /** All that a removed machine is told: a roster with nothing but its own removal. */
  farewellTo(uid: string): Roster | undefined {
    const publicKey = this.former.get(uid);
    return publicKey === undefined ? undefined : { members: [], removed: [publicKey], phone_epoch: 0 };
  }

  /** Members know only the hashes of each other's tokens, so one that is removed takes none with it but its own. */
  isPhoneToken(token: string): boolean {
    const hash = hashOf(token);
    const { phone_epoch } = this.roster;
    return [this.self, ...this.others.values()].some(
      (each) => each.phone_hash === hash && each.phone_epoch === phone_epoch,
    );
  }

  /** False if the roster has no room for all of it. Removals and a lock-out are taken before any newcomer. */
  learn(news: Partial<Roster>): boolean {
    if (!isPlausible(news, this.roster)) return false;
    const whole = mergeRosters(this.roster, news);
    const fitting = [whole, mergeRosters(this.roster, { ...news, members: [] })].find(fitsRoster);
    if (fitting && !isDeepStrictEqual(fitting, this.roster)) {
      this.adopt(fitting);
      this.emit('change');
    }
    return fitting === whole;
  }

  private adopt(roster: Roster): void {
    const { saved } = this;
    if (roster.phone_epoch > saved.roster.phone_epoch) saved.phone_token = makePhoneToken();
    saved.roster = roster;
    saved.roster = mergeRosters(roster, { members: [this.self] });
    const members = this.isRemoved ? [] : saved.roster.members;
    this.others = new Map(members.map((member) => [memberUidOf(member), member]));
    this.others.delete(this.uid);
    this.former = new Map(roster.removed.map((public_key) => [memberUidOf({ public_key }), public_key]));
  }
}
