import { randomBytes } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, quote, RocError, type Logger } from '@roc/core';
import { openSink, type OpenOptions, type SampleSpec, type Session, type Sink } from 'roc';
import type { TakePattern } from './take-pattern.js';

export interface TakeFile {
  readonly path: string;
  readonly sink: Sink;
}

/** Equal for names that some file system takes for the same. */
const foldedOf = (fileName: string): string => fileName.normalize('NFKD').toLowerCase().toUpperCase();
const causeOf = (error: unknown): string | undefined =>
  ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code;

/** Makes the files of a pattern, each of them new. */
export class TakeFolder {
  private constructor(
    private readonly pattern: TakePattern,
    private readonly options: OpenOptions,
    /** What the files hold, which is not always what was suggested: Opus has no 44100 Hz. */
    readonly spec: SampleSpec,
    private readonly taken: Set<string>,
  ) {}

  /** Makes a file and removes it again, so that a bad folder or encoding shows before any sender comes. */
  static async open(
    pattern: TakePattern,
    encoding: OpenOptions,
    suggested: SampleSpec | undefined,
    logger: Logger,
  ): Promise<TakeFolder> {
    const { folder } = pattern;
    const path = join(folder, pattern.fileNameOf({ name: randomBytes(8).toString('hex'), address: '' }, 1));
    const options = { ...encoding, logger, exclusive: true };
    try {
      const trial = await openSink(path, { ...options, like: suggested && { spec: suggested } });
      await trial.close();
      await rm(path);
      // A folder may take files without showing them. Creating each one exclusively is what protects them.
      const present = await readdir(folder).catch(() => []);
      return new TakeFolder(pattern, { ...options, ...trial.spec }, trial.spec, new Set(present.map(foldedOf)));
    } catch (error) {
      await rm(path, { force: true }).catch(() => undefined);
      if (!(error instanceof RocError) || error.option !== undefined) throw error;
      const problem = messageOf(error).replace(quote(path), `files in ${quote(folder)}`);
      throw new RocError(error.code, problem, { option: 'output', cause: error });
    }
  }

  async create(sender: Pick<Session, 'name' | 'address'>): Promise<TakeFile> {
    const { pattern, taken } = this;
    for (let number = 1; ; number++) {
      const fileName = pattern.fileNameOf(sender, number);
      const folded = foldedOf(fileName);
      if (taken.has(folded)) continue;
      taken.add(folded);
      const path = join(pattern.folder, fileName);
      try {
        return { path, sink: await openSink(path, this.options) };
      } catch (error) {
        if (causeOf(error) === 'EEXIST') continue;
        // There may have been room for the file, and none for its header.
        if (error instanceof RocError && error.code === 'DISK_FULL') await rm(path, { force: true });
        taken.delete(folded);
        throw error;
      }
    }
  }
}
