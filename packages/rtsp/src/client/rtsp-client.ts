import { messageOf, monotonicMs, RocError } from '@roc/core';
import { endsWithin, isNotReady } from '@roc/netio';
import type { RtspEndOptions } from '../media/media-path.js';
import { formatRtspUrl } from '../rtsp-url.js';
import { ClientSession } from './client-session.js';

const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 10_000;
/** With `keepTrying`, the caller waits this long for the first session: enough for a look-up and five round trips. */
const FIRST_ATTEMPT_MS = 2000;

export interface RtspClientOptions extends RtspEndOptions {
  /** Whether a server that is not there at the start is treated as one that has gone away. */
  readonly keepTrying: boolean;
}

/** Trying again can mend a server that is down, full or without its stream, but not a wrong password or codec. */
function isPassing(error: unknown): boolean {
  if (isNotReady(error)) return true;
  return error instanceof RocError && ['NETWORK_FAILURE', 'HOST_NOT_FOUND', 'NOT_FOUND'].includes(error.code);
}

/** Plays from a server if its media receives, and publishes if it sends. It comes back when the session is lost. */
export class RtspClient {
  /** Without credentials. */
  readonly url: string;
  /** Resolves after `close`, and rejects when the client has given up. Nobody has to look at it. */
  readonly finished: Promise<void>;
  private session: ClientSession | undefined;

  private constructor(
    private readonly options: RtspClientOptions,
    private readonly stop: AbortController,
    first: Promise<ClientSession | undefined>,
  ) {
    this.url = formatRtspUrl(options.url);
    this.finished = this.run(first);
    this.finished.catch(() => undefined);
  }

  /** Resolves when the stream runs or, with `keepTrying`, when the first attempt has failed or is taking long. */
  static async connect(
    options: RtspClientOptions,
    signal: AbortSignal = new AbortController().signal,
  ): Promise<RtspClient> {
    signal.throwIfAborted();
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    signal.addEventListener('abort', abort);
    const first = ClientSession.open(options, stop.signal).catch((error: unknown) => {
      if (!options.keepTrying || !isPassing(error) || stop.signal.aborted) throw error;
      options.logger.warn(`${messageOf(error)}; trying again`);
      return undefined;
    });
    try {
      await (options.keepTrying ? endsWithin(first, FIRST_ATTEMPT_MS) : first);
      return new RtspClient(options, stop, first);
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    this.stop.abort();
    await this.session?.close();
    await this.finished.catch(() => undefined);
  }

  private async run(first: Promise<ClientSession | undefined>): Promise<void> {
    const { options, url } = this;
    const { logger } = options;
    const { signal } = this.stop;
    this.session = await first.catch((error: unknown) => {
      if (signal.aborted) return undefined;
      throw error;
    });
    if (signal.aborted) await this.session?.close();
    let delayMs = FIRST_DELAY_MS;
    while (!signal.aborted) {
      const { session } = this;
      if (session) {
        const { protocol, fec } = session.path;
        logger.info(`connected to ${url} over ${protocol.toUpperCase()}${fec ? ` with ${fec}` : ''}`);
        const startMs = monotonicMs();
        const reason = await session.ended;
        if (signal.aborted) return;
        // A server that drops each session at once is backed off from like one that takes none.
        if (monotonicMs() - startMs > LONGEST_DELAY_MS) delayMs = FIRST_DELAY_MS;
        logger.notice(
          session.isBlocked ? `nothing came from ${url} over UDP; trying TCP` : `lost ${url}: ${reason}; trying again`,
        );
      }
      this.session = undefined;
      if (!session?.isBlocked) {
        // By chance, so that the clients of a server that restarts do not all return at once.
        await this.sleep(delayMs * (0.75 + Math.random() / 4));
        delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS);
      }
      try {
        signal.throwIfAborted();
        this.session = await ClientSession.open(
          session?.isBlocked ? { ...options, transport: 'tcp' } : options,
          signal,
        );
        if (signal.aborted) await this.session.close();
      } catch (error) {
        if (signal.aborted) return;
        // A server without TCP may just have been silent, so UDP gets another turn.
        if (!isPassing(error) && !session?.isBlocked) throw error;
        logger.info(messageOf(error));
      }
    }
  }

  private sleep(delayMs: number): Promise<void> {
    const { signal } = this.stop;
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, delayMs);
      signal.addEventListener('abort', wake);
    });
  }
}
