import { checkKeys, checkSignal, parseTime } from '@roc/core';
import { checkPosition } from '@roc/formats';
import { checkSource } from '../check-ends.js';
import { openOrClose } from '../open-or-close.js';
import { readingInt16, type OpenedSource } from '../samples/take-int16.js';
import type { Source } from '../terminal.js';
import { DerivedSource } from './derived-source.js';
import { discard } from './discard.js';

/** Each is a time such as `1.5s`, or a number of samples per channel. */
export interface RangeOptions {
  /** Default: the beginning. */
  readonly start?: string | number;
  /** Default: up to the end. */
  readonly duration?: string | number;
  /** Stops the wait for a pipe or device to reach `start`, and closes it. */
  readonly signal?: AbortSignal;
}

/** Gives a source that is a part of `source`, and closes it. One that cannot seek is read up to the start. */
export async function withRange(source: Source, options: RangeOptions): Promise<OpenedSource> {
  checkSource(source);
  checkKeys(options, ['start', 'duration', 'signal']);
  const samplesIn = (option: string, value: string | number): number =>
    checkPosition(
      typeof value === 'number' ? value : Math.round((parseTime(option, value) * source.spec.rate) / 1000),
      option,
    );
  const start = samplesIn('start', options.start ?? 0);
  const limit = options.duration === undefined ? Infinity : samplesIn('duration', options.duration);
  const signal = checkSignal(options.signal ?? undefined);
  if (source.seek) await source.seek(start);
  else
    await openOrClose({ close: () => void source.close().catch(() => undefined) }, signal, () =>
      discard(source, start, signal),
    );
  return readingInt16(new Range(source, start, limit));
}

class Range extends DerivedSource {
  readonly seek: ((position: number) => Promise<void>) | undefined;
  private position = 0;
  private readonly advance = (duration: number): number => {
    this.position += duration;
    return duration;
  };

  constructor(
    inner: Source,
    private readonly start: number,
    private readonly limit: number,
  ) {
    super(inner);
    if (inner.seek) this.seek = (position) => this.moveTo(position);
  }

  get duration(): number | undefined {
    const { duration, hasClock } = this.inner;
    // A device goes on until the limit. A pipe may end sooner.
    if (duration === undefined) return hasClock && this.limit !== Infinity ? this.limit : undefined;
    return Math.min(Math.max(duration - this.start, 0), this.limit);
  }

  read(samples: Float32Array): number | Promise<number> {
    const room = (this.limit - this.position) * this.spec.channels.count;
    if (room === 0) return 0;
    const read = this.inner.read(room < samples.length ? samples.subarray(0, room) : samples);
    return typeof read === 'number' ? this.advance(read) : read.then(this.advance);
  }

  private async moveTo(position: number): Promise<void> {
    this.position = Math.min(checkPosition(position), this.limit);
    await this.inner.seek?.(this.start + this.position);
  }
}
