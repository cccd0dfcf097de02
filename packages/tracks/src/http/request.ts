import { get, STATUS_CODES, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { messageOf, RocError, type RocErrorCode } from '@roc/core';
import { decodeEscapes, decodeText } from '../text.js';
import { nameOfUrl, parseUrl } from '../track.js';
import { connect } from './connect.js';

export interface RequestOptions {
  /** Ends the request, and also the reading of its body. */
  readonly signal: AbortSignal;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface HttpResponse {
  /** Where the redirects have led. */
  readonly url: URL;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Whether the server speaks as Icecast or Shoutcast does of a broadcast. */
  readonly isStation: boolean;
  /** The next bytes of the body, or undefined at its proper end. */
  next(): Promise<Buffer | undefined>;
  close(): void;
}

/** A server that keeps us waiting for this long has gone. */
const TIMEOUT_MS = 10_000;
const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
/** Shoutcast gives a web page to any agent whose name has "Mozilla" in it. */
const HEADERS = { 'User-Agent': 'roc-toolkit', Accept: '*/*', 'Accept-Encoding': 'identity', 'Icy-MetaData': '1' };

/** Gets a URL, through its redirects. Any answer but a success is a `RocError`. */
export async function request(first: URL, options: RequestOptions): Promise<HttpResponse> {
  const name = nameOfUrl(first);
  for (let url = first, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await requestOnce(url, name, options);
    const { status, headers } = response;
    if (status === 200 || status === 206) return response;
    response.close();
    if (!REDIRECTS.includes(status) || headers.location === undefined) throw refusal(name, status);
    url = redirected(url, decodeText(Buffer.from(headers.location, 'latin1')), name);
  }
  throw new RocError('BAD_URI', `${name} redirects more than ${MAX_REDIRECTS} times; check the URL`);
}

function redirected(from: URL, location: string, name: string): URL {
  try {
    return withCredentialsOf(from, parseUrl(location, from));
  } catch (error) {
    throw new RocError('BAD_URI', `cannot follow the redirect of ${name}: ${messageOf(error)}`);
  }
}

/** Credentials go on to the server that they were given for, and to no other. */
export function withCredentialsOf(from: URL, to: URL): URL {
  const isMadeSecure = to.protocol === 'https:' && to.host === from.host && to.port === '';
  if ((to.origin !== from.origin && !isMadeSecure) || to.username !== '') return to;
  return Object.assign(to, { username: from.username, password: from.password });
}

async function requestOnce(url: URL, name: string, { signal, headers }: RequestOptions): Promise<HttpResponse> {
  const connection = await connect(url);
  let interrupt: ((error: unknown) => void) | undefined;
  const close = (): void => {
    signal.removeEventListener('abort', close);
    interrupt?.(new Error('it was closed'));
    connection.destroy();
  };
  signal.addEventListener('abort', close);

  /** Time counts only while we wait, so a reader may pause for as long as it likes. */
  async function inTime<Result>(work: () => Promise<Result>): Promise<Result> {
    const timer = setTimeout(() => interrupt?.(new Error(`nothing came for ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    try {
      signal.throwIfAborted();
      return await new Promise((resolve, reject) => void work().then(resolve, (interrupt = reject)));
    } catch (error) {
      close();
      signal.throwIfAborted();
      throw failure(name, error);
    } finally {
      clearTimeout(timer);
    }
  }

  const credentials = Buffer.from(decodeEscapes(`${url.username}:${url.password}`)).toString('base64');
  const authorization = url.username || url.password ? { Authorization: `Basic ${credentials}` } : {};
  const options = {
    createConnection: () => connection,
    path: url.pathname + url.search,
    headers: { Host: url.host, ...HEADERS, ...authorization, ...headers },
    // Old stations end their lines with LF alone. The connection carries one answer, so nothing can be smuggled in.
    insecureHTTPParser: true,
  };
  const message = await inTime(
    () => new Promise<IncomingMessage>((done, fail) => get(options, done).on('error', fail)),
  );
  // A failure between two reads is thrown by the next.
  const body: AsyncIterator<Buffer, undefined> = message.on('error', () => undefined)[Symbol.asyncIterator]();
  return {
    url,
    status: message.statusCode ?? 0,
    headers: message.headers,
    isStation: connection.isIcy || Object.keys(message.headers).some((key) => /^(icy|ice|x-audiocast)-/.test(key)),
    next: async () => (await inTime(() => body.next())).value,
    close,
  };
}

function refusal(name: string, status: number): RocError {
  const [code, remedy]: [RocErrorCode, string] =
    status === 401 || status === 403
      ? ['PERMISSION_DENIED', 'check the user and password, as in http://user:password@host/path']
      : status === 404 || status === 410
        ? ['NOT_FOUND', 'check the URL, and that the station is on the air']
        : ['NETWORK_FAILURE', 'check the URL, or try later'];
  return new RocError(
    code,
    `cannot read ${name}: the server says ${status} ${STATUS_CODES[status] ?? '(unknown)'}; ${remedy}`,
  );
}

function failure(name: string, cause: unknown): RocError {
  const { code = '' } = cause as NodeJS.ErrnoException;
  const error = (kind: RocErrorCode, text: string): RocError =>
    new RocError(kind, `cannot read ${name}: ${text}`, { cause });
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return error('HOST_NOT_FOUND', 'its host is unknown; check the name');
  if (code === 'ECONNREFUSED') return error('NETWORK_FAILURE', 'nothing listens there; check the host and port');
  if (code === 'ECONNRESET') return error('NETWORK_FAILURE', 'the connection was cut; try again');
  if (/CERT|SIGNATURE/.test(code)) {
    const remedy = 'to trust your own certificate, name its file in NODE_EXTRA_CA_CERTS';
    return error('PERMISSION_DENIED', `its certificate is not accepted (${code}); ${remedy}`);
  }
  if (/^(HPE_|ERR_SSL_|EPROTO$)/.test(code))
    return error('PROTOCOL_MISMATCH', 'the server speaks another protocol; check the port, and http or https');
  return error('NETWORK_FAILURE', `${messageOf(cause) || code}; check the network and the server`);
}
