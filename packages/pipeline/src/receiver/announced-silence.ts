import type { Packet } from '@roc/packet';
import type { StreamNotice } from '../control/stream-notice.js';
import type { SessionPlayer } from './session-player.js';
import type { SessionQueue } from './session-queue.js';

/** A sender that rests sends five notices a second. Without one for this long, it has gone. */
const TIMEOUT_MS = 5000;

/** Follows a sender of ours through the digital silence that it leaves out. Its notices stand in for the packets. */
export class AnnouncedSilence {
  private heardMs = -Infinity;
  /** The sender's next packet when it last announced silence. */
  private silentPosition = -Infinity;
  /** That of the first packet after the last rest. */
  private resumedPosition = -Infinity;

  constructor(
    private readonly queue: SessionQueue,
    private readonly player: SessionPlayer,
  ) {}

  /** Whether there is nothing to play until the sender has sound again. */
  get isResting(): boolean {
    const { depacketizer, playing } = this.player;
    if (!depacketizer.isSilenceAnnounced || this.queue.ring.queuedCount > 0) return false;
    return depacketizer.isResting || !playing;
  }

  hasExpired(nowMs: number): boolean {
    return nowMs - this.heardMs > TIMEOUT_MS;
  }

  /** Only a notice that `isTimely`, as one with a report is, leaves when a packet would have. */
  noteNotice(notice: StreamNotice, arrivalMs: number, isTimely: boolean): void {
    const { queue, player } = this;
    const position = queue.positionOf(notice.nextSequenceNumber);
    this.heardMs = arrivalMs;
    player.depacketizer.knowsRests = true;
    // Notices and packets overtake each other.
    if (position <= (notice.isSilent ? this.resumedPosition : this.silentPosition)) return;
    player.depacketizer.isSilenceAnnounced = notice.isSilent;
    if (notice.isSilent) this.silentPosition = position;
    const head = queue.startOf(notice.headTimestamp);
    if (!notice.isResting || head <= queue.head || !queue.isWithinReach(position, head, arrivalMs)) return;
    queue.restUntil(head, arrivalMs);
    player.noteSilence(isTimely ? arrivalMs : undefined);
  }

  /** Whether a source packet is the first after a rest. */
  endsWith({ rtp }: Packet): boolean {
    const { depacketizer } = this.player;
    if (!rtp.marker || !depacketizer.knowsRests) return false;
    this.resumedPosition = Math.max(this.resumedPosition, rtp.position);
    if (rtp.position >= this.silentPosition) depacketizer.isSilenceAnnounced = false;
    return true;
  }

  /** Where the notices have stopped, the session is left to time out. */
  expire(nowMs: number): void {
    if (this.hasExpired(nowMs)) this.player.depacketizer.isSilenceAnnounced = false;
  }
}
