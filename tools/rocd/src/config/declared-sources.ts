import { badOption, quote } from '@roc/core';
import { Type, type Static } from '@sinclair/typebox';
import { encodingOfCodec, parseEncodingText, type StreamOpenOptions } from 'roc';
import { SourceSettings } from '../api/house-schemas.js';
import { closed } from '../api/schema-parts.js';
import { parsePlace, type Place } from '../house/network/place.js';

const KINDS = ['pipe', 'folder', 'playlist', 'radio'] as const;
const MOST_DECLARED = 48;
const MPD_PORT = 6600;
/** What MPD, librespot and shairport-sync write unless they are told otherwise. */
const USUAL_ENCODING = 'pcm@s16_le/44100/stereo';

const target = Type.Optional(Type.String({ minLength: 1 }));
export const SourceEntries = Type.Array(
  closed({
    name: SourceSettings.properties.name,
    pipe: target,
    folder: target,
    playlist: target,
    radio: target,
    encoding: Type.Optional(Type.String()),
    mpd: Type.Optional(Type.String()),
    shuffle: Type.Optional(Type.Boolean()),
    video: Type.Optional(Type.Boolean()),
    codec: Type.Optional(Type.String()),
  }),
  { maxItems: MOST_DECLARED },
);

/** A source that names a file or a URL, which only the configuration file may do. */
export interface DeclaredSource {
  readonly name: string;
  readonly kind: (typeof KINDS)[number];
  /** An absolute path, or a URL. */
  readonly target: string;
  readonly encoding: Pick<StreamOpenOptions, 'format' | 'subformat' | 'rate' | 'channels'> | undefined;
  /** The MPD that writes a pipe, and knows its titles. */
  readonly mpd: Place | undefined;
  readonly shuffle: boolean;
  readonly video: boolean;
  readonly codec: string | undefined;
}

/** Takes entries as people write them: a name that is a number, `yes` for `true`, and a key with nothing after it. */
export function loosenSources(entries: unknown): void {
  for (const entry of (Array.isArray(entries) ? entries : []) as (Record<string, unknown> | null)[]) {
    if (typeof entry !== 'object' || entry === null) continue;
    for (const [key, value] of Object.entries(entry)) {
      const isSwitch = (key === 'shuffle' || key === 'video') && typeof value === 'string';
      if (value === null) delete entry[key];
      else if (isSwitch && /^(yes|on|no|off)$/i.test(value)) entry[key] = /^(yes|on)$/i.test(value);
      else if (key === 'name' && typeof value === 'number') entry[key] = String(value);
    }
  }
}

/** Whether a target is there is found out when a room plays it, since a disk or a station may come later. */
export function readSources(entries: Static<typeof SourceEntries>, pathOf: (text: string) => string): DeclaredSource[] {
  const targets = new Set<string>();
  return entries.map((entry, index) => {
    const at = `sources[${index}]`;
    const { name, shuffle = false, video = false, codec } = entry;
    const [kind, ...others] = KINDS.filter((each) => entry[each] !== undefined);
    if (!kind || others.length > 0) throw badOption(at, `${quote(name)} needs exactly one of ${KINDS.join(', ')}`);
    const text = entry[kind] as string;
    const isUrl = /^https?:\/\/[^/]/i.test(text);
    if (kind === 'radio' && !isUrl) throw badOption(`${at}.radio`, 'it is no URL; begin it with http:// or https://');
    if (isUrl && (kind === 'pipe' || kind === 'folder'))
      throw badOption(`${at}.${kind}`, 'it is a URL; use radio for that');
    const stray = kind === 'pipe' ? undefined : (['encoding', 'mpd'] as const).find((key) => key in entry);
    if (stray) throw badOption(`${at}.${stray}`, 'only a pipe has one; drop it');
    if (shuffle && (kind === 'pipe' || kind === 'radio'))
      throw badOption(`${at}.shuffle`, `a ${kind} has no tracks; drop it`);
    if (codec !== undefined) checkCodec(codec, `${at}.codec`);
    const target = isUrl ? text : pathOf(text);
    if (targets.size === targets.add(target).size) throw badOption(`${at}.${kind}`, 'another source has it; keep one');
    const encoding = kind === 'pipe' ? readEncoding(entry.encoding ?? USUAL_ENCODING, `${at}.encoding`) : undefined;
    const mpd = entry.mpd === undefined ? undefined : parsePlace(entry.mpd, `${at}.mpd`, MPD_PORT);
    return { name, kind, target, encoding, mpd, shuffle, video, codec };
  });
}

function checkCodec(codec: string, field: string): void {
  try {
    encodingOfCodec(codec);
  } catch (error) {
    throw badOption(field, (error as Error).message.replace(/^codec: /, ''));
  }
}

function readEncoding(text: string, field: string): DeclaredSource['encoding'] {
  const { channels, ...rest } = parseEncodingText(text, field);
  // The worker thread takes only plain data.
  return { ...rest, ...(channels && { channels: text.slice(text.lastIndexOf('/') + 1) }) };
}
