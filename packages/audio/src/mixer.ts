import { Status } from '@roc/core';
import { clampSamples, mixInto } from '@roc/native';
import type { FrameFactory } from './frame-factory.js';
import type { FrameReader, FrameReadMode } from './frame-stage.js';
import { Frame } from './frame.js';
import type { SampleSpec } from './sample-spec.js';

/** Sees, and may change in place, audio at the moment at which it is mixed. @internal */
export interface MixerInsert {
  process(samples: Float32Array, offset: number, duration: number): void;
}

interface Input {
  readonly reader: FrameReader;
  readonly insert: MixerInsert | undefined;
  /** Read and not yet mixed. A soft read leaves some here when another input could not go as far. */
  readonly held: Frame;
  ended: boolean;
}

/** Sums its inputs, and saturates at ±1. A hard read is always whole, and silent when there is no input. */
export class Mixer implements FrameReader {
  /** For the sum, before it saturates. @internal */
  sumInsert: MixerInsert | undefined;
  private inputs: Input[] = [];
  private readonly part = new Frame();
  /** One for all inputs, so that it stays in the cache. */
  private readonly scratch: Frame;

  /** No read may be longer than `maxDuration`. An input that ends is removed once all its audio is mixed. */
  constructor(
    private readonly spec: SampleSpec,
    private readonly frames: FrameFactory,
    private readonly maxDuration: number,
  ) {
    this.scratch = new Frame(new Float32Array(maxDuration * spec.channels.count));
  }

  get inputCount(): number {
    return this.inputs.length;
  }

  add(reader: FrameReader): void {
    this.addThrough(reader, undefined);
  }

  /** @internal */
  addThrough(reader: FrameReader, insert: MixerInsert | undefined): void {
    const held = this.frames.create(this.maxDuration * this.spec.channels.count);
    this.inputs.push({ reader, insert, held, ended: false });
  }

  /** @internal */
  has(reader: FrameReader): boolean {
    return this.inputs.some((input) => input.reader === reader);
  }

  remove(reader: FrameReader): void {
    const input = this.inputs.find((candidate) => candidate.reader === reader);
    if (input === undefined) return;
    this.frames.recycle(input.held);
    // A new array, so that a loop over the old one goes on undisturbed.
    this.inputs = this.inputs.filter((other) => other !== input);
  }

  read(frame: Frame, wished: number, mode: FrameReadMode): Status {
    const { inputs } = this;
    let duration = mode === 'soft' && inputs.length === 0 ? 0 : Math.min(wished, this.maxDuration);
    for (let i = 0; mode === 'soft' && i < inputs.length; i++) {
      this.fill(inputs[i], inputs[i].held, duration, mode);
      if (!inputs[i].ended) duration = Math.min(duration, inputs[i].held.duration);
    }
    if (duration === 0) return Status.Drain;

    // The first input writes straight into the mix, unless it has read ahead.
    const channelCount = this.spec.channels.count;
    const isDirect = inputs.length > 0 && inputs[0].held.duration === 0;
    frame.duration = frame.flags = 0;
    frame.captureTimeMs = NaN;
    if (isDirect) this.fill(inputs[0], frame, duration, mode);
    if (frame.duration > 0) inputs[0].insert?.process(frame.samples, frame.offset, frame.duration);
    if (frame.duration < duration) {
      frame.samples.fill(0, frame.offset + frame.duration * channelCount, frame.offset + duration * channelCount);
    }
    frame.duration = duration;
    for (let i = 0; i < inputs.length; i++) {
      const input = inputs[i];
      if (i > 0 || !isDirect) this.mix(input, frame, mode);
      if (input.ended && input.held.duration === 0) this.remove(input.reader);
    }
    this.sumInsert?.process(frame.samples, frame.offset, duration);
    if (inputs.length > 0) clampSamples(frame.samples, frame.offset, duration * channelCount);
    return duration === wished ? Status.Ok : Status.Part;
  }

  /** Reads on after what `target` holds already, until that is `duration`. */
  private fill(input: Input, target: Frame, duration: number, mode: FrameReadMode): void {
    const { part } = this;
    part.samples = target.samples;
    while (target.duration < duration && !input.ended) {
      part.offset = target.offset + target.duration * this.spec.channels.count;
      const status = input.reader.read(part, duration - target.duration, mode);
      if (status === Status.Drain) return;
      input.ended = status !== Status.Ok && status !== Status.Part;
      if (input.ended) return;
      if (target.duration === 0) {
        target.flags = 0;
        target.captureTimeMs = part.captureTimeMs;
      }
      target.flags |= part.flags;
      target.duration += part.duration;
    }
  }

  private mix(input: Input, frame: Frame, mode: FrameReadMode): void {
    const source = input.held.duration > 0 ? input.held : this.scratch;
    this.fill(input, source, frame.duration, mode);
    const duration = Math.min(source.duration, frame.duration);
    if (duration === 0) return;
    const count = duration * this.spec.channels.count;
    input.insert?.process(source.samples, 0, duration);
    mixInto(frame.samples, frame.offset, source.samples, 0, count);
    frame.flags |= source.flags;
    // Several senders have no one capture time; the oldest input speaks for the mix.
    if (Number.isNaN(frame.captureTimeMs)) frame.captureTimeMs = source.captureTimeMs;
    source.duration -= duration;
    if (source.duration === 0) return;
    source.samples.copyWithin(0, count, count + source.duration * this.spec.channels.count);
    source.captureTimeMs += (duration * 1000) / this.spec.rate;
  }
}
