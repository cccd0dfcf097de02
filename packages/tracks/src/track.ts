import { quote, RocError } from '@roc/core';

interface Named {
  /** For messages. It is quoted, and has no credentials. */
  readonly name: string;
  readonly title: string | undefined;
}

/** @internal */
export interface LocalTrack extends Named {
  /** Gives the absolute path of a regular file, or fails with the reason why there is none. */
  locate(): Promise<string>;
}

/** @internal */
export interface RemoteTrack extends Named {
  readonly url: URL;
  /** Where else it may be heard, if it turns out to be a station. */
  readonly mirrors: readonly URL[];
  /** The URLs of the playlists that have led to it. */
  readonly parents: readonly string[];
}

/** @internal */
export type Track = LocalTrack | RemoteTrack;

/** A URL for messages, less its user, password and query, any of which may be a secret. */
export function nameOfUrl(url: URL | string): string {
  const [, scheme = '', rest] = /^([a-z][a-z\d+.-]*:\/\/)?(.*)$/is.exec(String(url)) ?? [];
  // In text that is no valid URL, a password may hold any character.
  const shown = typeof url === 'string' ? rest.slice(rest.lastIndexOf('@') + 1) : rest.replace(/^[^/]*@/, '');
  return quote(scheme + shown.replace(/[?#].*/s, ''));
}

/** Reads an HTTP or HTTPS URL, and refuses any other. */
export function parseUrl(text: string, base?: URL): URL {
  if (!URL.canParse(text, base?.href)) {
    const remedy = 'check its host and port, and write / ? # in a password as %2F %3F %23';
    throw new RocError('BAD_URI', `${nameOfUrl(text)} is not a valid URL; ${remedy}`);
  }
  const url = new URL(text, base);
  if (url.protocol === 'http:' || url.protocol === 'https:') return url;
  throw new RocError('BAD_URI', `${nameOfUrl(text)} is not an http or https URL, which is all that a server may name`);
}

/** @internal */
export function remoteTrack(text: string, title?: string, base?: URL): RemoteTrack {
  const url = parseUrl(text, base);
  return { name: nameOfUrl(url), title, url, mirrors: [], parents: [] };
}

/** An entry that cannot be played, and says so in its turn. */
export function refusedTrack(name: string, reason: Error): LocalTrack {
  return { name, title: undefined, locate: () => Promise.reject(reason) };
}

/** In a list of nothing but URLs, as stations hand out, each entry is a mirror of the others. */
export function withMirrors(tracks: Track[]): Track[] {
  const mirrors = tracks.flatMap((track) => ('url' in track ? [track.url] : []));
  return mirrors.length < tracks.length ? tracks : tracks.map((track) => ({ ...track, mirrors }));
}
