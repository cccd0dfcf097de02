import { describeSpec, SpecConverter, type SampleSpec } from '@roc/audio';
import { formatTime, type Logger } from '@roc/core';
import { FileSource } from '../file-source.js';
import { checkPosition } from '../check-position.js';
import type { FrameStream, Step, Stretch } from './frame-stream.js';
import { positionIn, runsOf, sameSpec, type Run } from './runs.js';

/** Decoded before the target of a seek. At the lowest bit rate, MP3's reservoir reaches back 6.2 s. */
const RUN_UP_SECONDS = 7;
/** A resampler waits up to a second for an instant that both rates share, and then its filter has to fill. */
const RESAMPLER_LEAD_SECONDS = 1.25;
/** Skimming more than this would hold up the opening for seconds. */
const MAX_SKIMMED_BYTES = 128 * 1024 * 1024;
/** A ruined file would otherwise give a line for every frame. */
const MAX_WARNINGS = 20;
/** A frame is converted in pieces that give about this much. Whole, one at a far lower rate could take gigabytes. */
const PIECE_DURATION = 4096;
const NO_SAMPLES = new Float32Array(0);

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** A source of compressed frames. It keeps its first spec, and converts each run of frames that has another. */
export class FramedSource extends FileSource {
  readonly spec: SampleSpec;
  duration: number | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;

  /** Audio that is ready, and the position of its first sample. */
  private ready: Float32Array = NO_SAMPLES;
  private readyOffset = 0;
  private readyDuration = 0;
  private position = 0;
  /** Audio before this position is dropped. */
  private target = 0;

  /** Empty unless the format has told them. Every seek then starts from the beginning. */
  private runs: readonly Run[] = [];
  private runSpec: SampleSpec;
  private runStart = 0;
  /** At the run's own rate. */
  private runDuration = 0;
  private converter: SpecConverter | undefined;
  /** What is left of the last frame. */
  private unconverted: Float32Array = NO_SAMPLES;
  /** What the stream gave last, if it has to wait until the run before it has been flushed. */
  private held: Step | undefined;
  private bits: number | undefined;
  private readonly announcedSpecs = new Set<string>();
  private warnings = 0;

  /** `stream` has the spec and the depth of its first header. `codec` is the sub-format of one that has no depth. */
  constructor(
    private readonly stream: FrameStream,
    private readonly logger: Logger,
    private readonly codec?: string,
  ) {
    super(stream.input);
    this.spec = this.runSpec = stream.spec;
    this.bits = stream.bits;
    this.seek = stream.input.seek && ((position) => this.moveTo(position));
  }

  /** The greatest depth that `measure` has met, so that a copy loses nothing. */
  get subformat(): string | undefined {
    return this.bits === undefined ? this.codec : `s${this.bits}`;
  }

  /** Learns the duration of a seekable input: from its `stretches` if the format knows them, or else by skimming it. */
  async measure(stretches: readonly Stretch[] | undefined): Promise<void> {
    const { stream } = this;
    if (stretches) {
      for (const stretch of stretches) this.deepen(stretch);
      this.runs = runsOf(stretches, this.spec.rate);
      const last = this.runs.at(-1);
      this.duration = last ? positionIn(last, last.duration, this.spec.rate) : 0;
    } else if ((stream.input.sizeBytes ?? Infinity) <= (stream.input.maxSkimmedBytes ?? MAX_SKIMMED_BYTES)) {
      this.target = Infinity;
      for (let step; (step = this.advance()) !== 'end'; this.deepen(stream)) if (step === 'wait') await stream.wait();
      this.duration = this.position;
      await this.moveTo(0);
    }
  }

  protected override free(): void {
    this.stream.free?.();
  }

  private deepen({ bits = 0 }: Stretch): void {
    this.bits &&= Math.max(this.bits, bits);
  }

  /** Where the stream has to start, by its own count, for the audio at `position` to be what reading on would give. */
  private countBefore(position: number): number {
    const run = this.runs.findLast((run) => run.position <= position);
    if (!run) return 0;
    const { rate } = run.spec;
    const lead = rate === this.spec.rate ? 0 : RESAMPLER_LEAD_SECONDS * rate;
    const passed = Math.min((position - run.position) * (rate / this.spec.rate), run.duration) - lead;
    return run.count + Math.max(Math.floor(passed), 0);
  }

  private async moveTo(position: number): Promise<void> {
    this.checkOpen();
    this.target = checkPosition(position);
    this.stream.faults.clear();
    const count = await this.stream.rewind(this.countBefore(position));
    const run = this.runs.findLast((run) => run.count <= count);
    this.position = run?.position ?? 0;
    this.startRun(run?.spec ?? this.spec);
    if (run) {
      this.runDuration = count - run.count;
      this.position = positionIn(run, this.runDuration, this.spec.rate);
    }
    this.readyDuration = 0;
    this.held = undefined;
    // The way there is gone now, so that the next read is as quick as any.
    while (this.position < position) {
      const step = this.readyDuration > 0 ? 'frame' : this.advance();
      if (step === 'end') break;
      if (step === 'wait') await this.stream.wait();
    }
  }

