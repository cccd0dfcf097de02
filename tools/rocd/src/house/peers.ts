import { EventEmitter } from 'node:events';
import type { Card, Wish } from './cards.js';
import type { SavedHouse } from './house-file.js';
import type { Membership } from './members/membership.js';
import type { Mesh } from './network/mesh.js';

/** Audio goes on for this long without a link, since UDP often gets through where TCP has given up. */
const GRACE_MS = 15_000;

/** A member with which audio can be exchanged. */
export interface Partner {
  readonly uid: string;
  readonly host: string;
  readonly card: Card;
  readonly wishes: readonly Wish[];
}

interface Heard extends Partner {
  isOnline: boolean;
  grace?: NodeJS.Timeout;
}

/** What the other members have said. It emits `change` for any news, `keep` when `saved` should be written, and `twins` once for a UID that two machines use. */
export class Peers extends EventEmitter<{ change: []; keep: []; twins: [uid: string] }> {
  private readonly heard = new Map<string, Heard>();
  /** By UID, the run before the present one. It comes back only if it has never ended. */
  private readonly earlierRuns = new Map<string, string>();
  private readonly twins = new Set<string>();

  constructor(
    mesh: Mesh,
    membership: Membership,
    private readonly saved: SavedHouse,
  ) {
    super();
    mesh.on('message', (uid, message, { host }) => {
      if (message.type === 'card') this.noteCard(uid, host, message.body);
      const known = this.heard.get(uid);
      if (message.type === 'wishes' && known) this.heard.set(uid, { ...known, wishes: message.body });
      if (message.type === 'card' || message.type === 'wishes') this.emit('change');
    });
    mesh.on('unlink', (uid) => this.noteOffline(uid));
    membership.on('change', () => {
      for (const uid of Object.keys({ ...saved.cards, ...saved.places })) {
        if (membership.others.has(uid)) continue;
        this.drop(uid);
        delete saved.cards[uid];
        delete saved.places[uid];
      }
    });
  }

  get partners(): Partner[] {
    return [...this.heard.values()];
  }

  isOnline(uid: string): boolean {
    return this.heard.get(uid)?.isOnline ?? false;
  }

  close(): void {
    for (const uid of this.heard.keys()) this.drop(uid);
  }

  private noteCard(uid: string, host: string, card: Card): void {
    const known = this.heard.get(uid);
    clearTimeout(known?.grace);
    this.heard.set(uid, { uid, host, card, wishes: known?.card.run === card.run ? known.wishes : [], isOnline: true });
    const before = this.saved.cards[uid] as Card | undefined;
    this.saved.cards[uid] = card;
    if (card.run === this.earlierRuns.get(uid) && this.twins.size < this.twins.add(uid).size) this.emit('twins', uid);
    if (before && before.run !== card.run) this.earlierRuns.set(uid, before.run);
    // Not for each step of a slider or each title, which would wear out every memory card in the house.
    if (!before || namesIn(before) !== namesIn(card)) this.emit('keep');
  }

  private noteOffline(uid: string): void {
    const known = this.heard.get(uid);
    if (!known?.isOnline) return;
    known.isOnline = false;
    known.grace = setTimeout(() => (this.drop(uid), this.emit('change')), GRACE_MS);
    this.emit('keep');
    this.emit('change');
  }

  private drop(uid: string): void {
    clearTimeout(this.heard.get(uid)?.grace);
    this.heard.delete(uid);
  }
}

const namesIn = ({ rooms, sources }: Card): string =>
  JSON.stringify([...rooms, ...sources].map(({ key, name }) => [key, name]));
