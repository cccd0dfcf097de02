import { open } from 'node:fs/promises';
import { badOption, messageOf, quote, RocError } from '@roc/core';
import type { Receiver, RtspSlotOptions, Sender } from 'roc';
import type { OptionName } from './flags.js';
import type { Invocation } from './tool.js';

const CREDENTIALS_VARIABLE = 'ROC_RTSP_CREDENTIALS';
const MAX_CREDENTIALS_BYTES = 1024;

/** Each setting, and the roles that have a use for it. */
const SETTINGS = {
  transport: ['listen', 'connect'],
  credentials: ['listen', 'connect'],
  maxClients: ['listen'],
  clientTimeout: ['listen'],
} as const;

export const RTSP_OPTIONS = ['listen', 'connect', 'keepTrying', ...Object.keys(SETTINGS)] as readonly OptionName[];

/** The slots of `--listen` and `--connect`. */
export class RtspSlots {
  private failure: { readonly error: unknown } | undefined;
  private fromFile: Promise<string> | undefined;
  private readonly urls: { readonly url: string; readonly isPicked: boolean }[] = [];

  constructor(private readonly invocation: Invocation) {
    const { line } = invocation;
    for (const [name, roles] of Object.entries(SETTINGS)) {
      if (line.has(name as OptionName) && !roles.some((role) => line.has(role))) {
        throw badOption(name, `it needs ${roles.map((role) => `\`${role}\``).join(' or ')}; add that, or drop it`);
      }
    }
  }

  /** A client that gives up later closes `end`, which stops the tool. */
  async addTo(end: Sender | Receiver): Promise<void> {
    const { line, signal } = this.invocation;
    const stop = (): void => void end.close().catch(() => undefined);
    const add = async (url: string, options: RtspSlotOptions): Promise<string> => {
      const credentials = await this.credentialsFor(url);
      signal.throwIfAborted();
      const shared = {
        credentials,
        keepTrying: line.has('keepTrying'),
        transport: line.choice('transport'),
        dscp: line.integer('dscp'),
      };
      const slot = await end.addRtsp({ ...options, ...shared });
      slot.finished.catch((error: unknown) => {
        this.failure ??= { error };
        stop();
      });
      return slot.endpoints.source;
    };
    signal.addEventListener('abort', stop);
    try {
      const limits = { maxClients: line.integer('maxClients'), clientTimeout: line.text('clientTimeout') };
      for (const listen of line.list('listen')) {
        this.urls.push({ url: await add(listen, { listen, ...limits }), isPicked: /:0+([/?]|$)/.test(listen) });
      }
      for (const connect of line.list('connect')) await add(connect, { connect });
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  /** Says where the servers listen: always for a port that was picked, and otherwise with `-v`. */
  announce(): void {
    for (const { url, isPicked } of this.urls) {
      if (isPicked) this.invocation.screen.announce(`listening on ${url}`);
      else this.invocation.logger.info(`listening on ${url}`);
    }
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  /** The file comes first, then the URL, then the environment. */
  private async credentialsFor(url: string): Promise<string | undefined> {
    const path = this.invocation.line.text('credentials');
    if (path !== undefined) return (this.fromFile ??= readCredentials(path));
    const text = url.includes('@') ? undefined : process.env[CREDENTIALS_VARIABLE] || undefined;
    if (text === undefined || text.includes(':')) return text;
    throw new RocError('BAD_OPTION', `${CREDENTIALS_VARIABLE} has no colon; set it to user:password`);
  }
}

async function readCredentials(path: string): Promise<string> {
  const buffer = Buffer.alloc(MAX_CREDENTIALS_BYTES + 1);
  let bytes: Buffer;
  try {
    const file = await open(path);
    bytes = buffer.subarray(0, (await file.read(buffer, 0, buffer.length).finally(() => file.close())).bytesRead);
  } catch (error) {
    const { code = messageOf(error) } = error as NodeJS.ErrnoException;
    throw badOption(
      'credentials',
      `${quote(path.replace(/:.*/, ':…'))} cannot be read (${code}); give a file that holds user:password`,
    );
  }
  if (bytes.length > MAX_CREDENTIALS_BYTES)
    throw badOption('credentials', 'the file is too large; write only user:password in it');
  // The decoder drops a byte-order mark.
  const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(bytes);
  return text.replace(/^[\r\n]+|[\r\n]+$/g, '');
}
