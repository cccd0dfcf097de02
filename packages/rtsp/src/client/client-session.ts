import { parseRtspSdp } from '@roc/sdp';
import { describeMedia, TRACK } from '../media/describe-media.js';
import type { ChosenStream, RtspEndOptions, MediaStream } from '../media/media-path.js';
import type { TcpPath } from '../media/tcp-path.js';
import type { UdpPath } from '../media/udp-path.js';
import { formatRtspUrl, resolveControl } from '../rtsp-url.js';
import { headerOf, type Headers } from '../wire/message.js';
import { BlockDetector } from './block-detector.js';
import { requestPath, type Track } from './request-path.js';
import { Requester } from './requester.js';

const TICK_MS = 250;
/** Sooner than a server's usual minute asks for, since it is also how a dead server is noticed. */
const LONGEST_KEEP_ALIVE_MS = 15_000;
/** UDP that has brought nothing for this long is taken to be blocked. */
const BLOCKED_MS = 3000;
const TEARDOWN_MS = 1000;

interface Plan extends Pick<ChosenStream, 'open'> {
  readonly track: Track;
  readonly sessionUrl: string;
}

/** One session with a server, from the connection to TEARDOWN. */
export class ClientSession {
  /** Resolves with the reason, once all is closed. */
  readonly ended: Promise<string>;
  /** Whether it has ended because nothing came over UDP. */
  isBlocked = false;
  private readonly stop = new AbortController();
  private leaving: Promise<unknown> | undefined;

  private constructor(
    private readonly requester: Requester,
    readonly path: UdpPath | TcpPath,
    private stream: MediaStream | undefined,
    private readonly url: string,
  ) {
    this.ended = requester.connection.closed.then(async (reason) => {
      this.stop.abort();
      this.stream?.close(false);
      this.stream = undefined;
      await path.close();
      return reason;
    });
  }