  protected fill(samples: Float32Array, done: number): number | Promise<number> {
    const end = this.copy(samples, done);
    return end >= 0 ? end : this.fillLater(samples, end);
  }

  private async fillLater(samples: Float32Array, done: number): Promise<number> {
    while (done < 0) {
      await this.stream.wait();
      done = this.copy(samples, ~done);
    }
    return done;
  }

  /** Gives how far `samples` are filled, or the complement of that if the rest takes a wait. */
  private copy(samples: Float32Array, done: number): number {
    const { count } = this.spec.channels;
    const wanted = Math.floor(samples.length / count);
    while (done < wanted) {
      const step = this.readyDuration > 0 ? 'frame' : this.advance();
      if (step !== 'frame') return step === 'end' ? done : ~done;
      const { ready, readyOffset } = this;
      const duration = Math.min(wanted - done, this.readyDuration);
      for (let i = 0, at = done * count; i < duration * count; i++) samples[at + i] = ready[readyOffset + i];
      this.drop(duration);
      done += duration;
    }
    return done;
  }

  /** Makes more audio ready, though perhaps none at all. */
  private advance(): Step {
    if (this.converter && this.unconverted.length > 0) return this.convertPiece(this.converter);
    const { stream } = this;
    const skim = this.target - this.position > RUN_UP_SECONDS * this.spec.rate;
    const step = this.held ?? stream.next(skim);
    this.held = undefined;
    if (step === 'wait') return step;
    const endsRun = step === 'end' || (stream.duration > 0 && !sameSpec(stream.spec, this.runSpec));
    if (this.converter && endsRun) {
      this.held = step;
      this.offer(this.converter.flush());
      this.converter = undefined;
      return 'frame';
    }
    if (stream.faults.size > 0) this.report();
    if (step === 'end' || stream.duration === 0) return step;

    if (endsRun) this.startRun(stream.spec);
    if (sameSpec(this.runSpec, this.spec)) this.offer(stream.samples, stream.offset, stream.duration);
    else this.takeToConvert(skim);
    return step;
  }

  private startRun(spec: SampleSpec): void {
    this.runSpec = spec;
    this.runStart = this.position;
    this.runDuration = 0;
    this.converter = undefined;
    const [from, to] = [describeSpec(spec), describeSpec(this.spec)];
    if (from === to || this.announcedSpecs.has(from) || this.position < this.target) return;
    this.announcedSpecs.add(from);
    this.logger.notice(`${this.input.name} goes on in ${from}, which is converted to ${to}`);
  }

  private takeToConvert(skim: boolean): void {
    const { samples, offset, duration, spec } = this.stream;
    let unused = 0;
    if (!this.converter) {
      // Begun on an instant that both rates share, it gives what it would have given from the start of the run.
      const period = spec.rate / gcd(spec.rate, this.spec.rate);
      unused = skim ? duration : Math.min((period - (this.runDuration % period)) % period, duration);
      this.position = this.runStart + Math.round(((this.runDuration + unused) * this.spec.rate) / spec.rate);
      if (unused < duration) this.converter = new SpecConverter(spec, this.spec, 'high');
    }
    this.runDuration += duration;
    const { count } = spec.channels;
    this.unconverted = samples.subarray(offset + unused * count, offset + duration * count);
  }

  private convertPiece(converter: SpecConverter): Step {
    const { unconverted, runSpec } = this;
    const length = Math.ceil((PIECE_DURATION * runSpec.rate) / this.spec.rate) * runSpec.channels.count;
    this.unconverted = unconverted.subarray(length);
    this.offer(converter.convert(unconverted.subarray(0, length)));
    return 'frame';
  }

  private offer(samples: Float32Array, offset = 0, duration = samples.length / this.spec.channels.count): void {
    this.ready = samples;
    this.readyOffset = offset;
    this.readyDuration = duration;
    if (this.position < this.target) this.drop(Math.min(this.target - this.position, duration));
  }

  private drop(duration: number): void {
    this.readyOffset += duration * this.spec.channels.count;
    this.readyDuration -= duration;
    this.position += duration;
  }

  private report(): void {
    const { faults } = this.stream;
    const time = formatTime((1000 * this.position) / this.spec.rate);
    for (const fault of this.closed || this.position < this.target ? [] : faults) {
      if (++this.warnings <= MAX_WARNINGS) this.logger.warn(`${this.input.name} ${fault(time)}`);
      if (this.warnings === MAX_WARNINGS + 1)
        this.logger.warn(`${this.input.name} has more damage, which is not listed`);
    }
    faults.clear();
  }
}
