import { checkInteger, checkKeys, RocError } from '@roc/core';
import { checkPosition } from '@roc/formats';
import { checkSource } from '../check-ends.js';
import { readingInt16, type OpenedSource } from '../samples/take-int16.js';
import type { Source } from '../terminal.js';
import { DerivedSource } from './derived-source.js';
import { discard } from './discard.js';
import { restart } from './restart.js';

export interface LoopOptions {
  /** How often the source plays in all. Default: `Infinity`. */
  readonly times?: number;
}

/**
 * Gives a source that plays `source` again and again without a gap, and closes it. `source` should be at its
 * beginning. One that cannot seek is refused, and stays open.
 */
export function withLoop(source: Source, options: LoopOptions = {}): OpenedSource {
  checkSource(source);
  checkKeys(options, ['times']);
  const { times = Infinity } = options;
  if (times !== Infinity) checkInteger('times', times, 1, 2 ** 31 - 1);
  if (!source.seek) throw new RocError('UNSUPPORTED', 'a pipe or a device cannot be looped; save it to a file first');
  return readingInt16(new Loop(source, times));
}

class Loop extends DerivedSource {
  private round = 1;
  /** Whether the round has given no audio so far. A whole round like that ends the loop, which would else spin. */
  private isEmpty = true;

  constructor(
    inner: Source,
    private readonly times: number,
  ) {
    super(inner);
  }

  get duration(): number | undefined {
    const { duration } = this.inner;
    if (duration === undefined) return this.times === Infinity ? Infinity : undefined;
    return duration === 0 ? 0 : duration * this.times;
  }

  read(samples: Float32Array): number | Promise<number> {
    const read = this.inner.read(samples);
    if (typeof read !== 'number' || read * this.spec.channels.count < samples.length) return this.wrap(samples, read);
    if (read > 0) this.isEmpty = false;
    return read;
  }

  async seek(position: number): Promise<void> {
    checkPosition(position);
    const isInFirstRound = await this.inner.reaches?.(position);
    const duration = isInFirstRound ? Infinity : this.inner.duration;
    const rounds = duration && duration !== Infinity ? Math.min(Math.floor(position / duration), this.times - 1) : 0;
    const offset = duration ? position - (rounds && rounds * duration) : 0;
    await this.inner.seek?.(offset);
    this.round = rounds + 1;
    this.isEmpty = offset === 0;
    if (duration === undefined) await discard(this, position);
  }

  private async wrap(samples: Float32Array, first: number | Promise<number>): Promise<number> {
    const { count } = this.spec.channels;
    let filled = 0;
    for (let read = await first; ; read = await this.inner.read(samples.subarray(filled * count))) {
      filled += read;
      if (read > 0) this.isEmpty = false;
      if ((filled + 1) * count > samples.length) return filled;
      if (read > 0) continue;
      if (this.isEmpty || this.round >= this.times) return filled;
      await restart(this.inner);
      this.round++;
      this.isEmpty = true;
    }
  }
}
