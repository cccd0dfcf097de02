import type { DeclaredSource } from '../../config/declared-sources.js';
import type { Engine } from '../../daemon/engine.js';
import { standInGainOf } from '../../daemon/plan-of.js';
import type { SoundSystem } from '../../sound/sound-system.js';
import type { StreamSurroundings } from '../../streams/open-stream.js';
import type { PlannedAddress } from '../../streams/stream-plan.js';
import { uidIn, type Card, type Wish } from '../cards.js';
import type { SavedHouse, SavedRoom } from '../house-file.js';
import { MOST_WISHES_A_ROOM } from '../network/messages.js';
import type { Partner } from '../peers.js';
import { Announcer } from './announcer.js';
import { chooseOutput, type Output } from './choose-output.js';
import { listOffers } from './offers.js';
import { RoomPlayer, type RoomPlan } from './room-player.js';
import { SourcePlayer } from './source-player.js';
import { addressAt } from './stream-recipes.js';

const MEASURE_MS = 1000;

export interface PlayersParts extends StreamSurroundings {
  readonly sound: SoundSystem;
  readonly engine: Engine;
  readonly declared: readonly DeclaredSource[];
}

/** The rest of the house, as a room needs to know it. */
export interface Neighbours {
  /** With this machine. */
  readonly partners: readonly Partner[];
  /** Why a source cannot be played, if it cannot. */
  obstacleTo(sourceUid: string): string | undefined;
}

/** The audio of this machine: a player for each room and each source, and the announcer. */
export class Players {
  readonly announcer: Announcer;
  private readonly rooms = new Map<string, RoomPlayer>();
  private readonly sources = new Map<string, SourcePlayer>();
  private readonly closing = new Set<Promise<void>>();
  private meter: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly saved: SavedHouse,
    private readonly own: { readonly uid: string; readonly run: string },
    private readonly parts: PlayersParts,
    private readonly onChange: () => void,
  ) {
    this.announcer = new Announcer(parts, onChange);
  }

  /** Sends each source to the rooms that wish for it. */
  followWishes(partners: readonly Pick<Partner, 'host' | 'wishes'>[]): void {
    const { saved, parts, own } = this;
    const listenersOf = (key: string | undefined): PlannedAddress[] =>
      partners.flatMap(({ host, wishes }) =>
        wishes
          .filter(({ run, source }) => run === own.run && source === key)
          .map(({ ports, srtp_key }) => ({ ...addressAt(host, ports), srtp_key })),
      );
    const { devices } = parts.engine;
    const outputs = saved.rooms.flatMap((room) => this.outputOf(room, devices).device?.systemName ?? []);
    const offers = listOffers(parts.declared, parts.sound.devices, outputs);
    this.keepOnly(this.sources, offers, (player) => player.close());
    for (const offer of offers) {
      const player = this.sources.get(offer.key) ?? new SourcePlayer(offer, parts, this.onChange);
      this.sources.set(offer.key, player);
      player.follow({ ...offer, ...saved.sources[offer.key] }, listenersOf(offer.key));
    }
    this.announcer.follow(listenersOf(this.announcer.current?.key));
    this.measureSoon();
  }

  /** Has each room listen for its source and its announcements. */
  followChoices(neighbours: Neighbours): void {
    this.keepOnly(this.rooms, this.saved.rooms, (player) => player.stream.close());
    const { devices } = this.parts.engine;
    for (const room of this.saved.rooms) {
      const plan = this.planOf(room, this.outputOf(room, devices), neighbours);
      const player = this.rooms.get(room.key) ?? new RoomPlayer(plan, this.parts, this.onChange);
      this.rooms.set(room.key, player);
      player.follow(plan);
    }
    this.measureSoon();
  }

  describeRooms(): Card['rooms'] {
    return [...this.rooms.values()].map((player) => player.describe());
  }

  describeSources(): Card['sources'] {
    return [...this.sources.values()].map(({ card }) => card);
  }

  wishesTo(memberUid: string): Wish[] {
    return [...this.rooms.values()].flatMap((player) => player.wishesTo(memberUid));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.meter);
    this.keepOnly(this.rooms, [], (player) => player.stream.close());
    this.keepOnly(this.sources, [], (player) => player.close());
    await Promise.all([...this.closing, this.announcer.close()]);
  }

  private outputOf(room: SavedRoom, devices: Engine['devices']): Output {
    const { sound } = this.parts;
    // While a sound server starts or restarts, taking its card would keep it from coming up. Direct outputs are URIs.
    const usesServer = room.output === null && room.last_default?.includes('://') === false;
    if (usesServer && sound.server.kind === 'none') return {};
    const output = chooseOutput(room, devices);
    if (room.output === null && output.device?.isDefault) room.last_default = output.device.systemName;
    return output;
  }

  private planOf(room: SavedRoom, { uid, device }: Output, neighbours: Neighbours): RoomPlan {
    const roomUid = uidIn(this.own.uid, room.key);
    const music = neighbours.partners.flatMap((from) =>
      from.card.sources
        .filter(({ key }) => uidIn(from.uid, key) === room.source)
        .map((source) => ({ from, ...source })),
    );
    const announcements = neighbours.partners.flatMap((from) => {
      const { announcement } = from.card;
      return announcement?.rooms.includes(roomUid) ? [{ from, key: announcement.key }] : [];
    });
    return {
      room,
      deviceUri: device?.uri,
      deviceGain: device ? standInGainOf(uid, device, this.parts.engine.state) : 0,
      feeds: [...music, ...announcements].slice(0, MOST_WISHES_A_ROOM),
      video: music.some(({ video }) => video),
      obstacle: room.source === null ? undefined : neighbours.obstacleTo(room.source),
    };
  }

  private keepOnly<Player>(
    players: Map<string, Player>,
    wanted: readonly { key: string }[],
    close: (player: Player) => Promise<void>,
  ): void {
    for (const [key, player] of players) {
      if (wanted.some((each) => each.key === key)) continue;
      players.delete(key);
      const closed: Promise<void> = close(player).finally(() => this.closing.delete(closed));
      this.closing.add(closed);
    }
  }

  /** An idle member has no timer. */
  private measureSoon(): void {
    const runners = [...this.rooms.values(), ...this.sources.values()].flatMap(({ stream }) => stream.runner ?? []);
    if (this.meter || this.isClosed || runners.length === 0) return;
    this.meter = setTimeout(() => {
      void Promise.all(runners.map((runner) => runner.measure())).then(() => {
        this.meter = undefined;
        this.onChange();
      });
    }, MEASURE_MS);
  }
}
