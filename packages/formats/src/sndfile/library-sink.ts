import type { SampleSpec } from '@roc/audio';
import { RocError } from '@roc/core';
import type { SndfileEncoder } from '@roc/native';
import type { ByteOutput } from '../bytes/byte-io.js';
import type { EncodingPlan } from './plan-encoding.js';

/** Less than this is held back from a file, which bounds what a crash loses. A pipe gets every write at once. */
const BATCH_MS = 50;
/** libvorbis copies what it is given to the stack. */
const MAX_BLOCK_DURATION = 4096;
const BUFFER_BYTES = 128 * 1024;

/** A `Sink` for a file that libsndfile encodes. The library writes to memory, so it never meets a slow or failing output. */
export class LibrarySink {
  readonly hasClock = false;
  readonly kind: 'file' | 'pipe';
  private readonly encoder: SndfileEncoder;
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private patch = new Uint8Array(0);
  private readonly batchDuration: number;
  private readonly maxDuration: number;
  /** The size of the output, and what that was when it last ended with a whole frame that its header declares. */
  private sizeBytes = 0;
  private soundBytes = 0;
  private headerBytes = 0;
  private duration = 0;
  private flushedDuration = 0;
  private failure: { readonly error: unknown } | undefined;
  private pending: Promise<void> | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly output: ByteOutput,
    readonly spec: SampleSpec,
    private readonly plan: EncodingPlan,
  ) {
    const { container, encoding } = plan;
    this.kind = output.seekable ? 'file' : 'pipe';
    this.encoder = plan.openEncoder();
    this.batchDuration = output.seekable ? (spec.rate * BATCH_MS) / 1000 : 1;
    this.maxDuration = Math.floor((container.maxBytes ?? Infinity) / (encoding.sampleBytes ?? 1) / spec.channels.count);
  }

  static async open(output: ByteOutput, spec: SampleSpec, plan: EncodingPlan): Promise<LibrarySink> {
    const sink = new LibrarySink(output, spec, plan);
    try {
      await sink.writeHeader();
    } catch (error) {
      sink.encoder.close();
      throw error;
    }
    return sink;
  }

  write(samples: Float32Array): void | Promise<void> {
    if (this.closing) throw new RocError('BAD_STATE', `${this.output.name} is closed; open it again to write`);
    if (this.failure) throw this.failure.error;
    const { count } = this.spec.channels;
    if (samples.length % count !== 0) {
      throw new RocError(
        'BAD_OPTION',
        `got ${samples.length} samples for ${count} channels; write a multiple of ${count}`,
      );
    }
    if (this.duration + samples.length / count > this.maxDuration) {
      const { name } = this.plan.container;
      throw new RocError('LIMIT_EXCEEDED', `${this.output.name} is as long as ${name} can be; use wav, flac or caf`);
    }
    try {
      return this.writeFrom(samples, 0);
    } catch (error) {
      throw this.fail(error);
    }
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Other headers may yet change their size, so they wait for the first audio. */
  private async writeHeader(): Promise<void> {
    const { output, plan } = this;
    if (plan.container.updatesHeader) {
      this.encoder.updateHeader();
      await this.flush();
    }
    const header = plan.composeHeader?.(output.seekable ? 0 : undefined);
    if (header === undefined) return;
    await output.write(header, header.length);
    this.soundBytes = this.sizeBytes = this.headerBytes = header.length;
  }

  private writeFrom(samples: Float32Array, offset: number): void | Promise<void> {
    const { count } = this.spec.channels;
    while (offset < samples.length) {
      const duration = Math.min(MAX_BLOCK_DURATION, (samples.length - offset) / count);
      const failure = this.encoder.encode(samples, offset, duration, this.plan.order);
      if (failure !== undefined) throw new RocError('IO_FAILURE', `cannot encode ${this.output.name}: ${failure}`);
      offset += duration * count;
      this.duration += duration;
      if (this.duration - this.flushedDuration < this.batchDuration) continue;
      this.flushedDuration = this.duration;
      if (this.plan.container.updatesHeader) this.encoder.updateHeader();
      const pending = this.flush();
      if (pending) return this.writeLater(pending, samples, offset);
    }
  }

  private async writeLater(pending: Promise<void>, samples: Float32Array, offset: number): Promise<void> {
    try {
      await (this.pending = pending);
      this.pending = undefined;
      if (!this.closing) await this.writeFrom(samples, offset);
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** Audio first, then the header, which thus never declares more than the file holds. */
  private flush(): void | Promise<void> {
    const { encoder, output } = this;
    for (let length; (length = encoder.take(this.buffer)) > 0;) {
      this.sizeBytes += length;
      const pending = output.write(this.buffer, length);
      if (pending) return this.flushLater(pending);
    }
    for (let size; (size = encoder.patchSize()) > 0;) {
      if (this.patch.length !== size) this.patch = new Uint8Array(size);
      const position = encoder.takePatch(this.patch);
      if (output.seekable) output.overwrite(this.patch, position);
    }
    const header = output.seekable && this.plan.composeHeader?.(this.sizeBytes - this.headerBytes);
    if (header) output.overwrite(header, 0);
    this.soundBytes = this.sizeBytes;
  }

  private async flushLater(pending: Promise<void>): Promise<void> {
    await pending;
    await this.flush();
  }

  /** Leaves a valid file, by cutting off what a failed write left. */
  private fail(error: unknown): unknown {
    this.failure ??= { error };
    try {
      this.output.truncate?.(this.soundBytes);
    } catch {
      // The first failure is the one to report.
    }
    return error;
  }

  /** The library starts a FLAC file only with its first audio, and cannot end Opus or MP3 without some. */
  private standInForAudio(): void {
    const { container, encoding, order } = this.plan;
    if (container.name === 'flac') this.encoder.updateHeader();
    if (encoding.needsAudio) this.encoder.encode(new Float32Array(order.length), 0, 1, order);
  }

  private async finish(): Promise<void> {
    const { encoder, output } = this;
    try {
      // Closing during a write gives that write up, since its reader may never come back.
      if (this.failure || this.pending) return;
      if (this.duration === 0) this.standInForAudio();
      encoder.close();
      await this.flush();
      if (this.plan.container.padsToEven && this.sizeBytes % 2 === 1) await output.write(Uint8Array.of(0), 1);
    } catch (error) {
      throw this.fail(error);
    } finally {
      encoder.close();
      output.close();
      await output.settle?.();
    }
  }
}
