import { SpecConverter, type ResamplerProfile, type SampleSpec } from '@roc/audio';
import { checkPosition } from '@roc/formats';
import type { Source, Terminal } from '../terminal.js';
import { unplayable, type ChainLink } from './chain-link.js';
import { discard } from './discard.js';

/** Read from an input at a time, in samples per channel. */
const CHUNK_DURATION = 1024;
/** More than any resampler profile remembers, in samples per channel at the lower of the two rates. */
const RUN_UP_DURATION = 1024;
const NO_SAMPLES: Float32Array = new Float32Array(0);

/** The next input is opened this long before its turn, which is time enough for a program or a server to answer. */
const OPEN_AHEAD_SECONDS = 5;

/** What a chain is made of. */
export interface ChainPlan {
  readonly links: readonly ChainLink[];
  readonly spec: SampleSpec;
  readonly subformat: string | undefined;
  readonly profile: ResamplerProfile;
  /** Gives the links in the order of the next round. */
  reorder(links: readonly ChainLink[]): readonly ChainLink[];
  /** Told of each input in its turn. */
  onEnter(source: Source): void;
  /** Aborted when the chain closes. It ends the wait for whatever is being opened. */
  readonly closing: AbortController;
}

/** An open link. If it was opened ahead of its turn, `primed` samples per channel are in `chunk` already. */
interface Input {
  readonly link: ChainLink;
  readonly source: Source;
  readonly chunk: Float32Array;
  primed: number;
}

/** Consecutive links of one rate, which pass through one resampler. */
interface Run {
  readonly firstIndex: number;
  readonly rate: number;
  /** At the run's own rate. */
  duration: number;
}

/** Adds a link to the runs before it. False if its length is not known. */
function extend(runs: Run[], { rate, duration, failure }: ChainLink, index: number): boolean {
  if (failure) return true;
  if (rate === undefined || duration === undefined) return false;
  const last = runs.at(-1);
  if (last?.rate === rate) last.duration += duration;
  else runs.push({ firstIndex: index, rate, duration });
  return true;
}

const lengthOf = ({ failure, duration = Infinity }: ChainLink): number => (failure ? 0 : duration);

const inputOf = (link: ChainLink, source: Source): Input => ({
  link,
  source,
  chunk: new Float32Array(CHUNK_DURATION * source.spec.channels.count),
  primed: 0,
});

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Inputs in turn. One of them is open at a time, and towards its end also the next. */
export class Chain implements Source {
  readonly hasClock = false;
  readonly spec: SampleSpec;
  readonly subformat: string | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;
  private links: readonly ChainLink[];
  private nextRound: readonly ChainLink[] | undefined;
  private nextIndex = 0;
  private input: (Input & { readonly mapper: SpecConverter }) | undefined;
  /** How much of the input is still to be read before the next is opened, in its samples per channel. */
  private untilOpenAhead = Infinity;
  private ahead: { readonly link: ChainLink; readonly opening: Promise<Input | undefined> } | undefined;
  private run: { readonly rate: number; readonly resampler: SpecConverter } | undefined;
  private converted = NO_SAMPLES;
  private offset = 0;
  private sink: Terminal | undefined;
  private isAtStart = true;
  private ended = false;
  private closed = false;

  /** `first` is the first link that is not skipped, already open. */
  constructor(
    first: Source,
    private readonly plan: ChainPlan,
  ) {
    this.spec = plan.spec;
    this.subformat = plan.subformat;
    this.links = plan.links;
    if (this.links.every((link) => link.canReopen)) this.seek = (position) => this.moveTo(position);
    this.nextIndex = this.links.findIndex((link) => !link.isSkipped);
    this.enter(inputOf(this.links[this.nextIndex++], first));
  }

  /** Known once every link has been examined or played. */
  get duration(): number | undefined {
    const runs: Run[] = [];
    if (this.links.some(({ duration }) => duration === Infinity)) return Infinity;
    return this.links.every((link, index) => extend(runs, link, index)) ? this.durationOf(runs) : undefined;
  }

  get title(): string | undefined {
    return this.input?.source.title ?? this.links[this.nextIndex - 1]?.title;
  }

  joinTo(sink: Terminal | undefined): void {
    this.sink = sink;
    this.input?.source.joinTo?.(sink);
  }

  async reaches(position: number): Promise<boolean> {
    return this.durationOf((await this.runsUpTo(position)).runs) > position;
  }

