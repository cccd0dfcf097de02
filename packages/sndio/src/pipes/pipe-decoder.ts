import { describeSpec, SpecConverter, type SampleSpec } from '@roc/audio';
import type { Logger } from '@roc/core';
import type { Source } from '../terminal.js';
import type { FileSequence } from './file-sequence.js';
import { SampleQueue } from './sample-queue.js';

/** The most that is read from a file at a time, over all channels. */
const PIECE_LENGTH = 32_768;

/** Decodes the files of a pipe into one queue, at one rate and in one layout. */
export class PipeDecoder {
  readonly queue: SampleQueue;
  ended = false;
  fileCount = 0;
  /** Told of audio just before it joins the queue. */
  onAudio: ((duration: number, opensFile: boolean) => void) | undefined;
  private file: Source | undefined;
  private from: SampleSpec;
  private converter: SpecConverter | undefined;
  private readonly notedSpecs = new Set<string>();
  private opensFile = false;
  /** The title that is playing, and then those that wait in the queue, each with the position at which it begins. */
  private readonly titles: { readonly position: number; readonly title: string | undefined }[] = [];
  private pending: Promise<void> | undefined;
  private readonly room = new Float32Array(PIECE_LENGTH);
  private piece = this.room;
  /** Of a piece that is still being read: the samples that have been queued already. Undefined between reads. */
  private queuedLength: number | undefined;

  constructor(
    private readonly files: FileSequence,
    private readonly spec: SampleSpec,
    first: Source | undefined,
    private readonly logger: Logger,
  ) {
    this.queue = new SampleQueue(spec);
    this.from = spec;
    if (first) this.enter(first);
  }

  /** Of the audio that has left the queue last. */
  get title(): string | undefined {
    const { titles, queue } = this;
    while (titles.length > 1 && titles[1].position <= queue.position) titles.shift();
    return titles.length > 0 ? titles[0].title : this.files.broadcast?.title;
  }

  get isBetweenFiles(): boolean {
    return this.file === undefined;
  }

  /** Takes one step: queues about `duration` more, or moves on to the next file. While one waits, it gives that again. */
  pull(duration: number): void | Promise<void> {
    if (this.pending) return this.pending;
    const step = this.file ? this.readPiece(this.file, duration) : this.openNext();
    if (step) return (this.pending = step.finally(() => (this.pending = undefined)));
  }

  /** For a writer that has paused: queues the part of a piece that has come, and what the resampler holds back. */
  flush(): void {
    const { piece, queuedLength } = this;
    if (queuedLength !== undefined) {
      let length = piece.length;
      while (length > queuedLength && Number.isNaN(piece[length - 1])) length--;
      this.accept(length - (length % this.from.channels.count));
    }
    if (this.converter) this.push(this.converter.flush());
    this.converter = undefined;
  }

  async close(): Promise<void> {
    this.ended = true;
    this.files.close();
    await this.leave();
  }

  private readPiece(file: Source, duration: number): void | Promise<void> {
    const { rate, channels } = file.spec;
    const wanted = Math.min(Math.ceil((duration * rate) / this.spec.rate), Math.floor(PIECE_LENGTH / channels.count));
    if (this.piece.length !== wanted * channels.count) this.piece = this.room.subarray(0, wanted * channels.count);
    // A source fills a piece as its bytes come, but answers only when it is full. NaN shows `flush` how far it has got.
    this.piece.fill(NaN);
    this.queuedLength = 0;
    try {
      const read = file.read(this.piece);
      return typeof read === 'number' ? this.endPiece(read) : read.then(this.endPiece, this.failPiece);
    } catch (error) {
      return this.failPiece(error);
    }
  }

  private readonly endPiece = (duration: number): void | Promise<void> => {
    this.accept(duration * this.from.channels.count);
    this.queuedLength = undefined;
    if (duration === 0) return this.leave();
  };

  private readonly failPiece = async (error: unknown): Promise<void> => {
    this.queuedLength = undefined;
    if (!this.files.isEndless) throw error;
    this.files.passOver(error);
    await this.leave();
  };

  /** Queues the piece up to the index `length`. */
  private accept(length: number): void {
    const { piece, queuedLength = 0 } = this;
    if (length <= queuedLength) return;
    this.queuedLength = length;
    this.converter ??= new SpecConverter(this.from, this.spec, 'high');
    const isWhole = length - queuedLength === piece.length;
    this.push(this.converter.convert(isWhole ? piece : piece.subarray(queuedLength, length)));
  }

  private push(samples: Float32Array): void {
    if (samples.length === 0) return;
    this.onAudio?.(samples.length / this.spec.channels.count, this.opensFile);
    this.opensFile = false;
    if (this.files.broadcast) this.noteTitle(this.files.broadcast.title);
    this.queue.push(samples);
  }

  private noteTitle(title: string | undefined): void {
    const { titles, queue } = this;
    if (titles.length > 0 && titles[titles.length - 1].title === title) return;
    // Reading the title forgets those that have played, which nobody else may ever do.
    void this.title;
    titles.push({ position: queue.position + queue.duration, title });
  }

  private async openNext(): Promise<void> {
    const file = await this.files.next();
    if (file && !this.ended) return this.enter(file);
    await file?.close();
    this.flush();
    this.ended = true;
  }

  /** Files of one spec pass through one resampler, which keeps an album gapless. */
  private enter(file: Source): void {
    const [from, to] = [describeSpec(file.spec), describeSpec(this.spec)];
    if (from !== describeSpec(this.from)) this.flush();
    if (from !== to && !this.notedSpecs.has(from)) this.logger.notice(`converting ${from} to ${to}`);
    this.notedSpecs.add(from);
    this.from = file.spec;
    this.file = file;
    this.fileCount++;
    this.opensFile = true;
  }

  private async leave(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    await file?.close();
  }
}
