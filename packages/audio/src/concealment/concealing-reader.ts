import { checkInteger, Status } from '@roc/core';
import { AudioTape } from '../audio-tape.js';
import type { Depacketizer } from '../depacketizer.js';
import type { FrameReader, FrameReadMode } from '../frame-stage.js';
import { Frame, FrameFlag } from '../frame.js';
import type { SampleSpec } from '../sample-spec.js';
import type { ConcealmentBudget } from './concealment-budget.js';
import type { AudioGap, Concealer } from './concealment.js';
import { fadeInGain } from './fade-in-gain.js';

/** A guess without an end in sight keeps its level until `HOLD_MS` into the gap, and is silent from `SILENT_MS` on. */
const HOLD_MS = 12;
const SILENT_MS = 30;
/** A gap that ends this soon after the request is given up whole, to see the audio after it. */
const READ_AHEAD_MS = 5;
/** From a guess into signal that came too late to be aimed at. */
const CROSS_FADE_MS = 2;
/** From silence into signal. */
const FADE_IN_MS = 5;
/** The most that a concealer may ask to see on either side of a gap. */
const MAX_CONTEXT_SECONDS = 10;

/**
 * Fills the gaps in a depacketizer's stream. A gap whose end is in sight is *bridged*: filled from both sides, with
 * the received samples untouched. Until then a *guess* continues the audio and fades; signal that cuts a guess short is
 * cross-faded in.
 * @internal
 */
export class ConcealingReader implements FrameReader {
  private readonly channelCount: number;
  private readonly msPerSample: number;
  private readonly holdDuration: number;
  private readonly silentDuration: number;
  private readonly readAheadDuration: number;
  private readonly crossFadeDuration: number;
  private readonly fadeInDuration: number;

  private readonly tape: AudioTape;
  private readonly gap: { -readonly [Key in keyof AudioGap]: AudioGap[Key] };
  /** What was read ahead and waits on the tape: the rest of a gap, then the signal after it. */
  private readonly heldGap: Frame;
  private readonly heldSignal: Frame;

  private readonly guess: Float32Array;
  private guessIndex = 0;
  /** From here on the guess is silence. */
  private guessEnd = 0;
  private seamDuration = 0;
  private seamLeft = 0;
  /** How much has been guessed of the current gap. 0 outside one. */
  private elapsed = 0;
  private started = false;
  /** The stream's beginning was skipped, so its first signal starts in the middle of a sound. */
  private joinedLate = false;

  constructor(
    private readonly source: Depacketizer,
    private readonly concealer: Concealer,
    spec: SampleSpec,
    private readonly budget: ConcealmentBudget,
  ) {
    checkInteger('historyDuration', concealer.historyDuration, 0, MAX_CONTEXT_SECONDS * spec.rate);
    checkInteger('lookaheadDuration', concealer.lookaheadDuration, 0, MAX_CONTEXT_SECONDS * spec.rate);
    const durationOf = (ms: number): number => Math.ceil((ms * spec.rate) / 1000);
    this.channelCount = spec.channels.count;
    this.msPerSample = 1000 / spec.rate;
    this.holdDuration = durationOf(HOLD_MS);
    this.silentDuration = durationOf(SILENT_MS);
    this.readAheadDuration = durationOf(READ_AHEAD_MS);
    this.crossFadeDuration = durationOf(CROSS_FADE_MS);
    this.fadeInDuration = durationOf(FADE_IN_MS);

    const room = this.silentDuration + concealer.lookaheadDuration;
    this.tape = new AudioTape(this.channelCount, concealer.historyDuration, room);
    this.gap = { samples: this.tape.samples, offset: 0, duration: 0, before: 0, after: 0, elapsed: 0 };
    this.heldGap = new Frame(this.tape.samples);
    this.heldSignal = new Frame(this.tape.samples);
    this.guess = new Float32Array(this.silentDuration * this.channelCount);
  }

  /** Samples per channel that it has read from the depacketizer and not yet passed on. */
  get pending(): number {
    return this.heldGap.duration + this.heldSignal.duration;
  }

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    if (this.heldGap.duration > 0) return mode === 'soft' ? Status.Drain : this.playHeld(this.heldGap, frame, duration);
    if (this.heldSignal.duration > 0) return this.playHeld(this.heldSignal, frame, duration);

