import type { SampleSpec } from '@roc/audio';
import { checkPosition, FileSource, type ByteReader } from '@roc/formats';
import type { MarkScanner } from '../bytes/marks.js';
import { durationOfBytes, type BlockDecoder } from './block-decoder.js';

export interface BlockAudio {
  readonly spec: SampleSpec;
  readonly subformat: string;
  readonly decoder: BlockDecoder;
  /** `Infinity` when the audio runs to the end of the input. */
  readonly dataBytes: number;
  /** For a pipe: the audio ends at a mark that it finds, whatever `dataBytes` says. */
  readonly scanner?: MarkScanner;
  /** For a pipe: asked with the reader at the end of `dataBytes`. If so, the audio runs to the end of the input. */
  readonly goesOn?: () => Promise<boolean>;
  /** Called once, on first reading to the end, with the bytes of audio that there were. The reader stands there. */
  onEnd(foundBytes: number): void | Promise<void>;
}

/** Reads a run of blocks, straight from the reader's window into the caller's frame wherever whole ones fit. */
export class BlockSource extends FileSource {
  readonly spec: SampleSpec;
  readonly subformat: string;
  readonly duration: number | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;
  private readonly startByte: number;
  private endByte: number;
  /** A block that did not fit the frame. Positions in it are in samples per channel. */
  private readonly spare: Float32Array;
  private spareStart = 0;
  private spareEnd = 0;
  /** What a seek left to drop from the next block. */
  private skipDuration = 0;
  private scanner: MarkScanner | undefined;
  private ended = false;

  /** `reader` stands at the first block. */
  constructor(
    private readonly reader: ByteReader,
    private readonly audio: BlockAudio,
  ) {
    super(reader.input);
    this.spec = audio.spec;
    this.subformat = audio.subformat;
    this.scanner = audio.scanner;
    this.startByte = reader.position;
    this.endByte = this.startByte + audio.dataBytes;
    this.spare = new Float32Array(audio.decoder.blockDuration * audio.spec.channels.count);
    const duration = durationOfBytes(audio.decoder, this.presentBytes);
    this.duration = Number.isFinite(duration) ? duration : undefined;
    this.seek = reader.seekable ? (position) => this.moveTo(position) : undefined;
  }

  private get presentBytes(): number {
    return Math.max(0, Math.min(this.endByte, this.reader.input.sizeBytes ?? Infinity) - this.startByte);
  }

  private async moveTo(position: number): Promise<void> {
    this.checkOpen();
    const { blockBytes, blockDuration } = this.audio.decoder;
    const offset = Math.floor(checkPosition(position) / blockDuration) * blockBytes;
    await this.reader.seek(Math.min(this.startByte + Math.min(offset, this.presentBytes), Number.MAX_SAFE_INTEGER));
    this.spareStart = this.spareEnd = 0;
    this.skipDuration = position % blockDuration;
  }

  protected fill(samples: Float32Array, done: number): number | Promise<number> {
    const { reader } = this;
    const { decoder } = this.audio;
    const channelCount = this.spec.channels.count;
    const wanted = Math.floor(samples.length / channelCount);
    while (done < wanted) {
      const clearBytes = this.scanner ? this.scan(this.scanner) : reader.available;
      const leftBytes = this.endByte - reader.position;
      const readyBytes = Math.min(leftBytes, clearBytes);
      const fitting = this.skipDuration > 0 ? 0 : (wanted - done) / decoder.blockDuration;
      const blocks = Math.floor(Math.min(fitting, readyBytes / decoder.blockBytes));
      if (this.spareStart < this.spareEnd) {
        done += this.takeSpare(samples, done * channelCount, wanted - done);
      } else if (leftBytes <= 0) {
        return this.mayGoOn ? this.fillBeyond(samples, done) : this.end(done);
      } else if (blocks > 0) {
        decoder.decode(reader.bytes, reader.offset, samples, done * channelCount, blocks * decoder.blockDuration);
        reader.consume(blocks * decoder.blockBytes);
        done += blocks * decoder.blockDuration;
      } else if (readyBytes >= Math.min(decoder.blockBytes, leftBytes)) {
        this.decodeSpare(Math.min(decoder.blockBytes, leftBytes));
      } else {
        const more = reader.refill();
        if (typeof more !== 'boolean') return this.fillLater(more, samples, done);
        if (!more) this.endWithInput();
      }
    }
    return done;
  }

  private async fillLater(more: Promise<boolean>, samples: Float32Array, done: number): Promise<number> {
    if (!(await more)) this.endWithInput();
    return this.closed ? done : this.fill(samples, done);
  }

  /** Gives how many of the available bytes are certain to be audio. */
  private scan(scanner: MarkScanner): number {
    scanner.scan(this.reader);
    if (scanner.found !== undefined) this.endByte = Math.min(this.endByte, scanner.clearByte);
    return scanner.clearByte - this.reader.position;
  }

  private endWithInput(): void {
    this.endByte = Math.min(this.endByte, this.reader.position + this.reader.available);
    this.scanner = undefined;
  }

  private get mayGoOn(): boolean {
    const { goesOn, dataBytes } = this.audio;
    return goesOn !== undefined && !this.ended && this.endByte === this.startByte + dataBytes;
  }

  private async fillBeyond(samples: Float32Array, done: number): Promise<number> {
    if (!(await this.audio.goesOn?.())) return this.end(done);
    this.endByte = Infinity;
    return this.fill(samples, done);
  }

  private decodeSpare(byteCount: number): void {
    const { reader } = this;
    this.spareEnd = durationOfBytes(this.audio.decoder, byteCount);
    this.spareStart = this.skipDuration;
    this.skipDuration = 0;
    this.audio.decoder.decode(reader.bytes, reader.offset, this.spare, 0, this.spareEnd);
    reader.consume(byteCount);
  }

  private takeSpare(samples: Float32Array, at: number, room: number): number {
    const channelCount = this.spec.channels.count;
    const duration = Math.min(room, this.spareEnd - this.spareStart);
    const from = this.spareStart * channelCount;
    for (let index = 0; index < duration * channelCount; index++) samples[at + index] = this.spare[from + index];
    this.spareStart += duration;
    return duration;
  }

  private end(done: number): number | Promise<number> {
    if (this.ended) return done;
    this.ended = true;
    return this.audio.onEnd(this.endByte - this.startByte)?.then(() => done) ?? done;
  }
}
