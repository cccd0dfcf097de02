import { closeSync, constants, openSync, readSync, type BigIntStats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote, type Logger } from '@roc/core';
import { ByteReader } from '@roc/formats';
import { ioError, systemCodeOf } from '../bytes/io-error.js';
import { lookAt } from '../bytes/look-at.js';
import { openInput } from '../bytes/open-input.js';

/** These lead to a pipe that was inherited, and that nobody can open anew. */
const INHERITED = /^\/(dev\/(fd\/|std(in|out|err)$)|proc\/[^/]+\/fd\/)/;
/** How often a pipe with no writer is checked for having been removed or made anew. */
const WATCH_MS = 100;

function pipeAt(path: string): BigIntStats | undefined {
  try {
    const stats = lookAt(path);
    return stats.isFIFO() ? stats : undefined;
  } catch {
    return undefined;
  }
}

export function isNamedPipe(path: string | undefined): path is string {
  return path !== undefined && !INHERITED.test(path) && pipeAt(path) !== undefined;
}

/** Resolves once there is a named pipe at `path`. Some programs remove theirs when they stop, and make it when they start. */
export async function untilNamedPipe(path: string, logger: Logger, signal: AbortSignal): Promise<void> {
  if (pipeAt(path)) return;
  logger.notice(`the named pipe ${quote(path)} is gone; waiting for it to come back`);
  while (!pipeAt(path)) await sleep(WATCH_MS, undefined, { signal });
}

/** The writers of a named pipe, each as an input of its own, so that one that breaks off cannot garble the next. */
export class NamedPipe {
  /** While it is open the pipe has a reader, so no writer is refused and nothing written is thrown away. */
  private keeper: number | undefined;
  private writer: ByteReader;
  private readonly watch = setInterval(() => this.leaveIfReplaced(), WATCH_MS).unref();
  private readonly closing = new AbortController();

  constructor(
    private readonly path: string,
    first: ByteReader,
    private readonly logger: Logger,
  ) {
    this.writer = first;
    this.keep();
  }

  /** An input that waits for the next writer, and ends when that has left. Undefined once this is closed. */
  async next(): Promise<ByteReader | undefined> {
    const { signal } = this.closing;
    try {
      this.writer.input.close();
      // Some systems report the end again at once, for as long as there is no writer.
      if (this.isUnwritten) await sleep(WATCH_MS / 10, undefined, { signal });
      await untilNamedPipe(this.path, this.logger, signal);
      signal.throwIfAborted();
      this.keep();
      this.writer = new ByteReader(await openInput(this.path));
      this.takeWhatWaits();
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    if (!signal.aborted) return this.writer;
    this.writer.input.close();
    return undefined;
  }

  close(): void {
    this.closing.abort();
    clearInterval(this.watch);
    this.writer.input.close();
    this.release();
  }

  private get isUnwritten(): boolean {
    return this.writer.position + this.writer.available === 0;
  }

  private keep(): void {
    try {
      const keeper = openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
      this.release();
      this.keeper = keeper;
    } catch (error) {
      this.close();
      throw ioError('read', quote(this.path), error);
    }
  }

  /** A writer may have come and gone between two inputs. Only a read tells of its end then, and no event does. */
  private takeWhatWaits(): void {
    const { keeper, writer } = this;
    try {
      while (keeper !== undefined && writer.available < writer.bytes.length) {
        const count = readSync(keeper, writer.bytes, writer.available, writer.bytes.length - writer.available, null);
        if (count === 0) return writer.available > 0 ? writer.input.close() : undefined;
        writer.available += count;
      }
    } catch (error) {
      if (systemCodeOf(error) !== 'EAGAIN') throw ioError('read', writer.input.name, error);
    }
  }

  private release(): void {
    if (this.keeper !== undefined) closeSync(this.keeper);
    this.keeper = undefined;
  }

  private leaveIfReplaced(): void {
    if (this.keeper === undefined || !this.isUnwritten) return;
    if (pipeAt(this.path)?.ino !== lookAt(this.keeper).ino) this.writer.input.close();
  }
}
