import { describeSpec, type SampleSpec } from '@roc/audio';
import { formatTime, RocError, type Logger } from '@roc/core';
import { checkPosition, FileSource, type FfmpegJob } from '@roc/formats';
import { openOrClose } from '../open-or-close.js';
import { discard } from '../sources/discard.js';
import type { Source } from '../terminal.js';
import { FfmpegRun } from './ffmpeg-run.js';

/** Kept from where playing began. A loop plays it again while ffmpeg starts, which takes a small computer a second. */
const INTRO_SECONDS = 3;
/** Decoded before the target of a jump, so that the decoder has settled. */
const RUN_UP_SECONDS = 1;
/** Up to here, decoding from the start takes no longer than starting ffmpeg does. */
const MIN_JUMP_SECONDS = 10;

/** A file that ffmpeg decodes. Each seek starts a new process, and counts samples up to its target. */
export class FfmpegSource extends FileSource implements Source {
  readonly spec: SampleSpec;
  readonly subformat: string | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;
  /** From the index of an MP4 file. Of other files it is known once they have been read to the end. */
  duration: number | undefined;
  private position = 0;
  private run: FfmpegRun | undefined;
  /** The run's output, once it stands at the end of the intro or beyond. */
  private decoded: Source | undefined;
  private starting: Promise<void> | undefined;
  private intro: Float32Array | undefined;
  private introStart = 0;
  private introEnd = 0;

  private constructor(
    private readonly job: FfmpegJob,
    { spec, subformat }: Pick<Source, 'spec' | 'subformat'>,
    private readonly warn: (problem: string) => void,
  ) {
    super(job.reader.input);
    this.spec = spec;
    this.subformat = subformat;
    const ticks = job.track?.durationTicks;
    this.duration = ticks === undefined ? undefined : this.samplesIn(ticks);
    this.seek = job.reader.seekable ? (position) => this.moveTo(position) : undefined;
  }

  static async open(job: FfmpegJob, logger: Logger, signal: AbortSignal | undefined): Promise<FfmpegSource> {
    const { name } = job.reader.input;
    let hasWarned = false;
    const warn = (problem: string): void => {
      if (!hasWarned) logger.warn(`${name} is damaged or truncated, so some of it is left out: ${problem}`);
      hasWarned = true;
    };
    if (job.track?.encoding) {
      const source = new FfmpegSource(job, job.track.encoding, warn);
      // A file that is only examined is closed before this, and costs no process.
      setImmediate(() => void source.start());
      return source;
    }
    const run = new FfmpegRun(job, 0, warn);
    return openOrClose({ close: () => void run.stop() }, signal, async () => {
      const decoded = await run.open();
      if (!decoded) throw new RocError('BAD_FILE', `${name} has no audio; name another file`);
      const source = new FfmpegSource(job, decoded, warn);
      source.run = run;
      source.starting = source.adopt(decoded, source.samplesIn(job.track?.startTicks ?? 0), () => true);
      await source.starting;
      return source;
    });
  }

