import { setTimeout as sleep } from 'node:timers/promises';
import { sameChannels, SpecConverter, type ResamplerProfile, type SampleSpec } from '@roc/audio';
import { messageOf, type Logger } from '@roc/core';
import type { Source } from './terminal.js';

/** Read from the backup at a time, in samples per channel. */
const CHUNK_DURATION = 2048;
/** A backup that takes longer than this to answer is passed over until it does, so that it holds up no sender. */
const PATIENCE_MS = 50;
const NO_SAMPLES: Float32Array = new Float32Array(0);

export interface BackupLoopOptions {
  readonly spec: SampleSpec;
  readonly profile: ResamplerProfile;
  readonly logger: Logger;
  /** Gives the backup from its beginning, in place of `played`. A pipe has none, and plays once. */
  readonly reopen: ((played: Source, closing: AbortSignal) => Promise<Source>) | undefined;
}

/** A backup as endless audio in another spec. Whatever goes wrong with it gives silence, and never an error. */
export class BackupLoop {
  private converter: SpecConverter;
  private chunk: Float32Array;
  private converted = NO_SAMPLES;
  private offset = 0;
  /** How much has been read since the source was opened. */
  private position = 0;
  /** All of a backup that is shorter than a chunk, which is then not opened for each round. */
  private whole: Float32Array | undefined;
  private state: 'playing' | 'rewinding' | 'silent' = 'playing';
  private pending: Promise<void> | undefined;
  private closed = false;
  private readonly closing = new AbortController();

  constructor(
    private source: Source,
    private readonly options: BackupLoopOptions,
  ) {
    this.converter = new SpecConverter(source.spec, options.spec, options.profile);
    this.chunk = new Float32Array(CHUNK_DURATION * source.spec.channels.count);
  }

  /** The next read starts from the beginning, if the backup can go back. */
  rewind(): void {
    if (this.options.reopen) this.state = 'rewinding';
  }

  /** Fills `samples` from the index `from` up to `to`. */
  read(samples: Float32Array, from: number, to: number): void | Promise<void> {
    while (from < to && this.pending === undefined && this.state !== 'silent') {
      const { converted } = this;
      if (this.state === 'playing' && this.offset < converted.length) {
        while (from < to && this.offset < converted.length) samples[from++] = converted[this.offset++];
        continue;
      }
      const step = this.advance();
      if (step) return this.readAfter(step, samples, from, to);
    }
    samples.fill(0, from, to);
  }

  close(): Promise<void> {
    this.closed = true;
    this.closing.abort();
    this.state = 'silent';
    return this.source.close();
  }

  private async readAfter(step: Promise<void>, samples: Float32Array, from: number, to: number): Promise<void> {
    this.pending = step.catch((error: unknown) => this.fail(error)).finally(() => (this.pending = undefined));
    await Promise.race([this.pending, sleep(PATIENCE_MS, undefined, { ref: false })]);
    return this.read(samples, from, to);
  }

  private advance(): void | Promise<void> {
    try {
      if (this.state === 'rewinding') return this.reopen(true);
      if (this.whole) return this.convert(this.whole);
      const read = this.source.read(this.chunk);
      return typeof read === 'number' ? this.accept(read) : read.then(this.accept.bind(this));
    } catch (error) {
      this.fail(error);
    }
  }

  private accept(duration: number): void | Promise<void> {
    if (duration === 0) {
      if (this.position === 0) throw new Error('it has no audio');
      return this.reopen(false);
    }
    const isFull = duration === CHUNK_DURATION;
    const samples = isFull ? this.chunk : this.chunk.subarray(0, duration * this.source.spec.channels.count);
    if (!isFull && this.position === 0 && this.options.reopen) this.whole = samples;
    this.position += duration;
    this.convert(samples);
  }

  private convert(samples: Float32Array): void {
    this.converted = this.converter.convert(samples);
    this.offset = 0;
  }

  /** Unless it starts `afresh`, the converter carries on, which makes the loop seamless. */
  private async reopen(afresh: boolean): Promise<void> {
    const { reopen, spec, profile, logger } = this.options;
    if (!reopen) {
      if (!this.closed) logger.notice('the backup has ended, and a pipe cannot start again; silence takes its place');
      this.state = 'silent';
      return;
    }
    if (afresh) this.state = 'playing';
    const before = this.source.spec;
    const source = (this.source = await reopen(this.source, this.closing.signal));
    if (this.closed) return source.close();
    if (afresh || source.spec.rate !== before.rate || !sameChannels(source.spec.channels, before.channels)) {
      this.converter = new SpecConverter(source.spec, spec, profile);
      this.chunk = new Float32Array(CHUNK_DURATION * source.spec.channels.count);
    }
    this.converted = NO_SAMPLES;
    this.whole = undefined;
    this.position = 0;
  }

  private fail(error: unknown): void {
    if (!this.closed) this.options.logger.warn(`silence takes the place of the backup: ${messageOf(error)}`);
    this.state = 'silent';
  }
}
