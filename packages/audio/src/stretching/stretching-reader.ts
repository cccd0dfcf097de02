import { Status } from '@roc/core';
import { AudioTape } from '../audio-tape.js';
import type { FrameReader, FrameReadMode } from '../frame-stage.js';
import { Frame, FrameFlag } from '../frame.js';
import type { SampleSpec } from '../sample-spec.js';
import { PauseDetector } from './pause-detector.js';
import { Splicer } from './splicer.js';
import { StretchPace } from './stretch-pace.js';

/** While there is an error, a splice is considered this often. */
const STEP_MS = 5;
/** After a search that found nothing, the audio must move on by this much. */
const RETRY_MS = 10;
/** A cut may be longer than the surplus by this much, which the latency's margin covers. */
const OVERSHOOT_MS = 2;
/** A splice between audio this alike is not heard. */
const GOOD_LIKENESS = 0.9;
/** Chords and noise never are, so the demand falls by this with each search that fails, and rises with each splice. */
const LIKENESS_STEP = 0.1;
/** Where not all lags can be tried, a splice must come this near to the best that the audio has to offer. */
const LIKENESS_SLACK = 0.15;

/**
 * Changes the latency without changing the pitch, by cutting out or repeating pieces of pauses, or else whole periods
 * of the sound. It looks ahead only for a splice, and only at what has arrived, so it adds no latency. Without an
 * error, samples pass through untouched.
 * @internal
 */
export class StretchingReader implements FrameReader {
  /** Samples per channel that it has read or repeated, and not yet passed on. */
  pending = 0;
  private readonly channelCount: number;
  private readonly msPerSample: number;
  private readonly stepDuration: number;
  private readonly roomDuration: number;
  private readonly splicer: Splicer;
  private readonly pauses: PauseDetector;
  private readonly pace = new StretchPace();
  private readonly tape: AudioTape;
  private readonly ahead: Frame;
  private pendingFlags = 0;
  private endCaptureTimeMs = NaN;
  private lastLagMs = 0;
  private sinceSpliceMs = 0;
  private retryInMs = 0;
  private demand = GOOD_LIKENESS;
  private shiftMs = 0;

  /** `silenceAhead` tells how much of a gap comes next in which no packet is to be waited for. */
  constructor(
    private readonly source: FrameReader,
    { rate, channels }: SampleSpec,
    private readonly silenceAhead: () => number,
  ) {
    this.channelCount = channels.count;
    this.msPerSample = 1000 / rate;
    this.stepDuration = Math.ceil(STEP_MS / this.msPerSample);
    this.pauses = new PauseDetector(rate, channels.count);
    const splicer = (this.splicer = new Splicer(rate, channels.count));
    this.roomDuration = 2 * splicer.longestLag + splicer.fadeDuration;
    this.tape = new AudioTape(channels.count, splicer.historyDuration, 2 * this.roomDuration);
    this.ahead = new Frame(this.tape.samples);
  }

  /** Sets by how much the latency is too long, or too short if negative. */
  aim(errorMs: number): void {
    this.pace.aim(errorMs);
    if (this.pace.errorMs === 0) this.demand = GOOD_LIKENESS;
  }

