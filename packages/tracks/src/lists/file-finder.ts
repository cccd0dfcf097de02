import { fstatSync, type BigIntStats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join, parse, resolve, sep } from 'node:path';
import { messageOf, quote, RocError } from '@roc/core';
import { decodeEscapes } from '../text.js';

export interface FoundFile {
  readonly path: string;
  /** The same for every name of one file. */
  readonly identity: string;
  readonly isFolder: boolean;
}

const STDIN_FD = 0;
/** A path from another system is looked for beside the list by up to this many of its last parts. */
const MAX_TAIL_PARTS = 4;

const identityOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;
const folded = (name: string): string => name.normalize('NFC').toLowerCase();

export function unreadable(path: string, cause: unknown): RocError {
  const { code } = cause as NodeJS.ErrnoException;
  const start = `cannot read ${quote(path)}`;
  if (code === 'EACCES' || code === 'EPERM')
    return new RocError('PERMISSION_DENIED', `${start}: permission denied; change its permissions`, { cause });
  // Node gives each byte of a name that is not UTF-8 as this character, and so cannot find the file again.
  if (code === 'ENOENT' && path.includes('\ufffd'))
    return new RocError('NOT_FOUND', `${start}: its name is not in UTF-8; rename it`, { cause });
  if (code === 'ENOENT' || code === 'ENOTDIR')
    return new RocError('NOT_FOUND', `${start}: no such file or folder; check the path`, { cause });
  return new RocError('IO_FAILURE', `${start}: ${messageOf(cause)}`, { cause });
}

/** Looks at a regular file or a folder, and refuses all else: no list may open a device, a pipe or standard input. */
export async function lookAtStored(path: string): Promise<FoundFile> {
  const stats = await stat(path, { bigint: true }).catch((error) => Promise.reject(unreadable(path, error)));
  const identity = identityOf(stats);
  if (stats.isDirectory() || (stats.isFile() && identity !== identityOfStdin())) {
    return { path, identity, isFolder: stats.isDirectory() };
  }
  throw new RocError(
    'BAD_FILE',
    `${quote(path)} is a device, a pipe or standard input; give it as an input of its own`,
  );
}

function identityOfStdin(): string | undefined {
  try {
    return identityOf(fstatSync(STDIN_FD, { bigint: true }));
  } catch {
    return undefined;
  }
}

/** Finds the files that a playlist names, although it may have been written on another system. */
export class FileFinder {
  /** For each folder that was searched: its names, under their folded forms. */
  private readonly folders = new Map<string, Promise<Map<string, string>>>();

  /** `location` is a path or a file URI in a playlist that lies in `folder`. */
  async find(location: string, folder: string): Promise<FoundFile> {
    const isUri = /^file:/i.test(location);
    const written = isUri
      ? decodeEscapes(location.replace(/^file:(\/\/(localhost)?(?=\/))?(\/(?=[a-z]:))?/i, ''))
      : location;
    const slashed = written.replaceAll('\\', '/');
    // VLC escapes relative paths too.
    const spellings = [written, slashed, decodeEscapes(slashed)];
    if (/^([a-z]:)?\//i.test(slashed)) {
      const parts = slashed.split('/').slice(1).filter(Boolean);
      for (let count = Math.min(parts.length, MAX_TAIL_PARTS); count > 0; count--)
        spellings.push(parts.slice(-count).join('/'));
    }
    for (const path of new Set(spellings.map((spelling) => resolve(folder, spelling)))) {
      const found = (await this.ifPresent(path)) ?? (await this.ifPresent(await this.respell(path)));
      if (found) return found;
    }
    throw new RocError('NOT_FOUND', `cannot find ${quote(location)}; correct the playlist`);
  }

  private async ifPresent(path: string | undefined): Promise<FoundFile | undefined> {
    if (path === undefined) return undefined;
    return lookAtStored(path).catch((error: RocError) =>
      error.code === 'NOT_FOUND' ? undefined : Promise.reject(error),
    );
  }

  /** The path as this disk spells it. Windows and macOS ignore case, and macOS stores accents apart from their letters. */
  private async respell(path: string): Promise<string | undefined> {
    let found = parse(path).root;
    for (const part of path.slice(found.length).split(sep)) {
      const names = await this.namesIn(found);
      const name = names.get(`/${part}`) ?? names.get(folded(part));
      // A folder may let us pass without letting us list it.
      if (name === undefined && names.size > 0) return undefined;
      found = join(found, name ?? part);
    }
    return found;
  }

  /** Each name is also under itself with a slash in front, so that an exact match wins. */
  private namesIn(folder: string): Promise<Map<string, string>> {
    const index = (names: string[]): Map<string, string> =>
      new Map(names.flatMap((name) => [[folded(name), name] as const, [`/${name}`, name] as const]));
    const names = this.folders.get(folder) ?? readdir(folder).then(index, () => index([]));
    this.folders.set(folder, names);
    return names;
  }
}
