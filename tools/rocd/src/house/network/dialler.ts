import { setMaxListeners } from 'node:events';
import type { TLSSocket } from 'node:tls';
import { quote, type Logger } from '@roc/core';
import type { ServiceDiscovery } from '@roc/mdns';
import type { SavedHouse } from '../house-file.js';
import type { Membership } from '../members/membership.js';
import { readSighting } from './advert.js';
import { formatPlace, type Place } from './place.js';
import { dial, type Credentials } from './secure-socket.js';

const FIRST_PAUSE_MS = 250;
/** A member that comes back calls by itself. Only a network that was split waits for this. */
const LONGEST_PAUSE_MS = 8000;
/** Anyone on the network can suggest places, so only this many are tried at once. */
const MOST_SUGGESTED = 32;
/** A newcomer is refused until word of it has arrived, which is no reason to warn. */
const REFUSALS_WORTH_A_WORD = 6;

export interface DiallerParts {
  readonly saved: SavedHouse;
  readonly membership: Membership;
  readonly discovery: Pick<ServiceDiscovery, 'query' | 'on'>;
  readonly peers: readonly Place[];
  readonly logger: Logger;
}

/** Looks for the members to which there is no link: where they last were, where they are named, and by mDNS. */
export class Dialler {
  private readonly closing = new AbortController();
  private readonly underWay = new Set<string>();
  /** By UID, the latest that mDNS or another member has said. */
  private readonly suggested = new Map<string, Place>();
  private readonly refusals = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;
  private pauseMs = FIRST_PAUSE_MS;

  constructor(
    private readonly parts: DiallerParts,
    private readonly links: ReadonlyMap<string, unknown>,
    private readonly onSocket: (uid: string, socket: TLSSocket) => void,
  ) {
    setMaxListeners(Infinity, this.closing.signal);
  }

  /** Not before this machine listens, since the first word on a link is its port. */
  start(): void {
    this.parts.discovery.on('sighting', (sighting) => {
      const { uid, places } = readSighting(sighting);
      for (const place of places.reverse()) this.suggest(uid, place);
    });
    this.hurry();
  }

  suggest(uid: string, place: Place): void {
    if (!this.isMissing(uid) || this.underWay.size >= MOST_SUGGESTED) return;
    this.suggested.set(uid, place);
    void this.try(place);
  }

  hurry(): void {
    this.pauseMs = FIRST_PAUSE_MS;
    this.search();
  }

  retry(isAfresh: boolean): void {
    if (isAfresh) this.pauseMs = FIRST_PAUSE_MS;
    this.pause();
  }

  close(): void {
    this.closing.abort();
    clearTimeout(this.timer);
  }

  private isMissing(uid: string): boolean {
    return this.parts.membership.others.has(uid) && !this.links.has(uid) && !this.closing.signal.aborted;
  }

  private search(): void {
    const { membership, discovery, saved, peers } = this.parts;
    const missing = [...membership.others.keys()].filter((uid) => this.isMissing(uid));
    if (missing.length === 0) return;
    discovery.query();
    const known = missing.flatMap((uid) => [saved.places[uid], this.suggested.get(uid)].flatMap((each) => each ?? []));
    for (const place of [...known, ...saved.named_peers, ...peers]) void this.try(place);
    this.pause();
  }

  /** By chance a little longer or shorter, so that two members do not keep calling each other at the same moment. */
  private pause(): void {
    clearTimeout(this.timer);
    if (this.closing.signal.aborted) return;
    this.timer = setTimeout(() => this.search(), this.pauseMs * (0.5 + Math.random() / 2));
    this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
  }

  private async try(place: Place): Promise<void> {
    const { membership, logger } = this.parts;
    const name = formatPlace(place);
    if (this.underWay.has(name)) return;
    const credentialsFor = (uid: string): Credentials | undefined => {
      const psk = this.isMissing(uid) ? membership.keyFor(uid) : undefined;
      return psk && { identity: membership.uid, psk };
    };
    this.underWay.add(name);
    const dialled = await dial(place, credentialsFor, this.closing.signal);
    this.underWay.delete(name);
    if (!dialled) return;
    if ('socket' in dialled) {
      this.refusals.delete(dialled.uid);
      return this.onSocket(dialled.uid, dialled.socket);
    }
    const count = (this.refusals.get(dialled.refusedBy) ?? 0) + 1;
    this.refusals.set(dialled.refusedBy, count);
    if (count !== REFUSALS_WORTH_A_WORD) return;
    const member = quote(membership.others.get(dialled.refusedBy)?.name);
    logger.warn(
      `the member ${member} does not know this machine yet; switch on a member that knows both, ` +
        'or join again with a code from that one',
    );
  }
}
