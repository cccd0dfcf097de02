import type { SampleSpec } from '@roc/audio';
import { formatTime, monotonicMs, RocError, type Logger } from '@roc/core';
import { isLive } from '../clock/clock-policy.js';
import { checkWholeSamples } from '../devices/check-whole-samples.js';
import type { Sink, Source, Terminal } from '../terminal.js';
import { Backlog } from './backlog.js';
import type { ReaderSequence } from './reader-sequence.js';

/** Of a backlog, so much is written at a time. */
const PIECE_MS = 20;
/** Linux's pipes have 64 KiB, of which writes that do not fill their pages use at least this much. */
const FULL_PIPE_BYTES = 48 * 1024;

/**
 * Writes into a pipe. A write waits for the reader, unless the pump brings the audio from a live source. That cannot
 * wait, so it goes into a backlog.
 */
export class PipeSink implements Sink {
  readonly kind = 'pipe';
  readonly hasClock = false;
  readonly spec: SampleSpec;
  private readonly backlog: Backlog;
  private readonly piece: Float32Array;
  private isLive = false;
  private draining: Promise<void> | undefined;
  private failure: { readonly error: unknown } | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly readers: ReaderSequence,
    private readonly logger: Logger,
  ) {
    const spec = (this.spec = readers.spec);
    this.backlog = new Backlog(spec, readers.name, logger);
    this.piece = new Float32Array(Math.ceil((PIECE_MS * spec.rate) / 1000) * spec.channels.count);
  }

  joinTo(source: Terminal | undefined): void {
    this.isLive = source !== undefined && isLive(source as Source);
  }

  write(samples: Float32Array): void | Promise<void> {
    const { readers, draining } = this;
    if (this.closing) throw new RocError('BAD_STATE', `${readers.name} is closed; open it again to write`);
    if (this.failure) throw this.failure.error;
    checkWholeSamples(samples, this.spec);
    if (!this.isLive) return draining ? draining.then(() => this.write(samples)) : readers.write(samples);
    if (!readers.hasReader) return readers.noteDropped();
    this.backlog.push(samples);
    if (!draining && !this.backlog.isEmpty) this.draining = this.writeBacklog();
  }

  async drainBacklog(): Promise<void> {
    await this.draining;
    if (this.failure) throw this.failure.error;
  }

  close(): Promise<void> {
    const lostMs = Math.round(this.backlog.clear());
    if (lostMs > 0 && !this.failure) {
      this.logger.warn(
        `dropped the last ${formatTime(lostMs)}, which the reader of ${this.readers.name} had not taken`,
      );
    }
    return (this.closing ??= this.readers.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private async writeBacklog(): Promise<void> {
    const { backlog, piece, readers } = this;
    try {
      do {
        const length = backlog.take(piece) * this.spec.channels.count;
        if (await readers.offer(piece.subarray(0, length))) {
          backlog.noteRead(monotonicMs(), readers.timeOfBytesMs(FULL_PIPE_BYTES));
        } else {
          backlog.clear();
          readers.noteDropped();
        }
      } while (!backlog.isEmpty);
    } catch (error) {
      this.failure = { error };
    }
    this.draining = undefined;
  }
}
