import { RocError } from '@roc/core';
import { checkNesting } from '../lists/list-tracks.js';
import { MAX_PLAYLIST_BYTES, parsePlaylist, PLAYLIST_NAME } from '../lists/parse-playlist.js';
import { nameOfUrl, refusedTrack, remoteTrack, withMirrors, type RemoteTrack, type Track } from '../track.js';
import { HttpFile, type FetchOptions } from './http-file.js';
import { request, withCredentialsOf, type HttpResponse } from './request.js';
import { Station } from './station.js';

/** What a URL turns out to be. @internal */
export type Opened = { readonly file: HttpFile } | { readonly station: Station } | { readonly tracks: Track[] };

/** @internal */
export interface UrlOptions extends FetchOptions {
  /** For the opening only. */
  readonly signal?: AbortSignal;
}

const PLAYLIST_TYPE = /^[^;]*(mpegurl|scpls|\/pls)/i;
const PLAYLIST_START = /^(\xef\xbb\xbf)?\s*(#EXTM3U|\[playlist\]|https?:\/\/)/i;
const PAGE_START = /^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|asx)/i;
const START_BYTES = 64;

/** Connects, and finds out from the answer what is there. @internal */
export async function openUrl(track: RemoteTrack, { signal, ...options }: UrlOptions): Promise<Opened> {
  const opening = new AbortController();
  const abort = (): void => opening.abort(signal?.reason);
  signal?.throwIfAborted();
  signal?.addEventListener('abort', abort);
  try {
    return await classify(track, await request(track.url, { signal: opening.signal }), options);
  } catch (error) {
    opening.abort();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

async function classify(track: RemoteTrack, answer: HttpResponse, options: FetchOptions): Promise<Opened> {
  if (answer.isStation) return { station: new Station(track, answer, options) };
  const unread = [await answer.next()];
  const start = unread[0]?.toString('latin1', 0, START_BYTES) ?? '';
  const response = { ...answer, next: async () => (unread.length > 0 ? unread.pop() : answer.next()) };
  const { 'content-type': type = '', 'content-length': length } = response.headers;
  if (PAGE_START.test(start))
    throw new RocError('BAD_FILE', `${track.name} is a web page; give the address of the stream, or of its M3U or PLS`);
  if (PLAYLIST_TYPE.test(type) || PLAYLIST_NAME.test(response.url.pathname) || PLAYLIST_START.test(start))
    return { tracks: await readPlaylist(track, response) };
  if (length === undefined) return { station: new Station(track, response, options) };
  return { file: new HttpFile(track.name, Number(length), track.url, response, options) };
}

/** Every entry is read as a URL, so none can be a local file. */
async function readPlaylist(list: RemoteTrack, response: HttpResponse): Promise<Track[]> {
  const base = response.url;
  checkNesting(list.name, base.href, list.parents);
  const chunks: Buffer[] = [];
  for (let size = 0, chunk; size <= MAX_PLAYLIST_BYTES && (chunk = await response.next()); size += chunk.length)
    chunks.push(chunk);
  response.close();
  const parents = [...list.parents, base.href];
  const tracks = parsePlaylist(Buffer.concat(chunks), list.name).map(({ location, title }) => {
    try {
      const track = remoteTrack(location, title ?? list.title, base);
      return { ...track, url: withCredentialsOf(base, track.url), parents };
    } catch (error) {
      return refusedTrack(nameOfUrl(location), error as RocError);
    }
  });
  return withMirrors(tracks);
}
