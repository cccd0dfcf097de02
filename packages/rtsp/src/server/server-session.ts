import { randomBytes } from 'node:crypto';
import { messageOf } from '@roc/core';
import { parseRtspSdp } from '@roc/sdp';
import { describeMedia, TRACK } from '../media/describe-media.js';
import type { ChosenStream, RtspEndOptions, MediaPath, MediaStream } from '../media/media-path.js';
import { UdpPath } from '../media/udp-path.js';
import { pathOf } from '../rtsp-url.js';
import type { Connection } from '../wire/connection.js';
import { headerOf, response, type Headers, type Request, type Response } from '../wire/message.js';
import { agreeOnPath } from './agree-on-path.js';

/** A publisher's video and further audio are set up too, since it would give up otherwise. They are never read. */
const MAX_TRACKS = 8;

export interface RtspServerOptions extends RtspEndOptions {
  /** Connections at once. Each has at most one session. */
  readonly maxClients: number;
  /** A session ends after this long without a request or a packet from its client. */
  readonly clientTimeoutMs: number;
}

/** The state of RFC 2326, appendix A.2, for the one session that a connection may have. */
export class ServerSession {
  private id: string | undefined;
  private announced: ChosenStream | undefined;
  private paths: MediaPath[] = [];
  private audio: { readonly path: MediaPath; readonly stream: MediaStream; readonly url: string } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: RtspServerOptions,
  ) {}

  get isSetUp(): boolean {
    return this.id !== undefined;
  }

  get receivedPackets(): number {
    return this.audio?.path.receivedPackets ?? 0;
  }

  async answer(request: Request): Promise<Response> {
    const claimed = headerOf(request, 'Session')?.split(';')[0].trim();
    const needsId = ['PLAY', 'RECORD', 'PAUSE', 'TEARDOWN'].includes(request.method);
    if (claimed === undefined ? needsId : claimed !== this.id) return response(454);
    const answer = await this.obey(request);
    if (this.id === undefined || (claimed === undefined && request.method !== 'SETUP')) return answer;
    const timeoutS = Math.ceil(this.options.clientTimeoutMs / 1000);
    return { ...answer, headers: [['Session', `${this.id};timeout=${timeoutS}`], ...answer.headers] };
  }

  async close(orderly: boolean): Promise<void> {
    this.audio?.stream.close(orderly);
    this.id = this.audio = this.announced = undefined;
    await Promise.all(this.paths.splice(0).map((path) => path.close()));
  }

  private async obey(request: Request): Promise<Response> {
    const { method, url, body } = request;
    const { media } = this.options;
    const own = media.direction === 'send' ? ['DESCRIBE', 'SETUP', 'PLAY'] : ['ANNOUNCE', 'SETUP', 'RECORD'];
    const methods = ['OPTIONS', ...own, 'PAUSE', 'TEARDOWN', 'GET_PARAMETER', 'SET_PARAMETER'];
    if (method === 'OPTIONS') return response(200, [['Public', methods.join(', ')]]);
    if (!methods.includes(method)) {
      const isKnown = ['DESCRIBE', 'PLAY', 'ANNOUNCE', 'RECORD'].includes(method);
      return response(isKnown ? 405 : 501, [['Allow', methods.join(', ')]]);
    }
    switch (method) {
      case 'DESCRIBE':
      case 'ANNOUNCE':
        if (pathOf(url) !== pathOf(this.options.url.path)) return response(404);
        return this.exchangeDescription(request);
      case 'SETUP':
        return this.setUp(request);
      case 'PLAY':
      case 'RECORD':
        return this.start();
      case 'PAUSE':
        this.audio?.stream.pause();
        return response(200);
      case 'TEARDOWN':
        await this.close(true);
        return response(200);
      default:
        // There are no parameters. Without a body these are keep-alives.
        return response(body ? 451 : 200);
    }
  }

  private exchangeDescription(request: Request): Response {
    const { url, body = new Uint8Array() } = request;
    const { media, logger } = this.options;
    if (media.direction === 'send') {
      const headers: Headers = [
        ['Content-Base', url.split('?')[0].replace(/\/?$/, '/')],
        ['Content-Type', 'application/sdp'],
      ];
      return response(
        200,
        headers,
        describeMedia(media, url, this.connection.localHost, headerOf(request, 'User-Agent')),
      );
    }
    if (this.isSetUp) return response(455);
    try {
      this.announced = media.choose(parseRtspSdp(body));
      return response(200);
    } catch (error) {
      logger.warn(`the stream of ${this.connection.peer.text} was refused: ${messageOf(error)}`);
      this.announced = undefined;
      return response(415);
    }
  }

  private async setUp(request: Request): Promise<Response> {
    const { media, url } = this.options;
    const source = media.direction === 'send' ? media : this.announced;
    if (source === undefined) return response(455);
    const [base, asked] = [pathOf(url.path), pathOf(request.url)];
    if (media.direction === 'send' && asked !== base && asked !== `${base}/${TRACK}`) return response(404);
    const isAudio = isTrack(request.url, this.announced?.stream.url);
    if ((isAudio && this.audio) || this.paths.length === MAX_TRACKS) return response(455);

    const agreed = await agreeOnPath(request, this.connection, this.options);
    if (agreed === undefined) return response(461);
    const { path, headers } = agreed;
    this.paths.push(path);
    if (isAudio) this.audio = { path, stream: source.open(path), url: request.url };
    this.id ??= randomBytes(8).toString('hex');
    return response(200, headers);
  }

  private start(): Response {
    if (this.audio === undefined) return response(455);
    const { path, stream, url } = this.audio;
    const next = stream.start();
    // Our own player would take a sender that has nothing to say yet for a firewall, and give up UDP and its FEC.
    if (path instanceof UdpPath && path.fec && !this.announced) path.probe();
    const how = `${path.protocol.toUpperCase()}${path.fec ? ` with ${path.fec}` : ''}`;
    this.options.logger.info(`${path.peer.text} ${this.announced ? 'publishes' : 'plays'} over ${how}`);
    if (next === undefined) return response(200);
    // The stream is live: whatever range was asked for, it starts now.
    return response(200, [
      ['Range', 'npt=0.000-'],
      ['RTP-Info', `url=${url};seq=${next.sequenceNumber};rtptime=${next.timestamp}`],
    ]);
  }
}

function isTrack(url: string, control: string | undefined): boolean {
  if (control === undefined || control === '*') return true;
  return /^(\w+:\/)?\//.test(control) ? pathOf(url) === pathOf(control) : url.endsWith(`/${control}`);
}
