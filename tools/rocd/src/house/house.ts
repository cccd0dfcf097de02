import { EventEmitter } from 'node:events';
import { messageOf, quote } from '@roc/core';
import { ApiError } from '../api/api-error.js';
import type { Peer, RoomSettings, SourceSettings } from '../api/house-schemas.js';
import { randomUid } from '../state/uid.js';
import { checkSettings } from '../streams/library-options.js';
import { Players, type PlayersParts } from './audio/players.js';
import { ROOM_SETTINGS } from './audio/stream-recipes.js';
import type { Card } from './cards.js';
import type { HouseFile, SavedHouse } from './house-file.js';
import { viewOf, type HouseView } from './house-view.js';
import { Membership } from './members/membership.js';
import { Mesh, type MeshParts } from './network/mesh.js';
import { formatPlace, type Place } from './network/place.js';
import { pageHostsOf } from './phone-access.js';
import { Peers } from './peers.js';

export const REMOVED = 'this machine was removed from its house; join again with a new code, or use rocd --leave';

export interface HouseParts extends PlayersParts, Omit<MeshParts, 'saved' | 'membership' | 'save'> {
  readonly file: HouseFile;
}

/**
 * This machine's part in a house. Each member owns its rooms and sources, and tells all others of them:
 *
 *     cards of all → rooms → wishes → sources → own card → view
 *
 * Any news runs all of that again, so no order of events can leave it wrong. `change` is emitted after each run.
 */
export class House extends EventEmitter<{ change: [] }> {
  readonly membership: Membership;
  readonly mesh: Mesh;
  readonly players: Players;
  private readonly peers: Peers;
  card: Card;
  private cachedView: HouseView | undefined;
  private refreshing: NodeJS.Immediate | undefined;
  private savingProblem: string | undefined;
  private isClosed = false;

  constructor(
    readonly saved: SavedHouse,
    readonly parts: HouseParts,
  ) {
    super();
    const membership = (this.membership = new Membership(saved));
    this.card = { run: randomUid(), page_port: null, rooms: [], sources: [], announcement: null };
    this.mesh = new Mesh({ ...parts, saved, membership, save: this.save });
    this.peers = new Peers(this.mesh, membership, saved).on('change', this.refreshSoon).on('keep', this.saveSoon);
    this.players = new Players(saved, { uid: membership.uid, run: this.card.run }, parts, this.refreshSoon);
    this.peers.on('twins', (uid) => {
      const name = quote(membership.others.get(uid)?.name);
      parts.logger.warn(
        `two machines have the state of ${name}, as after cloning a disk; on one, use rocd --leave and join again`,
      );
    });
    membership.on('change', () => {
      if (membership.isRemoved) parts.logger.warn(REMOVED);
      this.saveSoon();
      this.refreshSoon();
    });
    this.mesh.on('link', this.refreshSoon).on('message', (_, { type, body }, link) => {
      if (type === 'change_room') void link.answer(body.id, () => this.changeRoom(body.key, body.changes));
      if (type === 'change_source') void link.answer(body.id, () => this.changeSource(body.key, body.changes));
    });
  }

  get view(): HouseView {
    return (this.cachedView ??= this.takeView());
  }

  /** `page` is where the API listens, unless that is loopback. */
  async start(page: Place | undefined): Promise<void> {
    this.saved.page = page;
    this.card = { ...this.card, page_port: page?.port ?? null };
    if (this.membership.isRemoved) this.parts.logger.warn(REMOVED);
    else await this.mesh.start();
    this.parts.engine.on('snapshot', this.refreshSoon);
    this.refresh();
    // On a disk that is full or read-only, the house still plays.
    await this.save().catch(() => undefined);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.parts.engine.off('snapshot', this.refreshSoon);
    await Promise.all([this.mesh.close(), this.players.close()]);
    this.peers.close();
    await this.save().catch(() => undefined);
  }

  /** Of a room of this machine. */
  async changeRoom(key: string, changes: Partial<RoomSettings>): Promise<void> {
    const room = this.saved.rooms.find((each) => each.key === key);
    if (!room) throw new ApiError('not_found', 'there is no room with this UID');
    const { latency_offset, play_channel } = changes;
    if ((latency_offset ?? play_channel ?? null) !== null) {
      checkSettings('receive', { ...ROOM_SETTINGS, latency_offset, play_channel }, []);
    }
    await this.change(room, changes);
  }

