import { SndfileStatus, type SndfileDecoder } from '@roc/native';
import type { ByteReader } from '../bytes/byte-reader.js';

/** A byte of a file, as the library is to see it. */
export interface Repair {
  readonly position: number;
  readonly byte: number;
}

/** Brings a decoder the bytes that it asks for, and waits only where the input does. */
export class ByteFeed {
  /** Whether the input has been read to its end. */
  ended = false;
  /** The start of an input that cannot seek, to which the library may come back. */
  private head = Buffer.alloc(0);
  private readonly base: number;

  /** `reader` stands at the start of the file. */
  constructor(
    readonly reader: ByteReader,
    private readonly repair?: Repair,
  ) {
    this.base = reader.position;
  }

  /** The bytes of the file that have been read. */
  get seenBytes(): number {
    return this.reader.position + this.reader.available - this.base;
  }

  /** Runs a job whose first step gave `status`, and gives its result. */
  run(decoder: SndfileDecoder, status: number): number | Promise<number> {
    const { reader } = this;
    while (status === SndfileStatus.WantsBytes) {
      const step = this.base + decoder.wanted() - reader.position;
      if (step < 0 || step > reader.available) return this.jump(decoder);
      reader.consume(step);
      const more = reader.available > 0 || reader.refill();
      if (typeof more !== 'boolean') return this.runLater(decoder, more);
      status = this.supply(decoder);
    }
    return status;
  }

  /**
   * Opens an input that cannot seek, by only peeking. Whatever the library seeks beyond the reader's window, such as
   * tags after the audio, it finds missing.
   */
  async openByPeeking(decoder: SndfileDecoder, status: number): Promise<number> {
    const { reader } = this;
    while (status === SndfileStatus.WantsBytes) {
      const position = decoder.wanted();
      if (position < reader.bytes.length) await reader.peek(position + 1);
      const start = Math.min(position, reader.available);
      status = decoder.supply(reader.bytes, reader.offset + start, reader.available - start);
    }
    this.head = Buffer.from(await reader.peek(reader.available));
    return status;
  }

  /** Runs a job on nothing but what `openByPeeking` saw. */
  runOnHead(decoder: SndfileDecoder, status: number): number {
    while (status === SndfileStatus.WantsBytes) status = this.supplyHead(decoder);
    return status;
  }

  private supplyHead(decoder: SndfileDecoder): number {
    const start = Math.min(decoder.wanted(), this.head.length);
    return decoder.supply(this.head, start, this.head.length - start);
  }

  private supply(decoder: SndfileDecoder): number {
    const { bytes, offset, available } = this.reader;
    this.ended ||= available === 0;
    const index = this.repair ? this.repair.position - decoder.wanted() : -1;
    if (this.repair && index >= 0 && index < available) bytes[offset + index] = this.repair.byte;
    return decoder.supply(bytes, offset, available);
  }

  private async runLater(decoder: SndfileDecoder, more: Promise<boolean>): Promise<number> {
    await more;
    return this.run(decoder, this.supply(decoder));
  }

  private async jump(decoder: SndfileDecoder): Promise<number> {
    const { reader } = this;
    const position = this.base + decoder.wanted();
    if (!reader.seekable && position < reader.position) return this.run(decoder, this.supplyHead(decoder));
    await reader.seek(position);
    await reader.peek(1);
    return this.run(decoder, this.supply(decoder));
  }
}
