import { readdir, realpath, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { quote } from '@roc/core';
import { unreadable } from './file-finder.js';
import { MAX_ENTRIES, tooLong } from './parse-playlist.js';

/** What systems and file servers keep in a folder without a dot in front, such as thumbnails and deleted files. */
const HIDDEN = /^(\.|(@eaDir|#recycle|\$RECYCLE\.BIN|System Volume Information|lost\+found|__MACOSX)$)/i;

/** The same on every machine, whatever its language. */
const collator = new Intl.Collator('en', { numeric: true });

/** Extensions are left out at first, so that `Song.mp3` comes before `Song (live).mp3`. */
function inNaturalOrder(a: { stem: string; name: string }, b: { stem: string; name: string }): number {
  return collator.compare(a.stem, b.stem) || (a.name < b.name ? -1 : 1);
}

/**
 * The paths of the audio files in a folder: its own first, and then those of each sub-folder, all in natural order. A
 * folder that links lead to again is listed once. `onUnreadable` is told of a sub-folder that is left out.
 */
export async function listFolder(
  root: string,
  isAudio: (name: string) => boolean,
  { signal, onUnreadable }: { readonly signal?: AbortSignal; readonly onUnreadable: (reason: Error) => void },
): Promise<string[]> {
  const paths: string[] = [];
  const seen = new Set<string>();

  async function visit(folder: string): Promise<void> {
    signal?.throwIfAborted();
    const listed = await Promise.all([realpath(folder), readdir(folder, { withFileTypes: true })]).catch((error) => {
      if (folder === root) throw unreadable(folder, error);
      onUnreadable(unreadable(folder, error));
    });
    if (!listed || seen.has(listed[0])) return;
    seen.add(listed[0]);
    const [files, folders]: { stem: string; name: string }[][] = [[], []];
    for (const entry of listed[1]) {
      const { name } = entry;
      if (HIDDEN.test(name)) continue;
      const target = entry.isSymbolicLink() ? await stat(join(folder, name)).catch(() => entry) : entry;
      if (target.isDirectory()) folders.push({ name, stem: name });
      else if (isAudio(name)) files.push({ name, stem: name.slice(0, name.length - extname(name).length) });
    }
    if (paths.length + files.length > MAX_ENTRIES) throw tooLong(quote(root), `${MAX_ENTRIES} audio files`);
    if (seen.size > MAX_ENTRIES) throw tooLong(quote(root), `${MAX_ENTRIES} folders`);
    for (const { name } of files.sort(inNaturalOrder)) paths.push(join(folder, name));
    for (const { name } of folders.sort(inNaturalOrder)) await visit(join(folder, name));
  }

  await visit(root);
  return paths;
}
