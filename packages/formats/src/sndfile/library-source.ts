import type { SampleSpec } from '@roc/audio';
import { SndfileStatus, type Sndfile, type SndfileDecoder, type SndfileDescription } from '@roc/native';
import { FileSource } from '../file-source.js';
import { checkPosition } from '../check-position.js';
import type { ByteFeed } from './byte-feed.js';
import type { ChannelArrangement } from '../channel-arrangement.js';
import { declaresMore, describeFile } from './describe-file.js';
import { ENCODINGS, isPackedPaf, subformatOf } from './encodings.js';

export interface OpenedFile {
  readonly feed: ByteFeed;
  readonly decoder: SndfileDecoder;
  readonly description: SndfileDescription;
  /** Present for a file: gives another decoder, which stands at the start. */
  readonly reopen?: () => Promise<SndfileDecoder>;
  /** Present for a stream: the length that was made up for it. */
  readonly streamBytes?: number;
}

/** Each block costs two thread switches. */
const BLOCK_SAMPLES = 32_768;
/** The library cuts a longer read of 24-bit PAF at this length, even between channels, and then mixes them up. */
const PAF_READ_SAMPLES = 2048;
/** It also loses the rest of the last of the format's blocks, if a read ends inside that. */
const PAF_BLOCK_DURATION = 10;
/** Beyond this, the library means that it does not know the length. */
const MAX_DURATION = 2 ** 53;

/** Audio that libsndfile decodes. */
export class LibrarySource extends FileSource {
  readonly spec: SampleSpec;
  readonly subformat: string | undefined;
  readonly duration: number | undefined;
  readonly seek: ((position: number) => Promise<void>) | undefined;
  private readonly blockDuration: number;
  private readonly isPackedPaf: boolean;
  private decoder: SndfileDecoder;
  private description: SndfileDescription;
  /** Whether `description` was made with the real length of the input. */
  private measured: boolean;
  /** The position at which the decoded block ends, and how much of the block is still to be read. */
  private decoded = 0;
  private blockLength = 0;
  private held = 0;
  private ended = false;

  constructor(
    private readonly library: Sndfile,
    private readonly file: OpenedFile,
    private readonly channels: ChannelArrangement,
    private readonly declaredDuration: number,
    private readonly warn: (problem: string) => void,
  ) {
    super(file.feed.reader.input);
    const { description, reopen } = file;
    this.decoder = file.decoder;
    this.description = description;
    this.measured = reopen !== undefined;
    this.spec = { rate: description.rate, channels: channels.layout };
    this.subformat = subformatOf(description.format);
    this.duration = this.measured && description.duration < MAX_DURATION ? description.duration : undefined;
    this.isPackedPaf = isPackedPaf(description.format);
    this.blockDuration = this.isPackedPaf
      ? PAF_BLOCK_DURATION * Math.floor(PAF_READ_SAMPLES / PAF_BLOCK_DURATION / description.channelCount)
      : Math.floor(BLOCK_SAMPLES / description.channelCount);
    this.seek = reopen && ((position) => this.moveTo(position, reopen));
  }

  protected override free(): void {
    this.decoder.close();
  }

  protected fill(samples: Float32Array, done: number): number | Promise<number> {
    const { count } = this.spec.channels;
    const wanted = Math.floor(samples.length / count);
    for (;;) {
      const duration = Math.min(this.held, wanted - done);
      if (duration > 0)
        this.decoder.take(this.blockLength - this.held, duration, samples, done * count, this.channels.order);
      this.held -= duration;
      done += duration;
      if (done === wanted || this.ended) return done;
      // A live stream is not kept waiting for more than was asked.
      const limit = this.file.reopen || this.isPackedPaf ? Infinity : wanted - done;
      const result = this.decode(Math.min(this.blockDuration, limit));
      if (typeof result !== 'number') return this.fillLater(result, samples, done);
      this.accept(result);
    }
  }

  private async fillLater(result: Promise<number>, samples: Float32Array, done: number): Promise<number> {
    try {
      this.accept(await result);
    } catch (error) {
      if (this.closed) return done;
      throw error;
    }
    return this.fill(samples, done);
  }

  private decode(duration: number): number | Promise<number> {
    return this.file.feed.run(this.decoder, this.decoder.decode(duration));
  }

  private accept(result: number): void {
    this.checkOpen();
    if (!this.measured && this.file.feed.ended) this.measure();
    this.held = this.blockLength = Math.max(0, Math.min(result, this.description.duration - this.decoded));
    this.decoded += this.held;
    this.ended = this.held === 0;
    if (this.ended) this.reportEnd();
  }

  /** Decoders of blocks go on past the end of a stream, so its header is read again now that the length is known. */
  private measure(): void {
    this.measured = true;
    const { feed } = this.file;
    const probe = new this.library.Decoder();
    const status = feed.runOnHead(probe, probe.open(feed.seenBytes));
    this.description = status === SndfileStatus.Failed ? { ...this.description, duration: 0 } : describeFile(probe);
    probe.close();
  }

  private reportEnd(): void {
    const { feed, streamBytes = Infinity } = this.file;
    const isShort =
      this.decoded < Math.max(this.duration ?? 0, this.declaredDuration) || declaresMore(this.description);
    const complaint = this.decoder.error();
    if (isShort) this.warn('is truncated or damaged: it ends before its header says');
    else if (complaint !== '') this.warn(`is damaged, as libsndfile says: ${complaint}`);
    else if (feed.seenBytes >= streamBytes) this.warn('is too long for a pipe; give it as a file');
  }

  private async moveTo(position: number, reopen: () => Promise<SndfileDecoder>): Promise<void> {
    this.checkOpen();
    const target = Math.min(checkPosition(position), this.duration ?? Infinity);
    this.held = 0;
    this.ended = false;
    // In other encodings the library cannot seek, or does not arrive at the samples that reading would give.
    const canJump = ENCODINGS[this.subformat ?? '']?.sampleBytes !== undefined || this.subformat?.startsWith('alac');
    if (target === this.duration) {
      // The decoder stays behind, but any other position is before this one, and so moves or replaces it.
      this.decoded = target;
      this.ended = true;
    } else if (canJump && (await this.file.feed.run(this.decoder, this.decoder.seek(target))) === target) {
      this.decoded = target;
    } else if (canJump || target < this.decoded) {
      const decoder = await reopen();
      this.decoder.close();
      this.decoder = decoder;
      this.decoded = 0;
      if (this.closed) decoder.close();
      this.checkOpen();
    }
    while (this.decoded < target && !this.ended) {
      this.accept(await this.decode(Math.min(this.blockDuration, target - this.decoded)));
    }
    this.held = 0;
  }
}