    // Soft first, even for a hard read: that clears away late packets, and shows a gap before any of it is given up.
    let status = this.source.read(frame, duration, this.started ? 'soft' : mode);
    if (status === Status.Drain && mode === 'hard') {
      if (!this.source.isGapSilence) return this.readGap(frame, duration);
      status = this.source.read(frame, duration, mode);
    }
    if (status !== Status.Ok && status !== Status.Part) return status;
    if (frame.flags & FrameFlag.Signal) this.passSignal(frame);
    else if (frame.flags & FrameFlag.Discontinuity) this.joinedLate = true;
    return status;
  }

  private passSignal(frame: Frame): void {
    const skipped = (frame.flags & FrameFlag.Discontinuity) !== 0 || this.joinedLate;
    if (skipped || this.elapsed > 0) {
      if (this.elapsed === 0) this.makeGuess(this.crossFadeDuration);
      this.seamLeft = this.seamDuration =
        this.guessIndex < this.guessEnd ? this.crossFadeDuration : this.fadeInDuration;
    }
    this.started = true;
    this.joinedLate = false;
    this.elapsed = 0;

    const { samples } = frame;
    for (let n = 0, i = frame.offset; n < frame.duration && this.seamLeft > 0; n++) {
      const gain = fadeInGain(1 - this.seamLeft-- / (this.seamDuration + 1));
      for (let c = 0; c < this.channelCount; c++, i++) samples[i] = gain * samples[i] + (1 - gain) * this.nextGuess();
    }
    this.tape.record(samples, frame.offset, frame.duration);
  }

  private readGap(frame: Frame, duration: number): Status {
    const { source, elapsed, readAheadDuration } = this;
    const distance = source.nextSignalPosition() - source.position;
    const left = distance > 0 && this.concealer.lookaheadDuration > 0 ? distance : Infinity;
    this.seamLeft = 0;

    // Of a long gap only the end is bridged. Turning a guess around within a few samples would click.
    const inSight =
      left <= readAheadDuration || (left <= duration + readAheadDuration && elapsed + left <= this.silentDuration);
    if (inSight && (elapsed === 0 || left >= this.crossFadeDuration)) {
      this.bridge(left);
      return this.playHeld(this.heldGap, frame, duration);
    }

    const status = source.read(frame, inSight ? duration : Math.min(duration, left - readAheadDuration), 'hard');
    if (status !== Status.Ok && status !== Status.Part) return status;
    this.playGuess(frame.samples, frame.offset, frame.duration);
    if (this.elapsed < this.silentDuration) this.tape.record(frame.samples, frame.offset, frame.duration);
    else this.tape.forget();
    return frame.duration === duration ? Status.Ok : Status.Part;
  }

  /** Reads the last `duration` of a gap and the signal after it onto the tape, and fills in the former. */
  private bridge(duration: number): void {
    const { tape, heldGap, heldSignal, channelCount } = this;
    const { lookaheadDuration } = this.concealer;
    const fromSilence = this.elapsed >= this.silentDuration;
    if (fromSilence) tape.forget();
    tape.reserve(this.silentDuration + lookaheadDuration);
    heldGap.offset = tape.head;
    heldSignal.offset = tape.head + duration * channelCount;
    this.source.read(heldGap, duration, 'hard');
    this.source.read(heldSignal, lookaheadDuration, 'soft');
    // The packet could not be decoded, so the gap goes on.
    if (heldSignal.duration === 0) return this.playGuess(tape.samples, tape.head, duration);

    this.conceal(duration, heldSignal.duration);
    this.elapsed = 0;
    for (let n = 0, i = tape.head; n < duration && fromSilence; n++) {
      const gain = fadeInGain((n + 1) / (duration + 1));
      for (let c = 0; c < channelCount; c++) tape.samples[i++] *= gain;
    }
  }

  private playHeld(held: Frame, frame: Frame, duration: number): Status {
    frame.duration = Math.min(duration, held.duration);
    frame.flags = held.flags;
    frame.captureTimeMs = held.captureTimeMs;
    this.tape.play(frame.samples, frame.offset, frame.duration);
    held.duration -= frame.duration;
    held.flags &= ~FrameFlag.Discontinuity;
    held.captureTimeMs += frame.duration * this.msPerSample;
    return frame.duration === duration ? Status.Ok : Status.Part;
  }

  /** Writes over silence. */
  private playGuess(target: Float32Array, offset: number, duration: number): void {
    if (this.elapsed === 0) this.makeGuess(this.silentDuration);
    const count = Math.min(duration * this.channelCount, this.guessEnd - this.guessIndex);
    for (let i = 0; i < count; i++) target[offset + i] = this.guess[this.guessIndex++];
    this.elapsed += duration;
  }

  private nextGuess(): number {
    return this.guessIndex < this.guessEnd ? this.guess[this.guessIndex++] : 0;
  }

  private makeGuess(duration: number): void {
    const { tape, channelCount, holdDuration } = this;
    this.guessIndex = this.guessEnd = 0;
    if (!this.started) return;
    tape.reserve(duration);
    this.conceal(duration, 0);
    this.guessEnd = duration * channelCount;
    for (let n = 0, i = 0; n < duration; n++) {
      const gain = 1 - fadeInGain((n - holdDuration) / (this.silentDuration - holdDuration));
      for (let c = 0; c < channelCount; c++, i++) this.guess[i] = gain * tape.samples[tape.head + i];
    }
    tape.samples.fill(0, tape.head, tape.head + this.guessEnd);
  }

  /** Has the concealer fill the tape from its head on. */
  private conceal(duration: number, after: number): void {
    const { gap, tape } = this;
    const end = tape.head + duration * this.channelCount;
    gap.offset = tape.head;
    gap.duration = duration;
    gap.before = tape.before;
    gap.after = after;
    gap.elapsed = this.elapsed;
    tape.samples.fill(0, tape.head, end);
    this.concealer.conceal(gap, this.budget);
    for (let i = tape.head; i < end; i++) if (!Number.isFinite(tape.samples[i])) tape.samples[i] = 0;
  }
}
