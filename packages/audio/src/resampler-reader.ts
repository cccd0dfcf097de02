import { Status } from '@roc/core';
import type { FrameReader, FrameReadMode } from './frame-stage.js';
import { Frame } from './frame.js';
import type { Resampler } from './resampler/index.js';
import type { SampleSpec } from './sample-spec.js';

/** The most that is asked of the source at once. */
const CHUNK_DURATION = 1024;
/** Input only passes through on its way into a resampler, so readers take turns with one frame, which stays in the cache. */
let idleInput: Frame | undefined;

/** Reads through a resampler. When its source ends, it plays out the filter's tail and then ends too. */
export class ResamplerReader implements FrameReader {
  private endCaptureTimeMs = NaN;
  /** Of the input last read, which a very short read may still be drawing on. */
  private flags = 0;
  private ended = false;
  private tailDuration = 0;

  constructor(
    private readonly source: FrameReader,
    private readonly resampler: Resampler,
    private readonly inputSpec: SampleSpec,
  ) {}

  read(frame: Frame, duration: number, mode: FrameReadMode): Status {
    const { resampler } = this;
    const msPerSample = 1000 / this.inputSpec.rate;
    if (this.tailDuration > 2 * resampler.lookahead) return Status.End;

    let needed = resampler.inputNeeded(duration);
    if (needed > 0) this.flags = 0;
    const input = idleInput ?? new Frame();
    idleInput = undefined;
    const sampleCount = 2 * CHUNK_DURATION * this.inputSpec.channels.count;
    if (input.samples.length < sampleCount) input.samples = new Float32Array(sampleCount);
    // The rest of a packet can wait in the resampler. No more than a read's worth, because a jump comes only after it.
    input.spareDuration = Math.min(duration, CHUNK_DURATION);
    while (needed > 0 && !this.ended) {
      const status = this.source.read(input, Math.min(needed, CHUNK_DURATION), mode);
      if (status === Status.Drain) break;
      if (status === Status.Ok || status === Status.Part) {
        resampler.push(input.samples, 0, input.duration);
        needed -= input.duration;
        this.flags |= input.flags;
        this.endCaptureTimeMs = input.captureTimeMs + input.duration * msPerSample;
      } else {
        this.ended = true;
      }
    }
    idleInput = input;
    if (this.ended) {
      resampler.pushSilence(needed);
      this.tailDuration += needed;
    }

    frame.flags = this.flags;
    frame.captureTimeMs = this.endCaptureTimeMs + (this.tailDuration - resampler.pending) * msPerSample;
    frame.duration = resampler.pull(frame.samples, frame.offset, duration);
    if (frame.duration === 0) return Status.Drain;
    return frame.duration === duration ? Status.Ok : Status.Part;
  }
}
