import type { RoundTrip } from '../../control/round-trip.js';
import type { SessionPlayer } from '../session-player.js';
import type { SessionQueue } from '../session-queue.js';

/** A stream has stopped when no packet has come for this share of the room, and for so many packets. */
const QUIET_SHARE = 0.25;
const QUIET_PACKETS = 3;

/** The loss of the last packets before a pause shows by no later packet, so a stream that stops is queried. */
export class TailWatch {
  /** Up to where the stream is known to have left, by its own clock. */
  private announcedMs = -Infinity;
  /** When a notice last told of no new packet. */
  private confirmedAtMs = -Infinity;
  private queriedAtMs = -Infinity;

  constructor(
    private readonly queue: SessionQueue,
    private readonly player: SessionPlayer,
    private readonly roundTrip: RoundTrip,
    private readonly msPerSample: number,
  ) {}

  /** `head` is an unwrapped timestamp. */
  noteNotice(head: number, hasNews: boolean, arrivalMs: number): void {
    this.announcedMs = head * this.msPerSample;
    if (!hasNews) this.confirmedAtMs = arrivalMs;
  }

  /** Whether to ask the sender now how far its stream is. */
  takeQuery(nowMs: number): boolean {
    const { queue, player, roundTrip } = this;
    const quietMs = nowMs - queue.meter.lastArrivalMs;
    if (quietMs < QUIET_PACKETS * player.packetMs + player.readMs) return false;
    const patienceMs = QUIET_SHARE * player.roomMs;
    const isConfirmed = this.confirmedAtMs - queue.meter.lastArrivalMs > patienceMs;
    if (quietMs < patienceMs || isConfirmed || nowMs - this.queriedAtMs < roundTrip.timeoutMs) return false;
    const headMs = Math.max(queue.head * this.msPerSample, this.announcedMs);
    if (nowMs + 2 * roundTrip.leastMs > player.neededByMs(headMs)) return false;
    this.queriedAtMs = nowMs;
    return true;
  }
}
