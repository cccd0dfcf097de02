import { PacketFlag, type Packet } from '@roc/packet';
import { LEAST_LOSS } from '../../control/resend-odds.js';
import type { SessionQueue } from '../session-queue.js';

/** Of a longer run, only the newest are listed. */
const MAX_MISSING = 4096;
/** The share of packets lost is taken over about this many. */
const LOSS_PACKETS = 200;
/** A longer run than this, and than half of what the latency can hold, is an outage, which no FEC block bridges. */
const LEAST_OUTAGE_PACKETS = 4;

/** A source packet that should have come by now. */
export class MissingPacket {
  /** Whether it has been counted as lost, since it is later than reordering explains. */
  isCounted = false;
  /** Whether it was only out of order. */
  isOriginal = false;
  /** Whether the latency has been told of it. */
  isAllowedFor = false;
  requests = 0;
  firstAskedMs = NaN;
  askedMs = -Infinity;
  /** Copies that have come since, and when the first did. */
  copies = 0;
  cameMs = NaN;

  constructor(
    /** An estimate of where it begins, by the stream's clock. */
    readonly startMs: number,
    readonly noticedMs: number,
    readonly run: { readonly length: number; readonly isOutage: boolean },
    /** Its FEC block, if a packet of that has come, and when the repair packets are expected. */
    readonly block: { readonly number: number; readonly repairMs: number } | undefined,
  ) {}
}

/** A point that the stream is known to have reached. */
export interface Landmark {
  readonly position: number;
  /** The unwrapped timestamp at which the packet there begins. */
  readonly start: number;
  readonly timeMs: number;
}

/** What the list needs to know of the session's timing. */
export interface Pace {
  readonly packetMs: number;
  readonly roomMs: number;
}

/** Finds the holes in a session's ring, and counts what the path loses before anything is repaired or resent. */
export class MissingPackets {
  /** By position. */
  readonly all = new Map<number, MissingPacket>();
  /** All from `firstPosition` up to `nextPosition` has been looked at. */
  firstPosition: number;
  nextPosition: number;
  expectedPackets = 0;
  missedPackets = 0;
  burstPackets = 0;
  bursts = 0;
  private recentLoss = 0;

  constructor(
    private readonly queue: SessionQueue,
    private readonly pace: Pace,
    private readonly msPerSample: number,
  ) {
    // After an outage that ended a session, its last packets can still be in time.
    const { nextPosition } = queue.ring;
    this.firstPosition = this.nextPosition = nextPosition > -Infinity ? nextPosition : queue.headPosition;
  }

  /** The share of packets lost lately, apart from outages. */
  get loss(): number {
    return Math.min(Math.max(this.recentLoss, LEAST_LOSS), 0.9);
  }

  /** Lists what is missing up to the newest packet. */
  update(): void {
    const { headPosition, head, meter } = this.queue;
    if (headPosition >= this.nextPosition) {
      this.extendTo({ position: headPosition + 1, start: head, timeMs: meter.lastArrivalMs });
    }
  }

  extendTo(end: Landmark): void {
    if (end.position <= this.nextPosition) return;
    this.scan(this.nextPosition, end);
    this.nextPosition = end.position;
  }

  /** Lists what is missing from `position` up to `first`, which lies at `firstPosition`. */
  extendBack(position: number, first: Landmark): void {
    this.scan(position, first);
    this.firstPosition = position;
  }

  /** `change` is 1, or -1 for a packet that was counted as lost and has come after all. */
  count(packet: MissingPacket, change: number): void {
    packet.isCounted = change > 0;
    this.missedPackets += change;
    if (packet.run.isOutage) return;
    this.burstPackets += change;
    this.bursts += change / packet.run.length;
    this.recentLoss += change / LOSS_PACKETS;
  }

  private scan(from: number, end: Landmark): void {
    const { ring } = this.queue;
    this.expectedPackets += end.position - from;
    for (let position = Math.max(from, end.position - MAX_MISSING); position < end.position; position++) {
      this.recentLoss -= this.recentLoss / LOSS_PACKETS;
      if (ring.hasReceived(position)) continue;
      const first = position;
      while (position + 1 < end.position && !ring.hasReceived(position + 1)) position++;
      this.addRun(first, position + 1, end);
    }
  }

  private addRun(first: number, after: number, end: Landmark): void {
    const { ring } = this.queue;
    const { packetMs, roomMs } = this.pace;
    const [previous, next] = [ring.at(first - 1), ring.at(after)];
    const mark =
      next && !next.has(PacketFlag.Restored)
        ? { position: after, start: next.rtp.start, timeMs: next.receiveTimeMs }
        : end;
    const length = after - first;
    const run = { length, isOutage: length > LEAST_OUTAGE_PACKETS && length * packetMs > roomMs / 2 };
    const blockOf = (position: number, near: Packet | undefined): MissingPacket['block'] => {
      if (near === undefined || this.queue.blocks === undefined) return undefined;
      const { blockNumber, sourceCount, symbolIndex } = near.fec;
      const begin = near.rtp.position - symbolIndex;
      const repairMs = mark.timeMs + Math.max(0, begin + sourceCount - 1 - after) * packetMs;
      return position >= begin && position < begin + sourceCount ? { number: blockNumber, repairMs } : undefined;
    };
    for (let position = first; position < after && this.all.size < MAX_MISSING; position++) {
      const startMs = mark.start * this.msPerSample - (mark.position - position) * packetMs;
      const block = blockOf(position, next) ?? blockOf(position, previous);
      this.all.set(position, new MissingPacket(startMs, mark.timeMs, run, block));
    }
  }
}
