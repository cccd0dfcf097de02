import type { SampleSpec } from '@roc/audio';
import { RocError } from '@roc/core';
import type { OpenPlan } from '../open-options.js';
import { openOrClose } from '../open-or-close.js';
import type { Source, Terminal } from '../terminal.js';
import type { FileSequence } from './file-sequence.js';
import { LiveFeed } from './live-feed.js';
import { PipeDecoder } from './pipe-decoder.js';

/** How late a live writer may be, unless `ioLatency` says otherwise. */
const CUSHION_MS = 100;
/** The same for a station: it covers a few of TCP's attempts to send a packet again. */
const BROADCAST_CUSHION_MS = 2000;

/** All that comes through a pipe, as one source. */
export class PipeSource implements Source {
  readonly kind = 'pipe';
  readonly hasClock = false;
  readonly seek = undefined;
  readonly subformat: string | undefined;
  private readonly decoder: PipeDecoder;
  private readonly declaredDuration: number | undefined;
  private readonly cushionMs: number;
  private isPumped = false;
  private feed: LiveFeed | undefined;
  private position = 0;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly files: FileSequence,
    readonly spec: SampleSpec,
    first: Source | undefined,
    { logger, latencyMs = files.broadcast ? BROADCAST_CUSHION_MS : CUSHION_MS }: OpenPlan,
  ) {
    this.decoder = new PipeDecoder(files, spec, first, logger);
    this.subformat = first?.subformat;
    this.declaredDuration = files.isEndless ? undefined : first?.duration;
    this.cushionMs = latencyMs;
  }

  /** What `spec` leaves out is taken from the first file, which is then waited for. */
  static open(files: FileSequence, { rate, channels }: Partial<SampleSpec>, plan: OpenPlan): Promise<PipeSource> {
    return openOrClose(files, plan.signal, async () => {
      if (rate !== undefined && channels) return new PipeSource(files, { rate, channels }, undefined, plan);
      const first = await files.next();
      if (!first) throw new RocError('BAD_STATE', `${files.name} was closed before any audio came; open it again`);
      const spec = { rate: rate ?? first.spec.rate, channels: channels ?? first.spec.channels };
      return new PipeSource(files, spec, first, plan);
    });
  }

  /** What the first file declares, until that is known not to be all. Silence in a writer's pauses would add to it. */
  get duration(): number | undefined {
    if (this.files.broadcast?.isEndless) return Infinity;
    const { declaredDuration = -1 } = this;
    return this.feed || this.decoder.fileCount > 1 || this.position > declaredDuration ? undefined : declaredDuration;
  }

  get title(): string | undefined {
    return this.decoder.title;
  }

  joinTo(sink: Terminal | undefined): void {
    this.isPumped = sink !== undefined;
    this.feed?.stop();
    this.feed = sink?.hasClock
      ? new LiveFeed(this.decoder, sink, this.cushionMs, this.files.broadcast !== undefined)
      : undefined;
  }

  read(samples: Float32Array): number | Promise<number> {
    if (this.closing) throw new RocError('BAD_STATE', `${this.files.name} is closed; open it again to read`);
    return this.feed ? this.feed.read(samples) : this.readAsItComes(samples);
  }

  close(): Promise<void> {
    return (this.closing ??= this.decoder.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private readAsItComes(samples: Float32Array): number | Promise<number> {
    const step = this.fillQueue(samples);
    return step ? this.readAfter(step, samples) : this.take(samples);
  }

  private async readAfter(first: Promise<void>, samples: Float32Array): Promise<number> {
    for (let step: Promise<void> | void = first; step; step = this.fillQueue(samples)) await step;
    return this.take(samples);
  }

  /** Gives what to wait for, if the queue cannot yet answer a read. */
  private fillQueue(samples: Float32Array): void | Promise<void> {
    const { decoder } = this;
    const { queue } = decoder;
    const wanted = Math.floor(samples.length / this.spec.channels.count);
    // The pump takes a short frame, so the end of a file need not wait for the next file.
    while (queue.duration < wanted && !decoder.ended && !(this.isPumped && decoder.isBetweenFiles && queue.duration)) {
      const step = decoder.pull(wanted - queue.duration);
      if (step) return step;
    }
  }

  private take(samples: Float32Array): number {
    if (this.closing) this.decoder.flush();
    const duration = this.decoder.queue.take(samples);
    this.position += duration;
    return duration;
  }
}
