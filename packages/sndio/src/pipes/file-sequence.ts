import { messageOf, type Logger } from '@roc/core';
import { ByteReader, isHeaderError, type ByteInput } from '@roc/formats';
import { skipId3Tags } from '../skip-id3-tags.js';
import type { Source } from '../terminal.js';
import { skipToMp3 } from '../wav/after-audio.js';
import { NamedPipe } from './named-pipe.js';
import { PipedFile } from './piped-file.js';

/** A radio station, whose connections are the writers of the pipe. */
export interface Broadcast {
  /** Of the bytes that were read last. */
  readonly title: string | undefined;
  /** Whether it is connected to again when a connection ends. */
  readonly isEndless: boolean;
  next(): Promise<ByteInput | undefined>;
  close(): void;
}

export interface FileSequenceOptions {
  readonly broadcast?: Broadcast;
  /** Present for a named pipe. */
  readonly path: string | undefined;
  /** Whether the next writer of the named pipe is waited for. */
  readonly keepTrying: boolean;
  /** False for raw samples, of which each writer gives one run. */
  readonly hasHeaders: boolean;
  readonly logger: Logger;
  /** `isFirst` is true for the file whose faults are the user's to put right before anything plays. */
  openFile(reader: ByteReader, isFirst: boolean): Promise<Source>;
}

/** The files that a pipe carries, one after another. */
export class FileSequence {
  readonly name: string;
  readonly broadcast: Broadcast | undefined;
  private readonly writers: { next(): Promise<ByteReader | undefined>; close(): void } | undefined;
  private pipe: ByteReader;
  /** The file that was opened last. */
  private file: ByteReader | undefined;
  /** Whether its audio ends where its header says. Other files account for their own rest. */
  private endsByHeader = false;
  private isSpoilt = false;
  private isFirst: boolean;
  private closed = false;

  constructor(
    input: ByteInput,
    private readonly options: FileSequenceOptions,
  ) {
    const { path, keepTrying, logger, broadcast } = options;
    this.broadcast = broadcast;
    this.name = input.name;
    this.pipe = new ByteReader(input);
    this.writers = keepTrying && path !== undefined ? new NamedPipe(path, this.pipe, logger) : undefined;
    this.isFirst = this.writers === undefined;
    if (broadcast?.isEndless) {
      const next = (): Promise<ByteReader | undefined> =>
        broadcast.next().then((input) => input && new ByteReader(input));
      this.writers = { next, close: () => broadcast.close() };
    }
  }

  /** Opens the next file, once the last has been read to its end. Undefined when no more can come. */
  async next(): Promise<Source | undefined> {
    while (!this.closed) {
      const file = await this.findFile();
      if (!file) break;
      try {
        const source = await this.options.openFile(file, this.isFirst);
        this.endsByHeader = source.duration !== undefined;
        this.isSpoilt = false;
        return source;
      } catch (error) {
        if (this.isFirst) throw error;
        this.passOver(error);
      } finally {
        this.isFirst = false;
      }
    }
    return undefined;
  }

  /** Gives up a file that cannot be read, with a warning. Any other failure is thrown again. */
  passOver(error: unknown): void {
    if (this.closed) return;
    if (!isHeaderError(error) && !this.broadcast?.isEndless) throw error;
    this.options.logger.warn(
      `passing over ${this.broadcast ? 'a connection' : 'a file in the pipe'}: ${messageOf(error)}`,
    );
    this.isSpoilt = true;
  }

  /** Whether the pipe outlives its writers. */
  get isEndless(): boolean {
    return this.writers !== undefined;
  }

  close(): void {
    this.closed = true;
    this.writers?.close();
    this.pipe.input.close();
  }

  private async findFile(): Promise<ByteReader | undefined> {
    const { file, options } = this;
    // The rest of a broadcast could be skipped for ever. A new connection starts with a header, or at a frame.
    if (file && this.broadcast?.isEndless) this.pipe.input.close();
    if (file && !this.isSpoilt && (await skipToMp3(file))) return file;
    if (file) await this.skipRest(file);
    // Raw samples open before anything is written, and so does an empty pipe, for the error that says so.
    let opensAtOnce = !file && (this.isFirst || !options.hasHeaders);
    while (!opensAtOnce && !(await this.hasFile())) {
      if (!(await this.nextWriter())) return undefined;
      opensAtOnce = !options.hasHeaders;
    }
    if (options.hasHeaders) await skipId3Tags(this.pipe);
    return (this.file = new ByteReader(options.hasHeaders ? await PipedFile.at(this.pipe) : new PipedFile(this.pipe)));
  }

  private async hasFile(): Promise<boolean> {
    if (this.options.hasHeaders) await skipId3Tags(this.pipe);
    return (await this.pipe.peek(1)).length > 0;
  }

  private async skipRest(file: ByteReader): Promise<void> {
    const { position } = file;
    await file.skip(Infinity);
    if (file.position === position || !this.endsByHeader || this.isSpoilt || this.closed) return;
    this.options.logger.warn(`passing over ${file.position - position} bytes after the end of a file in ${this.name}`);
  }

  private async nextWriter(): Promise<boolean> {
    const { name, writers } = this;
    const { path, logger } = this.options;
    if (this.closed) return false;
    if (writers && path !== undefined) logger.info(`waiting for the next writer of ${name}`);
    else if (path !== undefined)
      logger.notice(`the writer has closed ${name}; add \`keepTrying\` to wait for the next`);
    const next = await writers?.next();
    if (this.closed) next?.input.close();
    if (next) this.pipe = next;
    return next !== undefined;
  }
}
