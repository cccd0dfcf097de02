import { RocError, type Logger } from '@roc/core';
import { backOff, causeOf, mayPass } from './back-off.js';
import { request, type HttpResponse } from './request.js';

/** @internal */
export interface FetchOptions {
  readonly logger: Logger;
  /** Whether a transfer that breaks is tried again without limit. */
  readonly keepTrying: boolean;
}

/** Held in memory. Three quarters of it are read ahead, which is half a minute of CD audio. */
const WINDOW_BYTES = 8 * 1024 * 1024;
const AHEAD_BYTES = 0.75 * WINDOW_BYTES;
/** Up to this far, reading on is as quick as a new request. */
const NEAR_BYTES = 256 * 1024;
/** With their back-off, these take about half a minute. */
const MAX_FAILURES = 7;

const versionOf = ({ headers }: HttpResponse): string | undefined => headers['last-modified'];

/** A file of known size on a server. It reads ahead against stalls, and resumes a transfer that breaks. @internal */
export class HttpFile {
  /** Present if the server has ranges, or the whole file fits the window. */
  readonly seek: ((position: number) => void) | undefined;
  /** More than this would be fetched twice by a reader that goes through the file to learn its length. */
  readonly maxSkimmedBytes = WINDOW_BYTES;
  private readonly hasRanges: boolean;
  private readonly version: string | undefined;
  /** A ring with the bytes from `start` up to `end`. */
  private readonly window: Buffer;
  private start = 0;
  private end = 0;
  private position = 0;
  private transfer = new AbortController();
  private failure: { readonly error: unknown } | undefined;
  private wakeReader: (() => void) | undefined;
  private wakeTransfer: (() => void) | undefined;

  constructor(
    readonly name: string,
    readonly sizeBytes: number,
    private readonly url: URL,
    first: HttpResponse,
    private readonly options: FetchOptions,
  ) {
    this.hasRanges = first.headers['accept-ranges'] === 'bytes';
    this.version = versionOf(first);
    this.window = Buffer.allocUnsafeSlow(Math.min(sizeBytes, WINDOW_BYTES));
    if (this.hasRanges || sizeBytes <= WINDOW_BYTES) this.seek = (position) => void (this.position = position);
    this.transfer.signal.addEventListener('abort', () => first.close());
    void this.download(this.transfer.signal, first);
  }

  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number> {
    const { position, window } = this;
    if (this.transfer.signal.aborted || position >= this.sizeBytes) return 0;
    if (position < this.start || (this.hasRanges && position > this.end + NEAR_BYTES)) this.restart();
    this.wakeTransfer?.();
    if (position >= this.end) {
      if (this.failure) throw this.failure.error;
      return new Promise<void>((wake) => (this.wakeReader = wake)).then(() => this.read(bytes, offset, length));
    }
    const at = position % window.length;
    const count = window.copy(bytes, offset, at, Math.min(at + Math.min(length, this.end - position), window.length));
    this.position += count;
    return count;
  }

  close(): void {
    this.transfer.abort();
    this.wakeTransfer?.();
    this.wakeReader?.();
  }

  private restart(): void {
    this.close();
    this.start = this.end = this.position;
    this.failure = undefined;
    this.transfer = new AbortController();
    void this.download(this.transfer.signal);
  }

  private async download(signal: AbortSignal, first?: HttpResponse): Promise<void> {
    const { logger, keepTrying } = this.options;
    for (let failures = 0; !signal.aborted; first = undefined) {
      const before = this.end;
      try {
        if (failures > 0) await backOff(failures - 1, signal);
        return await this.receive(first ?? (await this.requestRest(signal)), signal);
      } catch (error) {
        if (signal.aborted) return;
        failures = this.end > before ? 1 : failures + 1;
        if (!mayPass(error) || (failures > MAX_FAILURES && !keepTrying)) {
          this.failure = { error };
          return this.wakeReader?.();
        }
        logger.log(failures === 1 ? 'notice' : 'debug', `${causeOf(error)}; resuming at byte ${this.end}`);
      }
    }
  }

  private requestRest(signal: AbortSignal): Promise<HttpResponse> {
    return request(this.url, { signal, headers: { Range: `bytes=${this.end}-` } });
  }

  private async receive(response: HttpResponse, signal: AbortSignal): Promise<void> {
    try {
      // A server without ranges starts again from the beginning.
      const { 'content-range': range = '', 'content-length': length } = response.headers;
      const [, from, size] = response.status === 206 ? (/(\d+)-\d+\/(\d+)/.exec(range) ?? []) : ['', 0, length];
      let at = Number(from);
      if (!(at <= this.end) || Number(size) !== this.sizeBytes || versionOf(response) !== this.version)
        throw new RocError('IO_FAILURE', `${this.name} has changed on the server while it was read; open it again`);
      while (this.end < this.sizeBytes) {
        while (this.sizeBytes > WINDOW_BYTES && this.end - this.position >= AHEAD_BYTES && !signal.aborted)
          await new Promise<void>((wake) => (this.wakeTransfer = wake));
        const bytes = await response.next();
        signal.throwIfAborted();
        if (!bytes) throw new RocError('NETWORK_FAILURE', `cannot read ${this.name}: it ends too soon; try again`);
        this.append(bytes.subarray(this.end - at, this.sizeBytes - at));
        at += bytes.length;
      }
    } finally {
      response.close();
    }
  }

  private append(bytes: Buffer): void {
    const { window } = this;
    bytes.copy(window, 0, bytes.copy(window, this.end % window.length));
    this.end += bytes.length;
    this.start = Math.max(this.start, this.end - window.length);
    this.wakeReader?.();
  }
}