  /** Of a source of this machine. */
  async changeSource(key: string, changes: Partial<SourceSettings>): Promise<void> {
    const isKnown = this.card.sources.some((each) => each.key === key);
    if (!isKnown) throw new ApiError('not_found', 'there is no source with this UID');
    await this.change((this.saved.sources[key] ??= {}), changes);
  }

  /** Changes a part of `saved`. It is heard first and saved after, since a slow disk must not delay the volume. */
  async change<Part extends object>(part: Part, changes: Partial<Part>): Promise<void> {
    if (this.isClosed) throw new ApiError('unavailable', 'rocd is stopping');
    const before = { ...part };
    Object.assign(part, changes);
    this.refresh();
    await this.save().catch((error: unknown) => {
      // Whatever the disk does, people must be able to turn the music down.
      if (Object.keys(changes).every((field) => field === 'volume' || field === 'mute')) return;
      for (const field of Object.keys(changes) as (keyof Part)[]) {
        if (part[field] !== changes[field]) continue;
        if (field in before) part[field] = before[field];
        else delete part[field];
      }
      this.refresh();
      throw error;
    });
  }

  readonly save = async (): Promise<void> => {
    const { file, logger } = this.parts;
    try {
      await file.save(this.saved);
      this.savingProblem = undefined;
    } catch (error) {
      if (messageOf(error) !== this.savingProblem) logger.error(`cannot save ${file.path}: ${messageOf(error)}`);
      this.savingProblem = messageOf(error);
      const cause = (error as NodeJS.ErrnoException).code ?? 'see the log';
      throw new ApiError('cannot_save', `the state cannot be saved (${cause}); check the disk`);
    }
  };

  refresh(): void {
    clearImmediate(this.refreshing);
    this.refreshing = undefined;
    if (this.isClosed) return;
    const { players, peers, membership } = this;
    const self = { uid: membership.uid, host: '127.0.0.1', wishes: players.wishesTo(membership.uid) };
    players.followWishes([self, ...peers.partners]);
    this.setCard({ sources: players.describeSources(), announcement: players.announcer.current });
    players.followChoices({
      partners: [{ ...self, card: this.card }, ...peers.partners],
      obstacleTo: (uid) => this.obstacleTo(uid),
    });
    this.setCard({ rooms: players.describeRooms() });
    for (const [uid, link] of this.mesh.trustedLinks) {
      link.tell('card', this.card);
      link.tell('wishes', players.wishesTo(uid));
    }
    this.emit('change');
  }

  private readonly refreshSoon = (): void => {
    this.cachedView = undefined;
    this.refreshing ??= setImmediate(() => this.refresh());
  };

  private readonly saveSoon = (): void => void this.save().catch(() => undefined);

  private setCard(news: Partial<Card>): void {
    this.card = { ...this.card, ...news };
    this.cachedView = undefined;
  }

  private obstacleTo(sourceUid: string): string | undefined {
    const source = this.view.sources.get(sourceUid);
    if (!source) return 'Its source is no longer there.';
    if (!source.online) return 'The machine with its source is switched off or out of reach.';
    return source.problem ?? undefined;
  }

  private takeView(): HouseView {
    const { membership, saved, peers } = this;
    const urlOf = (host: string | undefined, card: Card | undefined): Peer['url'] =>
      host !== undefined && card?.page_port ? `http://${formatPlace({ host, port: card.page_port })}/` : null;
    const ownUrl = urlOf(saved.page && pageHostsOf(saved.page).at(0), this.card);
    const self = { peer_uid: membership.uid, name: membership.self.name, self: true, online: true, url: ownUrl };
    const others = [...membership.others].map(([uid, { name }]) => {
      const card = saved.cards[uid] as Card | undefined;
      const url = urlOf((saved.places[uid] as Place | undefined)?.host, card);
      return { peer: { peer_uid: uid, name, self: false, online: peers.isOnline(uid), url }, card };
    });
    return viewOf([{ peer: self, card: this.card }, ...others]);
  }
}