  read(samples: Float32Array): number | Promise<number> {
    this.isAtStart = false;
    return this.fill(samples, 0);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.plan.closing.abort();
    await Promise.all([this.leave(), this.dropAhead()]);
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
      const read = this.input ? this.readChunk(this.input) : 0;
      if (typeof read !== 'number' || read === 0) return this.fillAfter(read, samples, index);
      this.convert(read);
    }
  }

  private readChunk(input: Input): number | Promise<number> {
    const { link, source, chunk, primed } = input;
    input.primed = 0;
    try {
      const read = primed || source.read(chunk);
      return typeof read === 'number' ? read : read.catch((error: unknown) => link.giveUp(error));
    } catch (error) {
      return link.giveUp(error);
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
    this.untilOpenAhead -= duration;
    if (this.untilOpenAhead <= 0) this.openAhead();
  }

  private offer(samples: Float32Array): void {
    this.converted = samples;
    this.offset = 0;
  }

  /** Opens the link that is next, or after the last the first of another round, in case there is one. */
  private openAhead(): void {
    this.untilOpenAhead = Infinity;
    const isLive = this.sink?.hasClock === true;
    let link = this.links.find((link, index) => index >= this.nextIndex && !link.isSkipped);
    if (!link && isLive && this.seek)
      link = (this.nextRound ??= this.plan.reorder(this.links)).find((link) => !link.isSkipped);
    if (!link?.canReopen || this.ahead || this.closed || !(isLive || link.isListed)) return;
    const ahead = (this.ahead = { link, opening: this.openAndPrime(link) });
    const goOn = (input: Input | undefined): void => {
      if (input || this.ahead !== ahead) return;
      this.ahead = undefined;
      if (link.isSkipped) this.openAhead();
    };
    // A failure is thrown in the link's turn.
    ahead.opening.then(goOn, () => undefined);
  }

  private async openAndPrime(link: ChainLink): Promise<Input | undefined> {
    const source = await link.open(this.plan.closing.signal);
    // Behind a track of unknown length, a station might wait for an hour, and would then play old news.
    const isEarly = this.ahead?.link === link && this.input && this.input.source.duration === undefined;
    if (isEarly && link.isRemote && source?.duration === Infinity) return source.close().then(() => undefined);
    const input = source && inputOf(link, source);
    try {
      // A decoder may start work only at the first read. A pipe must be joined to its sink before that.
      if (input && !source.joinTo) input.primed = await this.readChunk(input);
      return input;
    } catch (error) {
      await source?.close();
      throw error;
    }
  }

  private async dropAhead(): Promise<void> {
    const { ahead } = this;
    this.ahead = undefined;
    await (await ahead?.opening.catch(() => undefined))?.source.close();
  }

  private async open(link: ChainLink): Promise<Input | undefined> {
    const { ahead } = this;
    if (ahead?.link === link) {
      this.ahead = undefined;
      const input = await ahead.opening;
      if (input || link.isSkipped) return input;
    }
    const source = await link.open(this.plan.closing.signal);
    return source && inputOf(link, source);
  }

  private async openNext(): Promise<Source | undefined> {
    await this.leave();
    let input: Input | undefined;
    while (!input && !this.closed && this.nextIndex < this.links.length) {
      const link = this.links[this.nextIndex++];
      try {
        if (!link.isSkipped) input = await this.open(link);
      } catch (error) {
        if (!this.closed) throw error;
      }
    }
    if (input) this.enter(input);
    else this.endRun();
    this.ended = input === undefined;
    if (this.closed) await this.leave();
    return input?.source;
  }

  private enter(input: Input): void {
    const { source, link } = input;
    const { profile } = this.plan;
    const { rate } = source.spec;
    const mapped = { rate, channels: this.spec.channels };
    if (this.run?.rate !== rate) this.endRun();
    this.run ??= { rate, resampler: new SpecConverter(mapped, this.spec, profile) };
    this.input = { ...input, mapper: new SpecConverter(source.spec, mapped, profile) };
    this.untilOpenAhead = (source.duration ?? 0) - OPEN_AHEAD_SECONDS * rate;
    link.beginTurn();
    this.plan.onEnter(source);
    source.joinTo?.(this.sink);
  }

  private endRun(): void {
    this.offer(this.run?.resampler.flush() ?? NO_SAMPLES);
    this.run = undefined;
  }

  private async leave(): Promise<void> {
    const { input } = this;
    this.input = undefined;
    // Some formats know their length only at their end.
    if (input?.link.canReopen) input.link.duration ??= input.source.duration;
    input?.source.joinTo?.(undefined);
    await input?.source.close();
  }

  private outputDurationOf({ duration, rate }: Run): number {
    return Math.round((duration * this.spec.rate) / rate);
  }

  private durationOf(runs: readonly Run[]): number {
    return runs.reduce((sum, run) => sum + this.outputDurationOf(run), 0);
  }

  /** Examines only as many links as lead up to `position`. It stops short at one that does not tell its length. */
  private async runsUpTo(position: number): Promise<{ runs: Run[]; isShort: boolean }> {
    const runs: Run[] = [];
    for (const [index, link] of this.links.entries()) {
      if (position === 0 || this.durationOf(runs) > position) break;
      await link.examine(this.plan.closing.signal);
      if (!extend(runs, link, index)) return { runs, isShort: true };
    }
    return { runs, isShort: false };
  }

  private async moveTo(position: number): Promise<void> {
    checkPosition(position);
    if (position === 0 && this.isAtStart) return;
    this.isAtStart = false;
    if (position > 0 || !this.ended) await this.dropAhead();
    else this.startRound();
    const { runs, isShort } = await this.runsUpTo(position);
    // Beyond what is known, the way is found by reading.
    const target = isShort ? Math.max(this.durationOf(runs) - 1, 0) : position;
    let rest = target;
    this.run = undefined;
    this.offer(NO_SAMPLES);
    this.nextIndex = target > 0 ? this.links.length : 0;
    let inputOffset = 0;
    for (const run of target > 0 ? runs : []) {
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
      for (let length; (length = lengthOf(this.links[this.nextIndex])) <= inputOffset; this.nextIndex++) {
        inputOffset -= length;
      }
      break;
    }
    const source = await this.openNext();
    // A loop that has lost its disk or its server must not end as if all had been played.
    if (!source && !this.closed && this.links.every((link) => link.isSkipped)) throw unplayable(this.links, 'the list');
    if (source && inputOffset > 0) await (source.seek?.(inputOffset) ?? discard(source, inputOffset));
    this.untilOpenAhead -= inputOffset;
    await discard(this, rest + position - target);
  }

  /** What was skipped gets another chance: a server or a disk may be back. */
  private startRound(): void {
    this.links = this.nextRound ?? this.plan.reorder(this.links);
    this.nextRound = undefined;
    const opened = this.ahead ? this.links.indexOf(this.ahead.link) : -1;
    for (const link of this.links.slice(opened + 1)) link.retry();
  }
}
