import { readFileSync } from 'node:fs';
import { chown, mkdir, readdir, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Type } from '@sinclair/typebox';
import { ApiError } from '../../api/api-error.js';
import { compileCheck } from '../../api/compile-check.js';
import type { Invitation } from '../../api/house-schemas.js';
import { stageFile } from '../../state/stage-file.js';
import { InvitationCode } from './invitation-code.js';
import { memberUidOf } from './member-keys.js';
import type { SavedMembership } from './membership.js';

const MOST_OPEN = 100;
/** A machine without a battery clock can start in the past, which must not bring old codes back. Smaller steps are NTP's. */
const CLOCK_STEP_MS = 60_000;
const ID = /^[0-9a-f]{16}$/;

const checkSaved = compileCheck(
  Type.Object({ key: Type.String(), made_ms: Type.Number(), expires_ms: Type.Number(), terms: Type.String() }),
  'it',
);

/** A removal ends all open invitations, since the removed member may know their codes. */
const termsOf = ({ keys, roster }: SavedMembership): string => `${memberUidOf(keys)} ${roster.removed.length}`;

/** A file for each open invitation, so that `rocd --invite` needs no way to talk to the daemon. */
export class Invitations {
  private readonly folder: string;

  constructor(
    stateDir: string,
    private readonly lifetimeMs: number,
  ) {
    this.folder = join(stateDir, 'invitations');
  }

  async add(house: SavedMembership): Promise<Invitation> {
    const uid = memberUidOf(house.keys);
    if (house.roster.removed.includes(house.keys.public_key)) {
      throw new ApiError('forbidden', 'this machine was removed from its house; join again, or use rocd --leave');
    }
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    let openCount = 0;
    for (const id of (await readdir(this.folder)).filter((name) => ID.test(name))) {
      if (this.keyOf(id, house)) openCount++;
      else await rm(join(this.folder, id), { force: true });
    }
    if (openCount >= MOST_OPEN) {
      throw new ApiError('limit_exceeded', `${openCount} codes are open; use one of them, or wait until they expire`);
    }
    const code = InvitationCode.make(uid);
    const times = { made_ms: Date.now(), expires_ms: Date.now() + this.lifetimeMs };
    const saved = { key: code.key.toString('base64'), ...times, terms: termsOf(house) };
    await (await stageFile(join(this.folder, code.id), JSON.stringify(saved))).commit();
    if (process.getuid?.() === 0) {
      // Under sudo, the daemon of the folder's owner still has to read them.
      const owner = await stat(dirname(this.folder));
      for (const path of [this.folder, join(this.folder, code.id)]) await chown(path, owner.uid, owner.gid);
    }
    return { code: code.text, expires_at: new Date(times.expires_ms).toISOString() };
  }

  /** Undefined unless it is open. `id` comes from anyone, in a handshake that cannot wait for a promise. */
  keyOf(id: string, house: SavedMembership): Buffer | undefined {
    if (!ID.test(id)) return undefined;
    try {
      const { key, made_ms, expires_ms, terms } = checkSaved(JSON.parse(readFileSync(join(this.folder, id), 'utf8')));
      const isOpen = Date.now() < expires_ms && Date.now() > made_ms - CLOCK_STEP_MS && terms === termsOf(house);
      return isOpen ? Buffer.from(key, 'base64') : undefined;
    } catch {
      return undefined;
    }
  }
}
