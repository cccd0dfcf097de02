// How a newcomer gets in. The code proves each side to the other; from then on, the members' own keys do.
import { once, setMaxListeners } from 'node:events';
import { quote, RocError, type Logger } from '@roc/core';
import type { ServiceDiscovery } from '@roc/mdns';
import { ApiError } from '../../api/api-error.js';
import { MOST_MEMBERS } from '../../api/house-schemas.js';
import { newHouse, type SavedHouse } from '../house-file.js';
import type { InvitationCode } from '../members/invitation-code.js';
import { memberUidOf } from '../members/member-keys.js';
import { Membership } from '../members/membership.js';
import { readSighting } from './advert.js';
import { ANSWER_MS, Link } from './link.js';
import type { Bodies } from './messages.js';
import { formatPlace, type Place } from './place.js';
import { dial, type Credentials } from './secure-socket.js';

/** A newcomer's identity in the handshake is this and the id of its code. */
export const INVITED = 'invited:';
const SEARCH_MS = 15_000;
const ASK_AGAIN_MS = 1000;
const MOST_UNDER_WAY = 32;

interface Inviter {
  readonly membership: Membership;
  readonly logger: Logger;
  readonly save: () => Promise<void>;
  /** Whether the code still holds. */
  readonly isOpen: () => boolean;
}

/** The inviter's side. Such a link serves for nothing else. */
export function welcome(link: Link, { membership, logger, save, isOpen }: Inviter): void {
  setTimeout(() => link.close(), ANSWER_MS).unref();
  link.tell('welcome', { house_uid: membership.houseUid, roster: membership.roster });
  link.once('message', (message) => {
    if (message.type !== 'join') return link.close();
    const { id, member } = message.body;
    const admit = async (): Promise<void> => {
      if (!isOpen()) throw new ApiError('bad_request', 'the code has just expired; make a new one');
      // The entry of a member that is there already is its own to change.
      const isKnown = [membership.uid, ...membership.others.keys()].includes(memberUidOf(member));
      if (!isKnown && !membership.learn({ members: [member] })) {
        throw new ApiError('limit_exceeded', `the house has ${MOST_MEMBERS} members; remove one`);
      }
      await save();
      logger.notice(`${quote(member.name)} has joined the house from ${link.host}`);
    };
    void link.answer(id, admit).then(() => link.close());
  });
}

export interface Joining {
  readonly code: InvitationCode;
  /** The house that it is in now. Its rooms are kept, and its identity too if it still has one in the new house. */
  readonly before: SavedHouse | undefined;
  readonly peers: readonly Place[];
  readonly discovery: Pick<ServiceDiscovery, 'query' | 'on'>;
  readonly signal: AbortSignal;
  readonly searchMs?: number;
}

/** The newcomer's side. Gives what it has to save. */
export async function join(joining: Joining): Promise<SavedHouse> {
  const { link, uid, place } = await findInviter(joining);
  try {
    const { house_uid, roster } = await welcomeFrom(link);
    const { before, code } = joining;
    const isMember =
      before?.house_uid === house_uid &&
      ![roster, before.roster].some(({ removed }) => removed.includes(before.keys.public_key));
    const rooms = (before?.rooms ?? []).map((room) => ({ ...room, source: null }));
    const saved = isMember ? before : { ...newHouse(), house_uid, roster, rooms, sources: before?.sources ?? {} };
    const membership = new Membership(saved);
    membership.learn(roster);
    await link.ask('join', { member: membership.self });
    return { ...saved, joined_with: code.id, places: { ...saved.places, [uid]: place } };
  } catch (error) {
    throw new RocError('NETWORK_FAILURE', `cannot join through ${place.host}: ${(error as Error).message}`);
  } finally {
    link.close();
  }
}

function welcomeFrom(link: Link): Promise<Bodies['welcome']> {
  return new Promise((resolve, reject) => {
    setTimeout(() => link.close(), ANSWER_MS).unref();
    link.on('message', (message) => message.type === 'welcome' && resolve(message.body));
    link.on('close', (problem) => reject(new Error(problem ?? 'it does not answer; try again')));
  });
}

async function findInviter(joining: Joining): Promise<{ link: Link; uid: string; place: Place }> {
  const { code, peers, discovery, signal, searchMs = SEARCH_MS } = joining;
  const over = new AbortController();
  setMaxListeners(Infinity, over.signal);
  const underWay = new Set<string>();
  let found: { link: Link; uid: string; place: Place } | undefined;
  let refuser: Place | undefined;
  let stranger: Place | undefined;

  const tryPlace = async (place: Place): Promise<void> => {
    const name = formatPlace(place);
    if (over.signal.aborted || underWay.has(name) || underWay.size >= MOST_UNDER_WAY) return;
    const credentialsFor = (uid: string): Credentials | undefined => {
      if (code.isFrom(uid)) return { identity: INVITED + code.id, psk: code.key };
      stranger = place;
      return undefined;
    };
    underWay.add(name);
    const dialled = await dial(place, credentialsFor, over.signal);
    underWay.delete(name);
    if (!dialled) return;
    if ('refusedBy' in dialled) refuser ??= (setTimeout(() => over.abort(), ASK_AGAIN_MS), place);
    else if (over.signal.aborted) dialled.socket.destroy();
    else {
      found = { link: new Link(dialled.socket), uid: dialled.uid, place };
      over.abort();
    }
  };
  const search = (): void => {
    discovery.query();
    for (const place of peers) void tryPlace(place);
  };
  discovery.on('sighting', (sighting) => {
    const { uid, places } = readSighting(sighting);
    if (code.isFrom(uid)) for (const place of places) void tryPlace(place);
  });

  const stop = (): void => over.abort();
  const [again, deadline] = [setInterval(search, ASK_AGAIN_MS), setTimeout(stop, searchMs)];
  signal.addEventListener('abort', stop);
  search();
  if (!signal.aborted) await once(over.signal, 'abort');
  clearInterval(again);
  clearTimeout(deadline);
  signal.removeEventListener('abort', stop);
  if (found) return found;
  signal.throwIfAborted();
  throw new RocError('NETWORK_FAILURE', `cannot join: ${whyNotFound(refuser, stranger, peers)}`);
}

function whyNotFound(refuser: Place | undefined, stranger: Place | undefined, peers: readonly Place[]): string {
  if (refuser) return `${refuser.host} does not take the code, which is mistyped or has expired; get a new one there`;
  if (stranger) return `the code is not from ${stranger.host}; check it, or give --peer the machine that made it`;
  const search =
    peers.length > 0 ? 'check --peer and any firewall' : 'if multicast is blocked, name it with --peer HOST';
  return `the machine that made the code was not found; check the code and that rocd runs there, and ${search}`;
}
