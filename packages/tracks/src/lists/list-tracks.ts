import { createReadStream } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { dirname, extname, resolve, win32 } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { quote, RocError, type Logger } from '@roc/core';
import { cleanTitle, decodeEscapes } from '../text.js';
import { nameOfUrl, refusedTrack, remoteTrack, withMirrors, type Track } from '../track.js';
import { FileFinder, lookAtStored, unreadable, type FoundFile } from './file-finder.js';
import { listFolder } from './list-folder.js';
import { MAX_ENTRIES, MAX_PLAYLIST_BYTES, parsePlaylist, PLAYLIST_NAME, tooLong } from './parse-playlist.js';
import type { PlaylistEntry } from './parse-playlist.js';

/** @internal */
export interface ListOptions {
  /** Of audio files, in lower case and without the dot. */
  readonly extensions: ReadonlySet<string>;
  readonly logger: Logger;
  readonly signal?: AbortSignal;
  /** Told of each playlist that is read. */
  readonly onPlaylist?: (path: string) => void;
}

const MAX_NESTING = 8;

/**
 * The tracks of a folder or a playlist, with those of the folders and playlists that it names. Audio files are not
 * looked at until they are located, so that a long list is ready at once.
 * @internal
 */
export async function listTracks(path: string, options: ListOptions): Promise<Track[]> {
  return new Listing(quote(path), options).tracksOf(await lookAtStored(resolve(path)), []);
}

/** Refuses the playlist `name` if it is one of its own `parents`, or has too many. */
export function checkNesting(name: string, identity: string, parents: readonly string[]): void {
  if (parents.includes(identity))
    throw new RocError('LIMIT_EXCEEDED', `${name} includes itself; remove the entry that leads back to it`);
  if (parents.length >= MAX_NESTING)
    throw new RocError('LIMIT_EXCEEDED', `${name} is nested in ${MAX_NESTING} playlists; name it in an outer one`);
}

const titleOfFile = (path: string): string | undefined => cleanTitle(win32.parse(path).name);

class Listing {
  private readonly finder = new FileFinder();
  private entryCount = 0;
  /** A few short lists that name each other many times would otherwise be read for minutes. */
  private readonly known = new Map<string, Track[]>();

  constructor(
    private readonly name: string,
    private readonly options: ListOptions,
  ) {}

  async tracksOf(found: FoundFile, parents: readonly string[]): Promise<Track[]> {
    const known = this.known.get(found.path);
    if (known) return this.counted(known);
    const tracks = await (found.isFolder ? this.tracksOfFolder(found.path) : this.tracksOfPlaylist(found, parents));
    this.known.set(found.path, tracks);
    return tracks;
  }

  private async tracksOfPlaylist({ path, identity }: FoundFile, parents: readonly string[]): Promise<Track[]> {
    checkNesting(quote(path), identity, parents);
    const bytes = await buffer(createReadStream(path, { end: MAX_PLAYLIST_BYTES })).catch((error) => {
      throw unreadable(path, error);
    });
    this.options.onPlaylist?.(path);
    const entries = this.counted(parsePlaylist(bytes, quote(path)));
    // The entries of a playlist that is a link lie beside its target, or else beside the link.
    const folders = [dirname(await realpath(path)), dirname(path)];
    const tracks: Track[][] = [];
    for (const entry of entries) tracks.push(await this.tracksOfEntry(entry, folders, [...parents, identity]));
    return withMirrors(tracks.flat());
  }

  private readonly isAudio = (name: string): boolean =>
    this.options.extensions.has(extname(name).slice(1).toLowerCase());

  private counted<Entry>(entries: Entry[]): Entry[] {
    this.entryCount += entries.length;
    if (this.entryCount > MAX_ENTRIES) throw tooLong(this.name, `${MAX_ENTRIES} entries`);
    return entries;
  }

  private async tracksOfFolder(folder: string): Promise<Track[]> {
    const { logger, signal } = this.options;
    const onUnreadable = ({ message }: Error): void => logger.warn(`skipping a folder: ${message}`);
    return this.counted(await listFolder(folder, this.isAudio, { signal, onUnreadable })).map((path) => ({
      name: quote(path),
      title: titleOfFile(path),
      locate: async () => (await lookAtStored(path)).path,
    }));
  }

  private async tracksOfEntry(entry: PlaylistEntry, folders: string[], parents: string[]): Promise<Track[]> {
    this.options.signal?.throwIfAborted();
    const { location } = entry;
    // One letter before the colon is a Windows drive.
    const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1].toLowerCase() ?? 'file';
    const name = scheme === 'file' ? quote(location) : nameOfUrl(location);
    const find = (): Promise<FoundFile> =>
      this.finder.find(location, folders[0]).catch((error: unknown) => {
        if (folders[1] === folders[0]) throw error;
        return this.finder.find(location, folders[1]);
      });
    try {
      if (scheme === 'http' || scheme === 'https') return [remoteTrack(location, entry.title)];
      if (scheme !== 'file')
        throw new RocError(
          'BAD_URI',
          `${name} is not a file or an http or https URL, which is all that a playlist may name`,
        );
      const found = this.isAudio(location) ? undefined : await find();
      if (found && (found.isFolder || PLAYLIST_NAME.test(found.path))) return await this.tracksOf(found, parents);
      return [
        { name, title: entry.title ?? titleOfFile(decodeEscapes(location)), locate: async () => (await find()).path },
      ];
    } catch (error) {
      if (!(error instanceof RocError) || error.code === 'LIMIT_EXCEEDED') throw error;
      return [refusedTrack(name, error)];
    }
  }
}
