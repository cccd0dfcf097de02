import { sampleSpec, type SampleSpec } from '@roc/audio';
import type { Mp3FrameDecoder } from '@roc/native';
import type { ByteInput } from '../bytes/byte-io.js';
import type { ByteWindow } from '../framed/byte-window.js';
import { HOLE, TRUNCATED, type Fault, type FrameStream, type Step } from '../framed/frame-stream.js';
import { Mp3Framer } from './mp3-framer.js';
import { channelCountOf, durationOf, frameBytesOf, isSameStream, rateOf, type Mp3Header } from './mp3-header.js';
import { readInfoFrame, type Mp3Info } from './read-info-frame.js';

const NO_INFO: Mp3Info = { decodedDuration: 0, sizeBytes: 0, start: 0, end: 0 };
/** About 10 s. More junk than that is unlikely to have been audio. */
const MAX_LOST_FRAMES = 400;
const PROBES = 8;
/** Holds a run of frames at any bit rate. */
const PROBE_BYTES = 8192;

/** The audio of one MP3 file, or of several that were joined. Each of those is a part, trimmed by its own info frame. */
export class Mp3Stream implements FrameStream {
  spec: SampleSpec;
  readonly samples = new Float32Array(2 * 1152);
  offset = 0;
  duration = 0;
  readonly input: ByteInput;
  readonly faults = new Set<Fault>();

  private readonly framer: Mp3Framer;
  private readonly startByte: number;
  /** These five are of the current part. */
  private partHeader: Mp3Header = 0;
  private info = NO_INFO;
  private decodedDuration = 0;
  private decodedBytes = 0;
  private hasHole = false;
  private lostFrames = 0;
  /** The first frames of a cut file, or behind a hole, lack their bit reservoir. That is no fault of theirs. */
  private isPrimed = false;

  /** The reader stands at a frame with `firstHeader`. */
  constructor(
    private readonly window: ByteWindow,
    private readonly decoder: Mp3FrameDecoder,
    private readonly firstHeader: Mp3Header,
  ) {
    this.spec = sampleSpec(rateOf(firstHeader), channelCountOf(firstHeader) === 1 ? 'mono' : 'stereo');
    this.input = window.reader.input;
    this.startByte = window.reader.position;
    this.framer = new Mp3Framer(window);
    this.framer.restart(firstHeader);
  }

  next(skim: boolean): Step {
    const { framer } = this;
    const { reader } = this.window;
    while (this.lostFrames === 0) {
      const step = framer.find();
      if (step === 'wait') return step;
      const { isCut } = framer;
      framer.isCut = false;
      if (isCut) this.faults.add(TRUNCATED);
      if (isCut || step === 'end') this.startPart(0, NO_INFO);
      if (step === 'end') return step;

      const { header } = framer;
      const info = readInfoFrame(reader.bytes, reader.offset, header);
      if (info) {
        this.startPart(header, info);
        framer.take();
        continue;
      }
      const hasChanged = !isSameStream(header, this.partHeader);
      // One info frame can count frames of several rates. None of them is missing.
      if (hasChanged && framer.junkBytes === 0 && !framer.passedTag) this.info = NO_INFO;
      if (hasChanged || this.isPartComplete()) this.startPart(header, NO_INFO);
      else if (framer.junkBytes > 0 && !framer.passedTag && this.decodedDuration > 0) this.startHole();
      if (this.lostFrames === 0) return this.decode(header, skim);
    }
    this.lostFrames--;
    this.samples.fill(0);
    return this.trim(this.partHeader);
  }

  /** Whether the first rate holds at places all over a seekable file. */
  async keepsRate(sizeBytes: number): Promise<boolean> {
    const { framer, window, startByte } = this;
    let isSame = true;
    for (let probe = 1; isSame && probe <= PROBES; probe++) {
      await window.seek(Math.max(Math.floor((sizeBytes * probe) / PROBES) - PROBE_BYTES, startByte));
      framer.restart(0);
      while (framer.find() === 'wait') await window.wait();
      isSame = isSameStream(framer.header, this.firstHeader);
    }
    await this.rewind();
    return isSame;
  }

  wait(): Promise<void> {
    return this.window.wait();
  }

  async rewind(): Promise<number> {
    // Frames carry no time, so only counting them from the start is exact.
    await this.window.seek(this.startByte);
    this.framer.restart(this.firstHeader);
    this.startPart(0, NO_INFO);
    this.lostFrames = 0;
    this.faults.clear();
    return 0;
  }

  /** Frames beyond the stated number are another file's if a tag comes first. Otherwise the number may be wrong. */
  private isPartComplete(): boolean {
    const { junkBytes, passedTag } = this.framer;
    const stated = this.info.decodedDuration;
    return stated > 0 && this.decodedDuration >= stated && (passedTag || junkBytes > 0);
  }

  private startPart(header: Mp3Header, info: Mp3Info): void {
    // Encoders differ on whether the info frame counts itself.
    const missing = this.info.decodedDuration - this.decodedDuration;
    if (missing > durationOf(this.partHeader) && !this.hasHole) this.faults.add(TRUNCATED);
    this.partHeader = header;
    this.info = info;
    this.decodedDuration = this.decodedBytes = 0;
    this.hasHole = false;
    this.forget();
  }

  /** Takes the junk for frames of the average size so far, so that what follows keeps its time. */
  private startHole(): void {
    const { framer } = this;
    const frames = this.decodedDuration / durationOf(this.partHeader);
    this.lostFrames = Math.min(Math.round((framer.junkBytes * frames) / this.decodedBytes), MAX_LOST_FRAMES);
    this.decodedBytes += framer.junkBytes;
    framer.junkBytes = 0;
    this.hasHole = true;
    this.faults.add(HOLE);
    this.forget();
  }

  private forget(): void {
    this.decoder.reset();
    this.isPrimed = false;
  }

  private decode(header: Mp3Header, skim: boolean): Step {
    const { bytes, offset } = this.window.reader;
    const size = frameBytesOf(header);
    if (!skim) {
      const decoded = this.decoder.decode(bytes, offset, size, this.samples);
      if (!decoded) this.samples.fill(0);
      if (!decoded && this.isPrimed) this.faults.add(HOLE);
      this.isPrimed = decoded;
    }
    this.framer.take();
    this.decodedBytes += size;
    const count = channelCountOf(header);
    if (rateOf(header) !== this.spec.rate || count !== this.spec.channels.count) {
      this.spec = sampleSpec(rateOf(header), count === 1 ? 'mono' : 'stereo');
    }
    return this.trim(header);
  }

  /** Leaves out what the frame has of the encoder's delay and padding. */
  private trim(header: Mp3Header): Step {
    const { info, decodedDuration: position } = this;
    const whole = durationOf(header);
    const first = Math.min(Math.max(info.start - position, 0), whole);
    const end = position < info.decodedDuration ? Math.min(info.end - position, whole) : whole;
    this.offset = first * this.spec.channels.count;
    this.duration = Math.max(end - first, 0);
    this.decodedDuration += whole;
    return 'frame';
  }
}
