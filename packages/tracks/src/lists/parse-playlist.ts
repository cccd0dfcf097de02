import { RocError } from '@roc/core';
import { cleanTitle, decodeText } from '../text.js';

export interface PlaylistEntry {
  /** A path or a URL, as it was written. */
  readonly location: string;
  readonly title: string | undefined;
}

/** Room for the most entries, each with a long path and a title. */
export const MAX_PLAYLIST_BYTES = 16 * 1024 * 1024;
export const MAX_ENTRIES = 100_000;
export const PLAYLIST_NAME = /\.(m3u8?|pls)$/i;

/**
 * Reads M3U or PLS, told apart by their content, in UTF-8, UTF-16 or Windows-1252. It throws a `RocError` for HLS, for
 * what is not a playlist, and beyond 16 MiB or 100,000 entries. `name` is for those messages.
 */
export function parsePlaylist(bytes: Uint8Array, name: string): PlaylistEntry[] {
  if (bytes.length > MAX_PLAYLIST_BYTES) throw tooLong(name, `${MAX_PLAYLIST_BYTES / 2 ** 20} MiB`);
  const lines = linesOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), name);
  if (lines.some((line) => line.includes('\0')) || /^<(\?xml|!doctype|html|asx)/i.test(lines[0] ?? '')) {
    throw new RocError('BAD_FILE', `${name} is not an M3U or PLS playlist; save it as one, or correct its extension`);
  }
  if (lines.some((line) => /^#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA)/i.test(line))) {
    const remedy = "use the station's MP3, AAC or Ogg address, or pipe it in from ffmpeg";
    throw new RocError('UNSUPPORTED', `${name} is an HLS stream, which cannot be played; ${remedy}`);
  }
  const isPls = lines.some((line) => /^(\[playlist\]$|file\d+\s*=)/i.test(line));
  const entries = isPls ? plsEntries(lines) : m3uEntries(lines);
  if (entries.length > MAX_ENTRIES) throw tooLong(name, `${MAX_ENTRIES} entries`);
  return entries;
}

export function tooLong(name: string, limit: string): RocError {
  return new RocError('LIMIT_EXCEEDED', `${name} has more than ${limit}; play a part of it`);
}

/** An entry of PLS takes three lines, and players add lines of their own to those of M3U. */
const MAX_LINES = 5 * MAX_ENTRIES;

function linesOf(bytes: Buffer, name: string): string[] {
  const wide = decodeUtf16(bytes);
  const lines = (wide ?? bytes.toString('latin1')).split(/[\r\n]+/, MAX_LINES + 1);
  if (lines.length > MAX_LINES) throw tooLong(name, `${MAX_LINES} lines`);
  // Line by line, since a list that two programs have added to can be in two encodings.
  const decode = (line: string): string =>
    /[\x80-\xff]/.test(line) ? decodeText(Buffer.from(line.replace(/^\xef\xbb\xbf/, ''), 'latin1')) : line;
  // Trimming also takes off a byte-order mark. DOS ended a file with Ctrl-Z.
  return lines.map((line) => (wide ? line : decode(line)).trim()).filter((line) => line !== '' && line !== '\x1a');
}

/** Without a byte-order mark, UTF-16 shows by the zero half of its first character. */
function decodeUtf16(bytes: Buffer): string | undefined {
  const even = bytes.subarray(0, bytes.length & ~1);
  if ((even[0] === 0xff && even[1] === 0xfe) || even[1] === 0) return even.toString('utf16le');
  if ((even[0] === 0xfe && even[1] === 0xff) || even[0] === 0) return Buffer.from(even).swap16().toString('utf16le');
  return undefined;
}

/** Windows puts quotes around a path that is copied. */
const unquoted = (text: string): string => (/^".+"$/s.test(text) ? text.slice(1, -1) : text);

function m3uEntries(lines: readonly string[]): PlaylistEntry[] {
  const entries: PlaylistEntry[] = [];
  let title: string | undefined;
  for (const line of lines) {
    if (/^#EXTINF:/i.test(line)) title = titleOfExtinf(line);
    if (line.startsWith('#')) continue;
    entries.push({ location: unquoted(line), title });
    title = undefined;
  }
  return entries;
}

/** The title follows the first comma that is not in a quoted attribute. */
function titleOfExtinf(line: string): string | undefined {
  for (let at = 0, isQuoted = false; at < line.length; at++) {
    if (line[at] === '"') isQuoted = !isQuoted;
    else if (line[at] === ',' && !isQuoted) return cleanTitle(line.slice(at + 1));
  }
  return undefined;
}

/** `NumberOfEntries` is often wrong, and is not read. A number that comes twice keeps both its files. */
function plsEntries(lines: readonly string[]): PlaylistEntry[] {
  const files: { number: number; location: string }[] = [];
  const titles = new Map<number, string | undefined>();
  for (const line of lines) {
    const [, key, digits, value] = /^(file|title)(\d+)\s*=\s*(.+)$/is.exec(line) ?? [];
    if (key?.toLowerCase() === 'file') files.push({ number: Number(digits), location: unquoted(value) });
    else if (key) titles.set(Number(digits), cleanTitle(value));
  }
  return files
    .sort((a, b) => a.number - b.number)
    .map(({ number, location }) => ({ location, title: titles.get(number) }));
}
