import type { SampleSpec } from '@roc/audio';
import type { FrameDecoders } from '@roc/native';
import type { ByteInput } from '../bytes/byte-io.js';
import type { ByteReader } from '../bytes/byte-reader.js';
import type { ByteWindow } from '../framed/byte-window.js';
import {
  HOLE,
  leftOut,
  TRUNCATED,
  type Fault,
  type FrameStream,
  type Step,
  type Stretch,
} from '../framed/frame-stream.js';
import { isHeaderError } from '../framed/header-errors.js';
import { FlacFrameHeader } from './flac-frame-header.js';
import { FlacFramer } from './flac-framer.js';
import { FlacLocator, type FlacPoint } from './flac-locator.js';
import { readFlacMetadata, type FlacMetadata } from './read-flac-metadata.js';

/** Beyond this, a jump in the numbers is filled with silence only if the stated duration bears it out. */
const MAX_UNSTATED_HOLE_SECONDS = 60;
const SILENCE_DURATION = 1024;
const MAX_CHANNELS = 8;

/** The audio of a FLAC file, and of any that were joined to it. Frames are numbered, so a hole has its exact length. */
export class FlacStream implements FrameStream {
  readonly input: ByteInput;
  spec: SampleSpec;
  bits: number;
  samples = new Float32Array(0);
  readonly offset = 0;
  duration = 0;
  readonly faults = new Set<Fault>();

  private readonly framer: FlacFramer;
  private readonly locator: FlacLocator;
  private readonly startByte: number;
  private readonly silence = new Float32Array(SILENCE_DURATION * MAX_CHANNELS);
  /** Known only for a single seekable file. */
  private span: { readonly first: FlacPoint; readonly last: FlacPoint } | undefined;
  /** The number of the next sample. NaN before the first frame: a piece cut from a stream does not begin at 0. */
  private expected = NaN;
  private lastNumber = NaN;
  /** Whether the current file has yet to reach the duration that it states. */
  private isShort: boolean;
  /** Whether frames are passed over: in a file whose header cannot be read, and after the end. */
  private isOutside = false;
  private holeDuration = 0;
  private holdsFrame = false;

  /** The reader stands behind the metadata. */
  constructor(
    private readonly window: ByteWindow,
    decoders: FrameDecoders,
    private readonly metadata: FlacMetadata,
  ) {
    ({ spec: this.spec, bits: this.bits } = metadata);
    ({ input: this.input, position: this.startByte } = window.reader);
    this.isShort = metadata.duration !== undefined;
    this.framer = new FlacFramer(window, decoders, metadata);
    this.locator = new FlacLocator(window, this.framer);
  }

  /** Undefined unless it is a single file of one spec. It goes by the frames, so it holds for a truncated file too. */
  async survey(sizeBytes: number): Promise<Stretch[] | undefined> {
    const { locator, startByte } = this;
    const first = { byte: startByte, sample: (await locator.pointAfter(startByte)) ? this.origin() : 0 };
    const last = await locator.findEnd(first, sizeBytes);
    this.span = last && { first, last };
    await this.rewind(0);
    return last && [{ spec: this.metadata.spec, duration: last.sample - first.sample }];
  }

  next(): Step {
    const { framer } = this;
    if (!this.holdsFrame) {
      let step;
      while ((step = framer.next()) === 'frame' && this.isOutside);
      if (step === 'wait') return step;
      if (step !== 'frame') return this.endFile(step);
      this.place();
    }
    ({ spec: this.spec, bits: this.bits } = framer.header);
    this.holdsFrame = this.holeDuration > 0;
    this.samples = this.holdsFrame ? this.silence : framer.samples;
    this.duration = this.holdsFrame ? Math.min(this.holeDuration, SILENCE_DURATION) : framer.header.duration;
    if (this.holdsFrame) this.holeDuration -= this.duration;
    return 'frame';
  }

  wait(): Promise<void> {
    return this.window.wait();
  }

  async rewind(count: number): Promise<number> {
    const { span } = this;
    this.startFile(this.metadata);
    const point = span && (await this.locator.findBefore(span.first.sample + count, span.first, span.last.byte));
    await this.framer.seek(point?.byte ?? this.startByte);
    if (point) this.reach(point.sample);
    this.holeDuration = 0;
    this.holdsFrame = false;
    return point ? point.sample - span.first.sample : 0;
  }

  /** Where the audio begins, given its first sound frame. Junk before that may be the frames from 0 on. */
  private origin(): number {
    const { start, junkBytes, header } = this.framer;
    return Number.isNaN(start) || (junkBytes > 0 && start < (header.metadata.duration ?? 0)) ? 0 : start;
  }

  /** Compares the frame's number with what was expected. */
  private place(): void {
    const { start, junkBytes, passedBrokenFrame, header } = this.framer;
    const { isVariable, number, duration, spec, metadata } = header;
    if (Number.isNaN(this.expected)) this.expected = this.origin();
    // The length of frames can change with the rate, and `start` is then off.
    const gap = !isVariable && number === this.lastNumber + 1 ? 0 : start - this.expected;
    const isStated = start < (metadata.duration ?? 0);
    if (gap > 0 && (isStated || gap <= MAX_UNSTATED_HOLE_SECONDS * spec.rate)) this.holeDuration = gap;
    if (gap > 0 || passedBrokenFrame || (junkBytes > 0 && Number.isNaN(gap))) this.faults.add(HOLE);
    this.lastNumber = number;
    this.reach((Number.isNaN(start) ? this.expected : start) + duration);
  }

  private reach(sample: number): void {
    this.expected = sample;
    this.isShort &&= sample < (this.framer.header.metadata.duration ?? 0);
  }

  private startFile(metadata: FlacMetadata): void {
    this.framer.header = new FlacFrameHeader(metadata);
    this.expected = this.lastNumber = NaN;
    this.isShort = metadata.duration !== undefined;
    this.isOutside = false;
  }

  private endFile(step: 'end' | 'stream'): Step {
    if (!this.isOutside && (this.isShort || this.framer.passedBrokenFrame)) this.faults.add(TRUNCATED);
    this.isOutside = true;
    if (step === 'end') return step;
    this.window.lend((reader) => this.enterFile(reader));
    return 'wait';
  }

  private async enterFile(reader: ByteReader): Promise<void> {
    try {
      this.startFile(await readFlacMetadata(reader));
    } catch (error) {
      if (!isHeaderError(error)) throw error;
      this.faults.add(leftOut(error));
      // Past its mark, the search finds the file after it.
      reader.consume(1);
    }
  }
}