  /** Whether there is audio at `position`. It may move there to find out. */
  async reaches(position: number): Promise<boolean> {
    if (this.duration === undefined) await this.seek?.(position);
    return position < (this.duration ?? Infinity);
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), this.run?.stop()]);
  }

  private samplesIn(ticks: number): number {
    return Math.round((ticks * this.spec.rate) / (this.job.track?.ticksPerSecond ?? 1));
  }

  private async moveTo(position: number): Promise<void> {
    this.checkOpen();
    if (checkPosition(position) === this.position) return;
    const isRepeat = position === this.introStart && this.introEnd > position;
    this.position = position;
    if (!isRepeat) this.introStart = this.introEnd = position;
    this.starting = this.decoded = undefined;
    const starting = this.start();
    if (!isRepeat) await starting;
  }

  /** A failure is thrown by the read that needs the run. */
  private start(): Promise<void> {
    if (!this.starting) {
      const starting: Promise<void> = this.replaceRun(() => this.starting === starting && !this.closed);
      (this.starting = starting).catch(() => undefined);
    }
    return this.starting;
  }

  private async replaceRun(isWanted: () => boolean): Promise<void> {
    const { job, spec, introEnd } = this;
    await this.run?.stop();
    await this.run?.release();
    if (!isWanted() || introEnd >= (this.duration ?? Infinity)) return;
    const target = introEnd + this.samplesIn(job.track?.startTicks ?? 0);
    // Elsewhere, timestamps are rounded or cannot be sought.
    const canJump = job.track?.isEven && job.track.startTicks !== undefined && (job.file !== undefined || job.seeks);
    const seconds =
      canJump && target > MIN_JUMP_SECONDS * spec.rate ? Math.floor(target / spec.rate) - RUN_UP_SECONDS : 0;
    const run = (this.run = new FfmpegRun(job, seconds, this.warn));
    const decoded = await run.open();
    if (decoded && describeSpec(decoded.spec) !== describeSpec(spec)) {
      const problem = `its index says ${describeSpec(spec)}, but its audio is ${describeSpec(decoded.spec)}`;
      throw new RocError('BAD_FILE', `cannot read ${job.reader.input.name}: ${problem}; convert it with ffmpeg`);
    }
    if (decoded) await this.adopt(decoded, target - seconds * spec.rate, isWanted);
  }

  /** Reads past what lies before the end of the intro. If the audio ends on the way, that tells its length. */
  private async adopt(decoded: Source, unwanted: number, isWanted: () => boolean): Promise<void> {
    const missing = unwanted - (await discard(decoded, unwanted));
    if (!isWanted()) return;
    this.decoded = decoded;
    if (missing > 0) this.duration ??= Math.max(this.introEnd - missing, 0);
  }

  protected fill(samples: Float32Array, done: number): number | Promise<number> {
    const { count } = this.spec.channels;
    for (;;) {
      const room = Math.floor(samples.length / count) - done;
      if (room === 0 || this.closed) return done;
      const wanted = Math.min(room, (this.duration ?? Infinity) - this.position);
      if (wanted <= 0) return this.seek ? done : this.passRest().then(() => done);
      const part =
        wanted * count === samples.length ? samples : samples.subarray(done * count, (done + wanted) * count);
      const read = this.position < this.introEnd ? this.replay(part) : this.decode(part);
      if (typeof read !== 'number') return read.then((late) => (late === 0 ? done : this.fill(samples, done + late)));
      if (read === 0) return done;
      done += read;
    }
  }

  private replay(part: Float32Array): number {
    const { count } = this.spec.channels;
    const duration = Math.min(part.length / count, this.introEnd - this.position);
    const from = (this.position - this.introStart) * count;
    part.set(this.intro?.subarray(from, from + duration * count) ?? []);
    this.position += duration;
    return duration;
  }

  private decode(part: Float32Array): number | Promise<number> {
    const read = this.decoded?.read(part) ?? this.start().then(() => this.decoded?.read(part) ?? 0);
    return typeof read === 'number' ? this.advance(part, read) : read.then((late) => this.advance(part, late));
  }

  private advance(part: Float32Array, duration: number): number {
    const { rate, channels } = this.spec;
    const kept = Math.min(duration, this.introStart + INTRO_SECONDS * rate - this.position);
    if (this.seek && kept > 0) {
      this.intro ??= new Float32Array(INTRO_SECONDS * rate * channels.count);
      this.intro.set(part.subarray(0, kept * channels.count), (this.position - this.introStart) * channels.count);
      this.introEnd += kept;
    }
    this.position += duration;
    if (duration > 0 || this.closed) return duration;
    const missing = (this.duration ?? 0) - this.position;
    if (missing > 0) this.warn(`it ends ${formatTime((1000 * missing) / rate)} before its index says`);
    if (this.seek) this.duration ??= this.position;
    return 0;
  }

  /** In a pipe, the padding and whatever follows the audio still belong to this file. */
  private async passRest(): Promise<void> {
    await this.run?.stop();
    await this.run?.release();
    await this.job.reader.skip(Infinity);
  }
}