  /** Resolves when the stream runs. If it fails or is aborted, nothing is left open. */
  static async open(options: RtspEndOptions, signal: AbortSignal): Promise<ClientSession> {
    const requester = await Requester.connect(options, signal);
    const abort = (): void => requester.connection.drop('the client is stopping');
    signal.addEventListener('abort', abort);
    let path: UdpPath | TcpPath | undefined;
    try {
      signal.throwIfAborted();
      const greeting = await requester.ask('OPTIONS', formatRtspUrl(options.url));
      // OPTIONS may fail, but an answer that has no CSeq turns the connection itself away.
      if (headerOf(greeting, 'CSeq') === undefined) requester.check('OPTIONS', greeting);
      const methods = headerOf(greeting, 'Public') ?? '';
      const plan = await exchangeDescription(requester, options);
      const setUp = await requestPath(requester, plan.track, options);
      path = setUp.path;
      const [id, ...fields] = headerOf(setUp.answer, 'Session')?.split(';') ?? [];
      requester.sessionId = (id as string | undefined)?.trim();
      const method = options.media.direction === 'send' ? 'RECORD' : 'PLAY';
      requester.check(method, await requester.ask(method, plan.sessionUrl, [['Range', 'npt=0.000-']]));

      const stream = plan.open(path);
      stream.start();
      const session = new ClientSession(requester, path, stream, plan.sessionUrl);
      const timeoutMs = 1000 * Number(/timeout ?= ?(\d+)/i.exec(fields.join(';'))?.[1]) || Infinity;
      const ping = methods.includes('GET_PARAMETER') ? 'GET_PARAMETER' : 'OPTIONS';
      session.keepAlive(ping, Math.min(timeoutMs / 2, LONGEST_KEEP_ALIVE_MS));
      if (path.protocol === 'udp') session.watchForBlock(path, options);
      else if (options.media.direction === 'receive') session.watchForSilence(options);
      return session;
    } catch (error) {
      abort();
      await path?.close();
      throw error;
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  async close(reason = 'the client is stopping'): Promise<void> {
    await (this.leaving ??= this.leave(reason));
  }

  private async leave(reason: string): Promise<unknown> {
    const { connection } = this.requester;
    this.stop.abort();
    this.stream?.close(true);
    this.stream = undefined;
    this.path.flush();
    const timer = setTimeout(() => connection.drop(reason), TEARDOWN_MS);
    // The session is over whether or not the server agrees.
    await this.requester.ask('TEARDOWN', this.url).catch(() => undefined);
    connection.end(reason);
    return this.ended.finally(() => clearTimeout(timer));
  }

  private every(intervalMs: number, action: () => void): void {
    const timer = setInterval(action, intervalMs);
    this.stop.signal.addEventListener('abort', () => clearInterval(timer));
  }

  private keepAlive(method: string, intervalMs: number): void {
    const { requester } = this;
    this.every(intervalMs, () => {
      requester.ask(method, this.url).then(
        ({ status }) => status === 454 && requester.connection.drop('it has forgotten the session'),
        () => requester.connection.drop('it refused a keep-alive'),
      );
    });
  }

  /** A player expects audio. A publisher can count on an answer only from our own kind, which FEC gives away. */
  private watchForBlock(path: UdpPath, { media, transport, logger }: RtspEndOptions): void {
    if (media.direction === 'send' && path.fec === undefined) return;
    const detector = new BlockDetector(path, media.direction === 'receive', this.stop.signal);
    let [starvedMs, audioPackets] = [0, 0];
    this.every(TICK_MS, () => {
      if (path.audioPackets > audioPackets) starvedMs = 0;
      audioPackets = path.audioPackets;
      if (!detector.isStarved() || (starvedMs += TICK_MS) !== BLOCKED_MS) return;
      const { stray } = path;
      if (transport === 'udp') {
        const cause = stray
          ? `packets come from ${stray.text}, which the server has not named, and are ignored; connect to that address, or`
          : 'nothing comes over UDP; if a firewall is in the way,';
        return logger.warn(`${cause} set \`transport\` to tcp`);
      }
      this.isBlocked = true;
      void this.close();
    });
  }

  /** Over TCP nothing is left to try, and the server may just have nothing to send yet. */
  private watchForSilence({ url, logger }: RtspEndOptions): void {
    const timer = setTimeout(() => {
      if (this.path.receivedPackets === 0) logger.notice(`${formatRtspUrl(url)} has sent no audio yet`);
    }, BLOCKED_MS);
    this.stop.signal.addEventListener('abort', () => clearTimeout(timer));
  }
}

async function exchangeDescription(requester: Requester, options: RtspEndOptions): Promise<Plan> {
  const { media } = options;
  const url = formatRtspUrl(options.url);
  if (media.direction === 'send') {
    const body = describeMedia(media, url, requester.connection.localHost);
    const headers: Headers = [['Content-Type', 'application/sdp']];
    requester.check('ANNOUNCE', await requester.ask('ANNOUNCE', url, headers, body));
    return { track: { url: resolveControl(url, TRACK) }, sessionUrl: url, open: (path) => media.open(path) };
  }
  const answer = requester.check('DESCRIBE', await requester.ask('DESCRIBE', url, [['Accept', 'application/sdp']]));
  const description = parseRtspSdp(answer.body ?? new Uint8Array());
  const chosen = media.choose(description);
  // RFC 2326, appendix C.1.1.
  const base = resolveControl(url, headerOf(answer, 'Content-Base') ?? headerOf(answer, 'Content-Location'));
  const sessionUrl = resolveControl(base, description.url);
  const trackUrl = resolveControl(/^rtsp:/i.test(description.url ?? '') ? sessionUrl : base, chosen.stream.url);
  const track = { url: trackUrl, hasFeedback: chosen.stream.hasFeedback };
  return { track, sessionUrl, open: (path) => chosen.open(path) };
}
