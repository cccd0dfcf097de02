import { monotonicMs, RocError } from '@roc/core';
import { cleanTitle, decodeText } from '../text.js';
import { nameOfUrl, type RemoteTrack } from '../track.js';
import { backOff, causeOf } from './back-off.js';
import type { FetchOptions } from './http-file.js';
import { IcyTitles, type TitleReader } from './icy-titles.js';
import { OggTitles } from './ogg-titles.js';
import { request, type HttpResponse } from './request.js';

/** The bytes of one connection. They end when it does. @internal */
export interface StationInput {
  readonly name: string;
  readonly sizeBytes: undefined;
  readonly isPipe: true;
  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number>;
  close(): void;
}

/** A decoder is given this much at a time, so that it is never far ahead of its title: 0.1 s at 80 kbit/s. */
const PIECE_BYTES = 1024;
/** A connection that ends sooner counts as a failure, so that a server which hangs up at once is not hammered. */
const STEADY_MS = 10_000;

/** A stream of unknown length, as one connection after another. @internal */
export class Station {
  readonly first: StationInput;
  /** False for a stream that does not say that it is a broadcast. That may be a file, and ends with its connection. */
  readonly isEndless: boolean;
  /** The title of the bytes that were read last, or else the station's name. */
  title: string | undefined;
  private readonly urls: readonly URL[];
  private urlIndex: number;
  private failures = 0;
  /** For how long the last connection gave bytes. */
  private lastedMs = 0;
  private ending = '';
  private readonly closing = new AbortController();

  constructor(
    private readonly track: RemoteTrack,
    response: HttpResponse,
    private readonly options: FetchOptions,
  ) {
    this.urls = track.mirrors.length > 0 ? track.mirrors : [track.url];
    this.urlIndex = Math.max(this.urls.indexOf(track.url), 0);
    this.isEndless = response.isStation || options.keepTrying;
    this.first = this.inputOf(response, track.name);
  }

  /** Connects again, to each mirror in turn, for as long as it takes. Undefined once it is closed. */
  async next(): Promise<StationInput | undefined> {
    const { logger } = this.options;
    const { signal } = this.closing;
    if (signal.aborted) return undefined;
    logger.warn(`${this.ending}; reconnecting`);
    if (this.lastedMs >= STEADY_MS) this.failures = 0;
    while (!signal.aborted) {
      if (this.failures > 0) this.urlIndex = (this.urlIndex + 1) % this.urls.length;
      const url = this.urls[this.urlIndex];
      try {
        await backOff(this.failures++, signal);
        const response = await request(url, { signal });
        if (!response.isStation && /^text\//i.test(response.headers['content-type'] ?? '')) {
          response.close();
          throw new RocError('BAD_FILE', `${nameOfUrl(url)} gives text in place of audio`);
        }
        logger.notice(`connected to ${nameOfUrl(url)}`);
        return this.inputOf(response, nameOfUrl(url));
      } catch (error) {
        if (!signal.aborted) logger.info(causeOf(error));
      }
    }
    return undefined;
  }

  close(): void {
    this.closing.abort();
  }

  private inputOf(response: HttpResponse, name: string): StationInput {
    const { 'icy-metaint': interval, 'icy-name': stationName = '' } = response.headers;
    const titles: TitleReader = /^[1-9]\d*$/.test(String(interval)) ? new IcyTitles(Number(interval)) : new OggTitles();
    const fallback = cleanTitle(decodeText(Buffer.from(String(stationName), 'latin1'))) ?? this.track.title;
    let pieces: Iterator<Buffer, undefined> | undefined;
    let piece: Buffer | undefined;
    let hasEnded = false;
    const connectedMs = monotonicMs();
    this.lastedMs = 0;
    this.title = fallback;

    const end = (reason: string): number => {
      if (!hasEnded) this.ending = reason;
      hasEnded = true;
      response.close();
      return 0;
    };
    const read = (bytes: Uint8Array, offset: number, length: number): number | Promise<number> => {
      if (hasEnded) return 0;
      if (!piece?.length) piece = pieces?.next().value;
      if (piece) {
        const count = piece.copy(bytes, offset, 0, Math.min(length, piece.length));
        piece = piece.subarray(count);
        this.title = titles.title ?? fallback;
        this.lastedMs = monotonicMs() - connectedMs;
        return count;
      }
      return response.next().then(
        (chunk) =>
          chunk ? ((pieces = piecesOf(chunk, titles)), read(bytes, offset, length)) : end(`${name} has ended`),
        (error: Error) => (this.isEndless || hasEnded ? end(causeOf(error)) : Promise.reject(error)),
      );
    };
    return { name, sizeBytes: undefined, isPipe: true, read, close: () => void end(`${name} was closed`) };
  }
}

function* piecesOf(chunk: Buffer, titles: TitleReader): Generator<Buffer, undefined> {
  for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield* titles.audioIn(chunk.subarray(at, at + PIECE_BYTES));
}
