import type { DuckEnvelope } from '@roc/audio';
import type { Cue, SoundMap } from './sound-map.js';

/** A sender, as far as ducking goes. */
export interface Voice {
  readonly state: 'sending' | 'paused' | 'gone';
  readonly priority: number;
  readonly isMuted: boolean;
  readonly sounds: SoundMap;
}

interface Announcer extends Cue {
  readonly sender: Voice;
}

/** Knows when each sender with a priority sounds, and lowers those below it. A sound is held beyond its session's end. */
export class Ducker {
  private announcers: Announcer[] = [];
  /** When the first sample of the piece that is being mixed is due. */
  private nowMs = 0;

  follow(sender: Voice): void {
    if (this.announcers.some((each) => each.sender === sender)) return;
    this.announcers.push({ sender, fromMs: Infinity, untilMs: -Infinity });
  }

  /** Before each piece of the mix. */
  prepare(nowMs: number): void {
    this.nowMs = nowMs;
    for (let i = this.announcers.length - 1; i >= 0; i--) {
      const announcer = this.announcers[i];
      const { sender } = announcer;
      if (sender.isMuted) announcer.untilMs = -Infinity;
      else if (sender.state === 'sending') sender.sounds.find(announcer, nowMs);
      if (sender.state === 'gone' && !(announcer.untilMs > nowMs)) this.announcers.splice(i, 1);
    }
  }

  apply(envelope: DuckEnvelope, priority: number, samples: Float32Array, offset: number, duration: number): void {
    const { announcers, nowMs } = this;
    let fromMs = Infinity;
    let untilMs = -Infinity;
    for (let i = 0; i < announcers.length; i++) {
      const other = announcers[i];
      if (other.sender.priority <= priority || !(other.untilMs > nowMs)) continue;
      const overlaps = other.fromMs <= untilMs && fromMs <= other.untilMs;
      if (overlaps) untilMs = Math.max(untilMs, other.untilMs);
      else if (other.fromMs < fromMs) untilMs = other.untilMs;
      fromMs = Math.min(fromMs, other.fromMs);
    }
    envelope.apply(samples, offset, duration, fromMs - nowMs, untilMs - nowMs);
  }
}
