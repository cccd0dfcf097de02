import type { AudioTape } from '../audio-tape.js';
import { fadeInGain } from '../concealment/fade-in-gain.js';

/** The periods of 400 and 50 Hz. A higher pitch has several periods in between. */
const SHORTEST_LAG_MS = 2.5;
const LONGEST_LAG_MS = 20;
const FADE_MS = 5;
/** What is compared before the fade. The two cover the longest lag, so that no transient is cut out unseen. */
const LEAD_MS = LONGEST_LAG_MS - FADE_MS;
/** The first search looks at this many samples a second, and the second at all of them around what it found. */
const COARSE_RATE = 8000;

/**
 * Cuts whole periods out of a tape at its head, or repeats them, with a cross-fade. A *lag* is how far the audio moves
 * on, in samples per channel: positive to shorten it, negative to lengthen it. All channels share one lag.
 */
export class Splicer {
  readonly shortestLag: number;
  readonly longestLag: number;
  /** What must lie after the head, on top of a positive lag. */
  readonly fadeDuration: number;
  /** What must lie before the head. */
  readonly historyDuration: number;
  /** How alike the audio is at the lag last found: 1 for the same, 0 for unrelated. */
  likeness = 0;
  private readonly leadDuration: number;
  private readonly stride: number;

  constructor(
    rate: number,
    private readonly channelCount: number,
  ) {
    const durationOf = (ms: number): number => Math.ceil((ms * rate) / 1000);
    this.shortestLag = durationOf(SHORTEST_LAG_MS);
    this.longestLag = durationOf(LONGEST_LAG_MS);
    this.fadeDuration = durationOf(FADE_MS);
    this.leadDuration = durationOf(LEAD_MS);
    this.historyDuration = this.leadDuration + this.longestLag;
    this.stride = Math.ceil(rate / COARSE_RATE);
  }

  /** The lag, from `least` to `most` in size and with the sign of `direction`, at which the audio is most like itself. */
  findLag(tape: AudioTape, direction: number, least: number, most: number): number {
    const { stride } = this;
    const coarse = this.search(tape, direction, least, most, stride);
    if (stride === 1) return direction * coarse;
    return (
      direction * this.search(tape, direction, Math.max(least, coarse - stride), Math.min(most, coarse + stride), 1)
    );
  }

  /** Splices at the lag last found. The `heldDuration` after the head becomes shorter by `lag`. */
  splice({ samples, head }: AudioTape, heldDuration: number, lag: number): void {
    const { channelCount, fadeDuration } = this;
    const end = head + heldDuration * channelCount;
    const shift = Math.abs(lag) * channelCount;
    if (lag < 0) {
      samples.copyWithin(head + shift, head, end);
      samples.copyWithin(head, head - shift, head);
    }
    const likeness = Math.max(this.likeness, 0);
    for (let n = 0, i = head; n < fadeDuration; n++) {
      const rising = fadeInGain((n + 1) / (fadeDuration + 1));
      const far = lag > 0 ? rising : 1 - rising;
      // Unrelated audio adds up in power, and would dip by 3 dB in the middle.
      const gain = 1 / Math.sqrt(1 - 2 * far * (1 - far) * (1 - likeness));
      for (let c = 0; c < channelCount; c++, i++)
        samples[i] = gain * (samples[i] + far * (samples[i + shift] - samples[i]));
    }
    const fadeEnd = head + fadeDuration * channelCount;
    if (lag > 0) samples.copyWithin(fadeEnd, fadeEnd + shift, end);
  }

  /** Of equals, as in digital silence, it takes the longest. Channels are not summed, since they may cancel. */
  private search({ samples, head }: AudioTape, direction: number, least: number, most: number, stride: number): number {
    const { channelCount } = this;
    const from = head - this.leadDuration * channelCount;
    const to = head + this.fadeDuration * channelCount;
    const step = stride * channelCount;
    let best = most;
    this.likeness = -Infinity;
    for (let lag = most; lag >= least; lag -= stride) {
      const shift = direction * lag * channelCount;
      let product = 0;
      let energy = 0;
      for (let c = 0; c < channelCount; c++) {
        for (let i = from + c; i < to; i += step) {
          const near = samples[i];
          const far = samples[i + shift];
          product += near * far;
          energy += near * near + far * far;
        }
      }
      // Unlike a correlation, this also counts a change of level against a lag.
      const likeness = energy > 0 ? (2 * product) / energy : 1;
      if (likeness <= this.likeness) continue;
      this.likeness = likeness;
      best = lag;
    }
    return best;
  }
}
