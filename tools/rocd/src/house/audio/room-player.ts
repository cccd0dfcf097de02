import { monotonicMs, quote } from '@roc/core';
import { parseEndpoint } from '@roc/netio';
import { generateSrtpKey } from 'roc';
import type { RoomStatus } from '../../api/house-schemas.js';
import { labelled } from '../../streams/labelled.js';
import type { StreamSurroundings } from '../../streams/open-stream.js';
import type { PlannedAddress } from '../../streams/stream-plan.js';
import type { RoomCard, Wish } from '../cards.js';
import type { SavedRoom } from '../house-file.js';
import type { Partner } from '../peers.js';
import { PlannedStream } from './planned-stream.js';
import { addressAt, ROOM_SETTINGS, VIDEO } from './stream-recipes.js';

/** Two rooms that are this far apart can be told from one. */
const OUT_OF_STEP_MS = 2;
/** A start, or a stall that is being steered away, takes less. */
const PATIENCE_MS = 4000;

export const NO_OUTPUT = 'Its loudspeaker is not connected.';

/** A source or an announcement of a member. */
export interface Feed {
  readonly from: Partner;
  readonly key: string;
}

export interface RoomPlan {
  readonly room: SavedRoom;
  /** Missing while its output is gone. */
  readonly deviceUri: string | undefined;
  /** What stands in for the mute and the volume of an output that has none. */
  readonly deviceGain: number;
  readonly feeds: readonly Feed[];
  readonly video: boolean;
  /** Why its source cannot be had. */
  readonly obstacle: string | undefined;
}

/** One room of this machine: a receiver with a slot, and a key, for each stream that it wants. */
export class RoomPlayer {
  readonly stream: PlannedStream;
  /** By all that makes it a new stream when it changes. */
  private slots = new Map<string, { readonly feed: Feed; readonly address: Required<PlannedAddress> }>();
  private chosen: string | null = null;
  private heardMs = 0;
  private inStepMs = 0;

  constructor(
    private plan: RoomPlan,
    surroundings: StreamSurroundings,
    onChange: () => void,
  ) {
    const logger = labelled(surroundings.logger, () => `room ${quote(this.plan.room.name)}`);
    this.stream = new PlannedStream({ ...surroundings, logger }, onChange);
  }

  follow(plan: RoomPlan): void {
    const { room, deviceUri, feeds, video } = plan;
    const { latency_offset, play_channel, mute, volume, source } = room;
    if (source !== this.chosen || plan.obstacle !== undefined || deviceUri !== this.plan.deviceUri) {
      this.heardMs = this.inStepMs = monotonicMs();
    }
    [this.plan, this.chosen] = [plan, source];
    const before = this.slots;
    this.slots = new Map(
      (deviceUri === undefined ? [] : feeds).map((feed) => {
        const { uid, card, host } = feed.from;
        const identity = JSON.stringify([
          uid,
          card.run,
          host,
          feed.key,
          deviceUri,
          video,
          latency_offset,
          play_channel,
        ]);
        return [identity, { feed, address: before.get(identity)?.address ?? newAddress(host) }];
      }),
    );
    this.stream.follow({
      direction: 'receive',
      deviceUri: this.slots.size > 0 ? deviceUri : undefined,
      addresses: [...this.slots.values()].map(({ address }) => address),
      settings: { ...ROOM_SETTINGS, latency_offset, play_channel, low_latency: video },
      tuning: video
        ? {
            frameLength: VIDEO.frameLength,
            minLatency: VIDEO.minLatency,
            openOptions: { ioLatency: VIDEO.outputLatency },
          }
        : undefined,
      absence: '',
      muted: mute,
      volume: mute ? 0 : volume * plan.deviceGain,
    });
  }

  /** For the streams from one member whose ports are open. */
  wishesTo(memberUid: string): Wish[] {
    return [...this.slots.values()].flatMap(({ feed: { from, key }, address }) => {
      const bound = from.uid === memberUid ? this.stream.runner?.endpointsOf(address) : undefined;
      const ports = [bound?.source, bound?.repair, bound?.control].map((uri) => (uri ? parseEndpoint(uri).port : 0));
      return ports.includes(0) ? [] : [{ run: from.card.run, source: key, ports, srtp_key: address.srtp_key }];
    });
  }

  /** It has to be asked after each measurement, since it tells a moment's trouble from one that lasts. */
  describe(): RoomCard {
    const { key, name, source, volume, mute, latency_offset, play_channel } = this.plan.room;
    return { key, name, source, volume, mute, latency_offset, play_channel, ...this.judge() };
  }

  private judge(): RoomStatus {
    const { room, deviceUri, obstacle } = this.plan;
    const waiting = (problem: string): RoomStatus => ({ state: 'waiting', problem, latency_ms: null });
    const health = this.stream.runner?.health;
    if (deviceUri === undefined) return waiting(NO_OUTPUT);
    if (room.source === null) return { state: 'idle', problem: null, latency_ms: null };
    if (obstacle !== undefined) return waiting(obstacle);
    if (health?.state === 'failed' || health?.state === 'waiting') return waiting('Its loudspeaker cannot be opened.');

    const nowMs = monotonicMs();
    const music = health?.metrics.connections.find(({ priority }) => !priority);
    if (music) this.heardMs = nowMs;
    if ((music?.sync_error_ms ?? 0) < OUT_OF_STEP_MS) this.inStepMs = nowMs;
    if (nowMs - this.heardMs > PATIENCE_MS) return waiting('No sound arrives. A firewall may be in the way.');
    if (!music) return { state: 'starting', problem: null, latency_ms: null };
    const latency_ms = music.target_latency_ms === null ? null : Math.round(music.target_latency_ms);
    if (nowMs - this.inStepMs < PATIENCE_MS) return { state: 'playing', problem: null, latency_ms };
    return { state: 'out_of_step', problem: 'It is still catching up, or its connection is too unsteady.', latency_ms };
  }
}

/** Any free ports, on an address that `sender` can reach, and a fresh key. */
function newAddress(sender: string): Required<PlannedAddress> {
  const host = sender === '127.0.0.1' ? sender : sender.includes(':') ? '::' : '0.0.0.0';
  return { ...addressAt(host, [0, 0, 0]), srtp_key: generateSrtpKey() } as Required<PlannedAddress>;
}
