import { chmod, readFile, stat } from 'node:fs/promises';
import { messageOf, RocError } from '@roc/core';
import { decodeText } from '../config/decode-text.js';
import { parseJson } from '../config/parse-json.js';

/**
 * Reads a file of the state folder, if it is there. Throws for one that this version cannot take in whole, since the
 * next save would lose the rest.
 */
export async function readSaved<Saved>(
  path: string,
  latestFormat: number,
  check: (data: unknown) => Saved,
): Promise<Saved | undefined> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw new RocError('IO_FAILURE', `cannot read ${path}: ${error.message}`);
  });
  if (!bytes) return undefined;
  let format: unknown;
  let saved: Saved;
  try {
    const data: unknown = parseJson(decodeText(bytes));
    format = (data as { format?: unknown } | null)?.format;
    saved = check(data);
  } catch (error) {
    const problem =
      typeof format === 'number' && format > latestFormat
        ? `is from a later version of rocd (format ${format}, not ${latestFormat}), and was left as it is; upgrade rocd`
        : `is damaged (${messageOf(error)}), and was left as it is; mend it`;
    throw new RocError('BAD_FILE', `${path} ${problem}, or move it away to start afresh`);
  }
  // An editor or a backup may have left the keys open to others. On a read-only disk that cannot be helped.
  if ((await stat(path)).mode & 0o077) await chmod(path, 0o600).catch(() => undefined);
  return saved;
}
