import type { SampleSpec } from '@roc/audio';
import { messageOf, quote, RocError, type Logger } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { openOutput } from '../bytes/open-output.js';
import { openOrClose } from '../open-or-close.js';
import type { Sink } from '../terminal.js';
import { untilNamedPipe } from './named-pipe.js';
import { PipeReader } from './pipe-reader.js';

export interface ReaderSequenceOptions {
  readonly logger: Logger;
  /** Begins a file, with its header. */
  openFile(output: ByteOutput): Promise<Sink>;
}

interface Turn {
  readonly reader: PipeReader;
  readonly file: Sink;
  writtenLength: number;
}

/** The readers of an output pipe, one after another. Each gets a file of its own, which begins with a header. */
export class ReaderSequence {
  private turn: Turn | undefined;
  private waiting: Promise<void> = Promise.resolve();
  private failure: { readonly error: unknown } | undefined;
  private hasWarned = false;
  private readonly closing = new AbortController();

  private constructor(
    readonly name: string,
    readonly spec: SampleSpec,
    private readonly options: ReaderSequenceOptions,
    /** Present for a named pipe. */
    private readonly path: string | undefined,
    private readonly keepTrying: boolean,
  ) {}

  /** A pipe whose only reader is there. `path` is present for a named one. */
  static async ofOne(
    output: ByteOutput,
    path: string | undefined,
    options: ReaderSequenceOptions,
  ): Promise<ReaderSequence> {
    const reader = new PipeReader(output);
    const file = await options.openFile(reader);
    const readers = new ReaderSequence(output.name, file.spec, options, path, false);
    readers.turn = { reader, file, writtenLength: 0 };
    return readers;
  }

  /** A named pipe that outlives its readers, and need not have one yet. */
  static ofMany(path: string, spec: SampleSpec, options: ReaderSequenceOptions): ReaderSequence {
    const readers = new ReaderSequence(quote(path), spec, options, path, true);
    readers.awaitReader(path);
    return readers;
  }

  get hasReader(): boolean {
    if (this.failure) throw this.failure.error;
    return this.turn !== undefined;
  }

  /** How much audio that many bytes hold, going by what the reader has had. */
  timeOfBytesMs(byteCount: number): number {
    const { turn, spec } = this;
    if (!turn?.reader.writtenBytes) return 0;
    return (1000 * byteCount * turn.writtenLength) / (turn.reader.writtenBytes * spec.channels.count * spec.rate);
  }

  /** Waits for a reader that takes `samples`. */
  async write(samples: Float32Array): Promise<void> {
    while (!this.closing.signal.aborted && !(await this.offer(samples))) await this.waiting;
  }

  /** Gives false if there is no reader, or it has left before it took all of `samples`. */
  async offer(samples: Float32Array): Promise<boolean> {
    const { turn, path } = this;
    if (!this.hasReader || !turn) return false;
    try {
      await turn.file.write(samples);
      turn.writtenLength += samples.length;
      return true;
    } catch (error) {
      if (!turn.reader.hasLeft || path === undefined) throw error;
      if (!this.keepTrying) throw withHint(error);
      this.turn = undefined;
      this.awaitReader(path, turn.file);
      return false;
    }
  }

  /** Says, once for each time that there is no reader, that live audio goes nowhere. */
  noteDropped(): void {
    if (!this.hasWarned) this.options.logger.warn(`${this.name} has no reader; audio is dropped until one comes`);
    this.hasWarned = true;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.waiting;
    const { turn } = this;
    await turn?.file.close().catch((error: unknown) => {
      if (!(this.keepTrying && turn.reader.hasLeft)) throw error;
    });
  }

  private awaitReader(path: string, last?: Sink): void {
    this.waiting = this.findReader(path, last).catch((error: unknown) => {
      if (!this.closing.signal.aborted) this.failure = { error };
    });
  }

  private async findReader(path: string, last: Sink | undefined): Promise<void> {
    const { options } = this;
    const { signal } = this.closing;
    // Once we too have closed it, the system empties the pipe, so the next reader gets nothing stale.
    await last?.close().catch(() => undefined);
    while (!this.turn) {
      await untilNamedPipe(path, options.logger, signal);
      const reader = await openReader(path, signal);
      if (!reader) continue;
      try {
        this.turn = {
          reader,
          file: await openOrClose(reader, signal, () => options.openFile(reader)),
          writtenLength: 0,
        };
      } catch (error) {
        if (!reader.hasLeft) throw error;
      }
    }
    if (this.hasWarned) options.logger.notice(`${this.name} has a reader`);
    this.hasWarned = false;
  }
}

/** Undefined if the pipe is removed meanwhile. */
async function openReader(path: string, signal: AbortSignal): Promise<PipeReader | undefined> {
  try {
    return new PipeReader(await openOutput(path, signal));
  } catch (error) {
    if (error instanceof RocError && error.code === 'NOT_FOUND') return undefined;
    throw error;
  }
}

function withHint(error: unknown): RocError {
  const message = `${messageOf(error)}, or add \`keepTrying\` to wait for the next reader`;
  return new RocError('IO_FAILURE', message, { cause: error instanceof Error ? error.cause : error });
}
