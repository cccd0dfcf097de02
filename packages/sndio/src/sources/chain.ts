import type { ResamplerProfile, SampleSpec } from '@roc/audio';
import { SpecConverter } from '../spec-converter.js';
import type { Source, Terminal } from '../terminal.js';
import { checkPosition } from './check-position.js';
import { discard } from './discard.js';

/** Read from an input at a time, in samples per channel. */
const CHUNK_DURATION = 1024;
/** More than any resampler profile remembers, in samples per channel at the lower of the two rates. */
const RUN_UP_DURATION = 1024;
const NO_SAMPLES: Float32Array = new Float32Array(0);

/** One input of a chain. Of a pipe, nothing is known until its turn. */
export interface ChainLink {
  readonly rate: number | undefined;
  readonly duration: number | undefined;
  readonly canReopen: boolean;
  open(signal: AbortSignal): Promise<Source>;
}

/** Consecutive links of one rate, which pass through one resampler. */
interface Run {
  readonly firstIndex: number;
  readonly rate: number;
  /** At the run's own rate. */
  duration: number;
}

function runsOf(links: readonly ChainLink[]): Run[] | undefined {
  const runs: Run[] = [];
  for (const [firstIndex, { rate, duration }] of links.entries()) {
    if (rate === undefined || duration === undefined) return undefined;
    const last = runs.at(-1);
    if (last?.rate === rate) last.duration += duration;
    else runs.push({ firstIndex, rate, duration });
  }
  return runs;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Inputs in turn, with one of them open at a time. */
export class Chain implements Source {
  readonly hasClock = false;
  readonly duration: number | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;
  private readonly runs: Run[] | undefined;
  private nextIndex = 0;
  private input: { readonly source: Source; readonly mapper: SpecConverter; readonly chunk: Float32Array } | undefined;
  private run: { readonly rate: number; readonly resampler: SpecConverter } | undefined;
  private converted = NO_SAMPLES;
  private offset = 0;
  private sink: Terminal | undefined;
  private ended = false;
  private closed = false;
  /** Ends the wait for a pipe that is being opened. */
  private readonly closing = new AbortController();

  /** `first` is the first link, already open. */
  constructor(
    first: Source,
    private readonly links: readonly ChainLink[],
    readonly spec: SampleSpec,
    readonly subformat: string | undefined,
    private readonly profile: ResamplerProfile,
  ) {
    this.runs = runsOf(links);
    const isEndless = links.some(({ duration }) => duration === Infinity);
    this.duration = isEndless ? Infinity : this.runs?.reduce((sum, run) => sum + this.outputDurationOf(run), 0);
    if (links.every((link) => link.canReopen)) this.seek = (position) => this.moveTo(position);
    this.enter(first);
  }

  joinTo(sink: Terminal | undefined): void {
    this.sink = sink;
    this.input?.source.joinTo?.(sink);
  }

  read(samples: Float32Array): number | Promise<number> {
    return this.fill(samples, 0);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.closing.abort();
    await this.leave();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private fill(samples: Float32Array, index: number): number | Promise<number> {
    for (;;) {
      const { converted } = this;
      let { offset } = this;
      while (index < samples.length && offset < converted.length) samples[index++] = converted[offset++];
      this.offset = offset;
      if (index === samples.length || this.ended || this.closed) return Math.floor(index / this.spec.channels.count);
      const read = this.input ? this.input.source.read(this.input.chunk) : 0;
      if (typeof read !== 'number' || read === 0) return this.fillAfter(read, samples, index);
      this.convert(read);
    }
  }

  private async fillAfter(read: number | Promise<number>, samples: Float32Array, index: number): Promise<number> {
    const duration = await read;
    if (duration > 0) this.convert(duration);
    else await this.openNext();
    return this.fill(samples, index);
  }

  private convert(duration: number): void {
    if (!this.input || !this.run) return;
    const { source, mapper, chunk } = this.input;
    const samples = duration === CHUNK_DURATION ? chunk : chunk.subarray(0, duration * source.spec.channels.count);
    this.offer(this.run.resampler.convert(mapper.convert(samples)));
  }

  private offer(samples: Float32Array): void {
    this.converted = samples;
    this.offset = 0;
  }

  private async openNext(): Promise<Source | undefined> {
    await this.leave();
    const link = this.closed ? undefined : this.links.at(this.nextIndex);
    const source = await link?.open(this.closing.signal).catch((error: unknown) => {
      if (!this.closed) throw error;
      return undefined;
    });
    if (source) this.enter(source);
    else this.endRun();
    this.ended = source === undefined;
    if (this.closed) await this.leave();
    return source;
  }

  private enter(source: Source): void {
    const { rate, channels } = source.spec;
    const mapped = { rate, channels: this.spec.channels };
    if (this.run?.rate !== rate) this.endRun();
    this.run ??= { rate, resampler: new SpecConverter(mapped, this.spec, this.profile) };
    const mapper = new SpecConverter(source.spec, mapped, this.profile);
    this.input = { source, mapper, chunk: new Float32Array(CHUNK_DURATION * channels.count) };
    source.joinTo?.(this.sink);
    this.nextIndex++;
  }

  private endRun(): void {
    this.offer(this.run?.resampler.flush() ?? NO_SAMPLES);
    this.run = undefined;
  }

  private async leave(): Promise<void> {
    const { input } = this;
    this.input = undefined;
    input?.source.joinTo?.(undefined);
    await input?.source.close();
  }

  private outputDurationOf({ duration, rate }: Run): number {
    return Math.round((duration * this.spec.rate) / rate);
  }

  private async moveTo(position: number): Promise<void> {
    let rest = checkPosition(position);
    this.run = undefined;
    this.offer(NO_SAMPLES);
    this.nextIndex = this.runs ? this.links.length : 0;
    let inputOffset = 0;
    for (const run of this.runs ?? []) {
      if (rest >= this.outputDurationOf(run)) {
        rest -= this.outputDurationOf(run);
        continue;
      }
      // The resampler gives the same samples again if it starts early enough, and where the two rates' grids meet.
      const common = gcd(run.rate, this.spec.rate);
      const runUp = run.rate === this.spec.rate ? 0 : RUN_UP_DURATION * Math.max(1, this.spec.rate / run.rate);
      const periods = Math.floor(Math.max(rest - runUp, 0) / (this.spec.rate / common));
      rest -= periods * (this.spec.rate / common);
      inputOffset = periods * (run.rate / common);
      this.nextIndex = run.firstIndex;
      for (let length; (length = this.links[this.nextIndex].duration ?? Infinity) <= inputOffset; this.nextIndex++) {
        inputOffset -= length;
      }
      break;
    }
    const source = await this.openNext();
    if (source && inputOffset > 0) await (source.seek?.(inputOffset) ?? discard(source, inputOffset));
    await discard(this, rest);
  }
}
