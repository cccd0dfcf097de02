import { SOUND_HOLD_MS } from '@roc/audio';
import type { PriorityNotice } from '../../control/introduction.js';
import type { ReceiverSession } from '../receiver-session.js';

/** Changes that playback has yet to reach. They are at least `SOUND_HOLD_MS` apart, unless they are forged. */
const MAX_CHANGES = 128;

/** A sound that goes on or comes next, in the times at which samples are due. */
export interface Cue {
  fromMs: number;
  untilMs: number;
}

/** Where one stream sounds, by its sender's word. That comes with the packets, and so a latency before they are played. */
export class SoundMap {
  /** Unwrapped timestamps, at which a sound begins and ends in turn. Until it is told, it takes all for sound. */
  private readonly changes: number[];
  private readonly first: number;
  private newest = -Infinity;

  constructor(private readonly session: ReceiverSession) {
    this.first = session.queue.head;
    this.changes = [this.first];
  }

  note({ isSounding, sinceTimestamp }: PriorityNotice): void {
    const { changes } = this;
    const since = this.session.queue.startOf(sinceTimestamp);
    if (since <= this.newest || changes.length >= MAX_CHANGES) return;
    this.newest = since;
    if (isSounding === this.isSounding) return;
    if (!isSounding && since <= changes[changes.length - 1]) changes.pop();
    else changes.push(Math.max(since, this.first));
  }

  /** Sets `cue` to the first sound that is not over at `nowMs`. */
  find(cue: Cue, nowMs: number): void {
    const { changes } = this;
    const { player, queue, encoding } = this.session;
    while (changes.length > 1 && player.dueMsOf(changes[1]) <= nowMs) changes.splice(0, 2);
    if (changes.length === 0) return void (cue.untilMs = -Infinity);
    // A sender that pauses cannot tell that its sound has ended. After the pause, playback will jump back to the next.
    const pause = queue.head + (SOUND_HOLD_MS * encoding.spec.rate) / 1000;
    const isResuming = player.playing && this.isSounding && player.tuner.keepsComingLate;
    cue.fromMs = player.dueMsOf(changes[0]);
    cue.untilMs = player.dueMsOf(changes.length > 1 ? Math.min(changes[1], pause) : pause);
    if (isResuming) cue.untilMs = Math.max(cue.untilMs, queue.meter.lastArrivalMs + SOUND_HOLD_MS);
  }

  private get isSounding(): boolean {
    return this.changes.length % 2 === 1;
  }
}
