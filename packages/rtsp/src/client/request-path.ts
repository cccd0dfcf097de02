import { isIP } from 'node:net';
import { isMulticast, lookUp } from '@roc/netio';
import type { RtspEndOptions } from '../media/media-path.js';
import { TcpPath } from '../media/tcp-path.js';
import { UdpPath } from '../media/udp-path.js';
import { headerOf, type Headers, type Response } from '../wire/message.js';
import { formatRepair, parseRepair, REPAIR_HEADER } from '../wire/repair-header.js';
import { formatTransport, parseTransports } from '../wire/transport-header.js';
import type { Requester } from './requester.js';

export interface RequestedPath {
  readonly path: UdpPath | TcpPath;
  readonly answer: Response;
}

/** What SETUP names of a description's stream. */
export interface Track {
  readonly url: string;
  readonly hasFeedback?: boolean;
}

/** Sends SETUP. With `auto` it asks for UDP, and for TCP if the server refuses that. */
export async function requestPath(requester: Requester, track: Track, options: RtspEndOptions): Promise<RequestedPath> {
  const { url, hasFeedback } = track;
  const overUdp = options.transport === 'tcp' ? undefined : await requestUdp(requester, track, options);
  if (overUdp) return overUdp;
  const record = options.media.direction === 'send';
  const wanted = formatTransport({ protocol: 'tcp', hasFeedback, channels: [0, 1], record });
  const answer = requester.check('SETUP', await requester.ask('SETUP', url, [['Transport', wanted]]));
  const agreed = parseTransports(headerOf(answer, 'Transport') ?? wanted).at(0);
  if (agreed?.protocol !== 'tcp') throw requester.failure('UNSUPPORTED', 'has no TCP; choose another `transport`');
  return { path: new TcpPath(requester.connection, agreed.channels ?? [0, 1], options), answer };
}

async function requestUdp(
  requester: Requester,
  { url, hasFeedback }: Track,
  options: RtspEndOptions,
): Promise<RequestedPath | undefined> {
  const { schemes, direction } = options.media;
  const record = direction === 'send';
  const path = await UdpPath.open(requester.connection, options, schemes.length > 0);
  let requested: RequestedPath | undefined;
  try {
    const offer: Headers =
      schemes.length > 0 ? [[REPAIR_HEADER, formatRepair({ schemes, port: path.repairPort })]] : [];
    const wanted = formatTransport({ protocol: 'udp', hasFeedback, clientPorts: path.ports, record });
    const answer = await requester.ask('SETUP', url, [['Transport', wanted], ...offer]);
    if (answer.status === 461 && options.transport === 'auto') return undefined;
    const agreed = parseTransports(headerOf(requester.check('SETUP', answer), 'Transport') ?? wanted).at(0);
    if (agreed?.protocol === 'tcp' && options.transport === 'auto') {
      return { path: new TcpPath(requester.connection, agreed.channels ?? [0, 1], options), answer };
    }
    if (agreed?.protocol !== 'udp' || (record && agreed.serverPorts === undefined)) {
      throw requester.failure('UNSUPPORTED', 'offers no unicast UDP ports; set `transport` to tcp');
    }
    const repair = parseRepair(headerOf(answer, REPAIR_HEADER));
    const fec = !record || repair.port ? repair.schemes.find((scheme) => schemes.includes(scheme)) : undefined;
    path.aim(agreed.serverPorts, fec, repair.port);
    if (!record) {
      path.filter.trustServer(await unicastHost(agreed.source), agreed.serverPorts);
      path.probe();
    }
    return (requested = { path, answer });
  } finally {
    if (requested === undefined) await path.close();
  }
}

/** The canonical form of an address that a server can send from. A name is passed over, as the port serves as well. */
async function unicastHost(text: string | undefined): Promise<string | undefined> {
  if (text === undefined || isIP(text) === 0 || isMulticast(text)) return undefined;
  const [host] = await lookUp(text);
  return host === '0.0.0.0' || host === '::' ? undefined : host;
}
