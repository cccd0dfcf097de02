import type { SampleSpec } from '@roc/audio';
import { pcmByteCount } from '@roc/codecs';
import { RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import type { EndKind, Sink } from '../terminal.js';
import type { BlockDecoder } from './block-decoder.js';
import { pcmBlocks } from './pcm-blocks.js';
import type { SampleEncoder } from './sample-encoder.js';

/** Less than this is held back from a file, which bounds what a crash loses. A pipe gets every write at once. */
const BATCH_MS = 50;
const BUFFER_BYTES = 256 * 1024;

/** What a file format keeps around its samples. Both get the size of the output up to the end of the audio. */
export interface Envelope {
  /** Called once more audio is safely written. */
  update?(endByte: number): void;
  /** Called before the output is closed, even after a failed write. */
  finish(endByte: number): void | Promise<void>;
}

/** Writes samples one after another. After a failed write, a file ends with the last batch that was written in full. */
export class PcmSink implements Sink {
  readonly hasClock = false;
  readonly kind: EndKind;
  private readonly blocks: BlockDecoder;
  private readonly batchBytes: number;
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private bufferedBytes = 0;
  /** Samples that do not yet end on a byte, in formats that share bytes. */
  private readonly carry: Float32Array;
  private carried = 0;
  private waiting = false;
  private failure: Error | undefined;
  private closing: Promise<void> | undefined;

  /** `endByte` is how much the output holds already. */
  constructor(
    private readonly output: ByteOutput,
    readonly spec: SampleSpec,
    private readonly encoder: SampleEncoder,
    private endByte = 0,
    private readonly envelope?: Envelope,
  ) {
    this.kind = output.seekable ? 'file' : 'pipe';
    this.blocks = pcmBlocks(encoder.container, spec.channels.count);
    this.carry = new Float32Array(this.blocks.blockDuration * spec.channels.count);
    const batchBytes = pcmByteCount(encoder.container, Math.floor((spec.rate * BATCH_MS) / 1000) * spec.channels.count);
    this.batchBytes = output.seekable ? Math.min(batchBytes, BUFFER_BYTES / 2) : 1;
  }

  write(samples: Float32Array): void | Promise<void> {
    const { name } = this.output;
    const { count } = this.spec.channels;
    if (this.closing) throw new RocError('BAD_STATE', `${name} is closed; open it again to write`);
    if (this.failure) throw this.failure;
    if (this.waiting) throw new RocError('BAD_STATE', `${name} is still busy with a write; await each before the next`);
    if (samples.length % count !== 0) {
      const remedy = `write a multiple of ${count}`;
      throw new RocError('BAD_OPTION', `got ${samples.length} samples for ${count} channels; ${remedy}`);
    }
    return this.writeFrom(samples, 0);
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private writeFrom(samples: Float32Array, offset: number): void | Promise<void> {
    const { carry } = this;
    while (offset < samples.length) {
      const room = (BUFFER_BYTES - this.bufferedBytes) / this.blocks.blockBytes;
      const count = Math.floor(Math.min(room, (samples.length - offset) / carry.length)) * carry.length;
      if (this.carried === 0 && count > 0) {
        this.encode(samples, offset, count);
        offset += count;
      } else {
        carry[this.carried++] = samples[offset++];
        if (this.carried === carry.length) this.encodeCarry();
      }
      const pending = this.bufferedBytes >= this.batchBytes ? this.flush() : undefined;
      if (pending) return offset < samples.length ? this.writeLater(pending, samples, offset) : pending;
    }
  }

  private async writeLater(pending: Promise<void>, samples: Float32Array, offset: number): Promise<void> {
    await pending;
    if (!this.closing) await this.writeFrom(samples, offset);
  }

  private encode(samples: Float32Array, offset: number, count: number): void {
    this.encoder.encode(samples, offset, this.buffer, this.bufferedBytes, count);
    this.bufferedBytes += pcmByteCount(this.encoder.container, count);
  }

  private encodeCarry(): void {
    this.encode(this.carry, 0, this.carried);
    this.carried = 0;
  }

  /** Audio first, then the envelope, which thus never declares more than the file holds. */
  private flush(): void | Promise<void> {
    const length = this.bufferedBytes;
    this.bufferedBytes = 0;
    try {
      const pending = this.output.write(this.buffer, length);
      return pending ? this.commitLater(pending, length) : this.commit(length);
    } catch (error) {
      this.fail(error);
    }
  }

  private commit(length: number): void {
    this.endByte += length;
    this.envelope?.update?.(this.endByte);
  }

  private async commitLater(pending: Promise<void>, length: number): Promise<void> {
    this.waiting = true;
    try {
      await pending;
      this.commit(length);
    } catch (error) {
      this.fail(error);
    } finally {
      this.waiting = false;
    }
  }

  private fail(error: unknown): never {
    this.failure = error as Error;
    try {
      this.output.truncate?.(this.endByte);
    } catch {
      // The first failure is the one that tells the cause.
    }
    throw error;
  }

  private async finish(): Promise<void> {
    // A write that is still waiting may never end, so nothing may queue behind it.
    const stuck = this.waiting;
    const failures: unknown[] = [];
    const steps = [
      () => (stuck || this.failure ? undefined : this.flushRest()),
      () => (stuck ? undefined : this.envelope?.finish(this.endByte)),
      () => this.output.close(),
      () => this.output.settle?.(),
    ];
    const reported = this.failure !== undefined;
    for (const step of steps) await (async () => step())().catch((error) => failures.push(error));
    if (failures.length > 0 && !reported) throw failures[0];
  }

  private flushRest(): void | Promise<void> {
    if (this.carried > 0) this.encodeCarry();
    if (this.bufferedBytes > 0) return this.flush();
  }
}