  /** By how much it has shortened the latency since the last call. */
  takeShiftMs(): number {
    const { shiftMs } = this;
    this.shiftMs = 0;
    return shiftMs;
  }

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    const isActive = this.pace.errorMs !== 0;
    if (isActive && this.isSpliceDue(this.pauses.isInPause) && !this.trySplice(mode)) return Status.Drain;
    const wished = isActive ? Math.min(duration, this.stepDuration) : duration;
    if (this.pending > 0) {
      this.playPending(frame, wished);
    } else {
      const status = this.source.read(frame, wished, mode);
      if (status !== Status.Ok && status !== Status.Part) return status;
      this.tape.record(frame.samples, frame.offset, frame.duration);
    }
    const playedMs = frame.duration * this.msPerSample;
    this.pauses.note(frame.samples, frame.offset, frame.duration);
    this.pace.advance(playedMs);
    this.sinceSpliceMs += playedMs;
    this.retryInMs -= playedMs;
    return frame.duration >= duration ? Status.Ok : Status.Part;
  }

  private isSpliceDue(isInPause: boolean): boolean {
    if (this.retryInMs > 0 || this.tape.before < this.splicer.historyDuration) return false;
    const share = this.pace.share(isInPause);
    return share > 0 && this.sinceSpliceMs * share >= this.lastLagMs;
  }

  /** False if a soft read should wait for more, as it would otherwise take each packet before a splice could see it. */
  private trySplice(mode: FrameReadMode): boolean {
    const { splicer, tape, pauses, msPerSample } = this;
    const { errorMs } = this.pace;
    const direction = Math.sign(errorMs);
    // Too much latency is the lesser harm, so a repeat may overshoot as far as it had to go.
    const allowedMs = errorMs > 0 ? errorMs + OVERSHOOT_MS : -2 * errorMs;
    const allowed = Math.min(Math.floor(allowedMs / msPerSample), splicer.longestLag);
    if (!this.lookAhead(splicer.fadeDuration + (errorMs > 0 ? allowed : 0), mode) && mode === 'soft') return false;

    const spare = this.pending - splicer.fadeDuration;
    const most = errorMs > 0 ? Math.min(allowed, spare) : allowed;
    const isPause = pauses.isInPause && pauses.isQuiet(tape.samples, tape.head, this.pending);
    if (spare < 0 || most < splicer.shortestLag || !this.isSpliceDue(isPause)) return true;

    const least = isPause ? Math.max(most >> 1, splicer.shortestLag) : splicer.shortestLag;
    const demand = isPause ? -Infinity : this.likenessDemanded(most);
    const lag = splicer.findLag(tape, direction, least, most);
    if (splicer.likeness >= demand) {
      this.splice(lag);
      this.demand = Math.min(Math.max(this.demand + LIKENESS_STEP, splicer.likeness), GOOD_LIKENESS);
    } else {
      this.retryInMs = RETRY_MS;
      this.demand = Math.max(this.demand - LIKENESS_STEP, -1);
    }
    return true;
  }

  /** For a splice in sound, at a lag of up to `most`. */
  private likenessDemanded(most: number): number {
    const { splicer, demand } = this;
    if (most === splicer.longestLag || demand === GOOD_LIKENESS) return demand;
    // The period may be longer than `most`, which the audio already played can show.
    splicer.findLag(this.tape, -1, splicer.shortestLag, splicer.longestLag);
    return splicer.likeness >= GOOD_LIKENESS ? GOOD_LIKENESS : Math.max(demand, splicer.likeness - LIKENESS_SLACK);
  }

  private splice(lag: number): void {
    const lagMs = lag * this.msPerSample;
    this.splicer.splice(this.tape, this.pending, lag);
    this.pending -= lag;
    this.shiftMs += lagMs;
    this.pace.aim(this.pace.errorMs - lagMs);
    this.lastLagMs = Math.abs(lagMs);
    this.sinceSpliceMs = 0;
  }

  /** Tries to have `duration` pending, without giving up on any packet. */
  private lookAhead(duration: number, mode: FrameReadMode): boolean {
    const { tape, ahead } = this;
    tape.reserve(this.roomDuration, this.pending);
    for (let flags = 0; this.pending < duration;) {
      const missing = duration - this.pending;
      const silence = mode === 'hard' ? Math.min(this.silenceAhead(), missing) : 0;
      ahead.offset = tape.head + this.pending * this.channelCount;
      const status = silence > 0 ? this.source.read(ahead, silence, 'hard') : this.source.read(ahead, missing, 'soft');
      if (status !== Status.Ok && status !== Status.Part) return false;
      this.pending += ahead.duration;
      this.pendingFlags = flags |= ahead.flags;
      this.endCaptureTimeMs = ahead.captureTimeMs + ahead.duration * this.msPerSample;
    }
    return true;
  }

  private playPending(frame: Frame, duration: number): void {
    frame.duration = Math.min(duration, this.pending);
    frame.flags = this.pendingFlags;
    frame.captureTimeMs = this.endCaptureTimeMs - this.pending * this.msPerSample;
    this.tape.play(frame.samples, frame.offset, frame.duration);
    this.pending -= frame.duration;
    this.pendingFlags &= ~FrameFlag.Discontinuity;
  }
}
