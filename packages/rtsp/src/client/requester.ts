import { once } from 'node:events';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { messageOf, quote, RocError } from '@roc/core';
import { lookUp } from '@roc/netio';
import { answerChallenges, type Signer } from '../auth/answer-challenges.js';
import type { RtspEndOptions } from '../media/media-path.js';
import { formatRtspUrl } from '../rtsp-url.js';
import { Connection } from '../wire/connection.js';
import { headerOf, headersNamed, response } from '../wire/message.js';
import type { Headers, Message, Request, Response } from '../wire/message.js';

const ANSWER_MS = 10_000;

/** Our own look-up, which holds up neither other look-ups nor the exit. With `autoSelectFamily`, Node wants a list. */
function lookupUntil(signal: AbortSignal): LookupFunction {
  return (host, _options, found) => {
    lookUp(host, { signal }).then(
      (hosts) =>
        found(
          null,
          hosts.map((address) => ({ address, family: isIP(address) })),
        ),
      (error: Error) => signal.aborted || found(error, []),
    );
  };
}

/** A client's connection: it numbers and signs requests, and waits for their answers. */
export class Requester {
  readonly connection: Connection;
  /** Sent with every request once it is set. */
  sessionId: string | undefined;
  private sequence = 0;
  private signer: Signer | undefined;
  private readonly awaited = new Map<number, (answer: Response | string) => void>();

  private constructor(
    socket: Socket,
    private readonly options: RtspEndOptions,
  ) {
    this.connection = new Connection(socket, { onMessage: (message) => this.take(message) });
    void this.connection.closed.then((reason) => this.awaited.forEach((settle) => settle(reason)));
  }

  static async connect(options: RtspEndOptions, signal: AbortSignal): Promise<Requester> {
    const { host, port } = options.url;
    const over = new AbortController();
    const socket = connect({ host, port, autoSelectFamily: true, lookup: lookupUntil(over.signal) });
    const timer = setTimeout(() => socket.destroy(new Error('no answer')), ANSWER_MS);
    try {
      await once(socket, 'connect', { signal });
      return new Requester(socket, options);
    } catch (cause) {
      socket.on('error', () => undefined).destroy();
      const failure = cause instanceof RocError ? cause.cause : cause;
      const { code = messageOf(failure) } = failure as NodeJS.ErrnoException;
      const start = `cannot reach ${formatRtspUrl(options.url)} (${code})`;
      if (code === 'ENOTFOUND') throw new RocError('HOST_NOT_FOUND', `${start}; check the host name`, { cause });
      throw new RocError('NETWORK_FAILURE', `${start}; check the address, and that the server runs`, { cause });
    } finally {
      clearTimeout(timer);
      over.abort();
    }
  }

  /** Gives the answer whatever its status. A challenge is answered once, or twice if the first was stale. */
  async ask(method: string, url: string, headers: Headers = [], body?: Uint8Array): Promise<Response> {
    const { credentials = this.options.url.credentials } = this.options;
    for (let challenged = 0; ; challenged++) {
      const answer = await this.exchange({ method, url, headers, body });
      const challenges = headersNamed(answer, 'WWW-Authenticate');
      const allowed = challenges.some((each) => /stale="?true/i.test(each)) ? 2 : 1;
      if (answer.status !== 401 || credentials === undefined || challenged >= allowed) return answer;
      this.signer = answerChallenges(challenges, credentials);
      if (this.signer === undefined) throw this.failure('UNSUPPORTED', 'wants a login other than Basic or Digest');
    }
  }

  /** Throws unless the answer is a success. */
  check(method: string, answer: Response): Response {
    const { status, reason } = answer;
    if (status >= 200 && status < 300) return answer;
    const said = `answered ${method} with ${quote(`${status} ${reason}`)}`;
    if (status === 401 && !this.signer) {
      throw this.failure(
        'PERMISSION_DENIED',
        'wants a user name and password; put them in the URL or in `credentials`',
      );
    }
    if (status === 401) throw this.failure('PERMISSION_DENIED', 'refused the user name or password; check them');
    if (status === 403)
      throw this.failure('PERMISSION_DENIED', `${said}; check what this user and this address may do there`);
    if (status === 404) throw this.failure('NOT_FOUND', `${said}; check the path`);
    if (status === 405 || status === 501) {
      const service = this.options.media.direction === 'send' ? 'takes publishers' : 'serves players';
      throw this.failure('UNSUPPORTED', `${said}; use a server that ${service}`);
    }
    if (status === 415) throw this.failure('UNSUPPORTED', `${said}; choose another \`packetEncoding\``);
    if (status === 461) throw this.failure('UNSUPPORTED', `${said}; choose another \`transport\``);
    const location = status < 400 ? headerOf(answer, 'Location') : undefined;
    if (location) throw this.failure('NOT_FOUND', `has moved; use ${quote(location.replace(/\/\/[^/]*@/, '//'))}`);
    throw this.failure('NETWORK_FAILURE', `${said}; ${status === 503 ? 'try again later' : "see the server's log"}`);
  }

  failure(code: RocError['code'], problem: string): RocError {
    return new RocError(code, `${formatRtspUrl(this.options.url)} ${problem}`);
  }

  private async exchange(request: Request): Promise<Response> {
    const { connection, sessionId, signer } = this;
    const sequence = ++this.sequence;
    const headers: [string, string][] = [
      ['CSeq', String(sequence)],
      ['User-Agent', 'Roc'],
    ];
    if (sessionId !== undefined) headers.push(['Session', sessionId]);
    if (signer) headers.push(['Authorization', signer(request.method, request.url)]);
    connection.send({ ...request, headers: [...headers, ...request.headers] });

    const timer = setTimeout(() => connection.drop('it timed out'), ANSWER_MS);
    const answer = await (connection.isOpen
      ? new Promise<Response | string>((resolve) => this.awaited.set(sequence, resolve))
      : connection.closed);
    clearTimeout(timer);
    this.awaited.delete(sequence);
    if (typeof answer !== 'string') return answer;
    throw this.failure(
      'NETWORK_FAILURE',
      `did not answer ${request.method}: ${answer}; check the address and the server`,
    );
  }

  private take(message: Message): void {
    const sequence = headerOf(message, 'CSeq');
    if ('method' in message) {
      const isPing = ['OPTIONS', 'GET_PARAMETER', 'SET_PARAMETER'].includes(message.method);
      this.connection.send(response(isPing ? 200 : 501, [['CSeq', sequence ?? '0']]));
    } else if (message.status >= 200) {
      // A server that is full answers before it has read the request.
      this.awaited.get(Number(sequence ?? this.sequence))?.(message);
    }
  }
}
