import { SOUND_HOLD_MS } from '@roc/audio';
import type { PriorityNotice } from '../../control/introduction.js';
import type { ReceiverSession } from '../receiver-session.js';

/** Changes that playback has yet to reach. Beyond this many, the newest are left for a later report. */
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
    const { player, queue, encoding, finishing } = this.session;
    // The position stands still while the resampler plays out its tail.
    if (finishing && player.depacketizer.nextSignalPosition() === Infinity) return;
    const hold = (SOUND_HOLD_MS * encoding.spec.rate) / 1000;
    // After a pause, playback will jump back to the sound that has come too late.
    const isResuming = player.playing && player.tuner.keepsComingLate;
    while (!isResuming && changes.length > 1 && player.dueMsOf(changes[1] + hold) <= nowMs) changes.splice(0, 2);
    if (changes.length === 0) return void (cue.untilMs = -Infinity);
    let last = 1;
    while (last + 1 < changes.length && changes[last + 1] <= changes[last] + hold) last += 2;
    cue.fromMs = player.dueMsOf(changes[0]);
    // A sender that just stops has not told that its sound has ended.
    cue.untilMs = player.dueMsOf(Math.min(changes.at(last) ?? Infinity, queue.head) + hold);
    if (isResuming) cue.untilMs = Math.max(cue.untilMs, nowMs + SOUND_HOLD_MS);
  }

  private get isSounding(): boolean {
    return this.changes.length % 2 === 1;
  }
}
