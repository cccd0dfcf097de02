import { badOption, checkBoolean, checkChoice, checkInteger, checkKeys, messageOf, parseTime } from '@roc/core';
import type { Environment, Notices } from '@roc/pipeline';
import { parseRtspUrl, RtspClient, type RtspCredentials, type RtspEndOptions } from '@roc/rtsp';
import { blaming } from '../slot.js';
import { listenWhenReady, type RtspEnd } from './listen-when-ready.js';
import type { RtspSlotOptions } from './rtsp-slot.js';

const SERVER_NAMES = ['maxClients', 'clientTimeout'] as const;
const NAMES = ['listen', 'connect', 'transport', 'credentials', 'keepTrying', 'dscp', ...SERVER_NAMES];

/** Checks the options, and listens or connects. */
export async function openRtspEnd(
  options: RtspSlotOptions,
  media: RtspEndOptions['media'],
  { packets, logger }: Environment,
  notices: Notices,
  signal: AbortSignal,
): Promise<RtspEnd> {
  checkKeys(options, NAMES);
  const { listen, connect, transport = 'auto', maxClients = 1000, clientTimeout = '60s', keepTrying = false } = options;
  if ((listen === undefined) === (connect === undefined)) {
    throw badOption('listen', 'give either this or `connect`, as in rtsp://0.0.0.0:8554/music');
  }
  const role = listen === undefined ? 'connect' : 'listen';
  const idle = role === 'connect' && SERVER_NAMES.find((name) => options[name]);
  if (idle) throw badOption(idle, `it has no use with \`${role}\`; drop it`);

  const shared: RtspEndOptions = {
    url: parseRtspUrl(options[role], role),
    credentials: splitCredentials(options.credentials),
    transport: checkChoice('transport', transport, ['auto', 'udp', 'tcp']),
    dscp: checkInteger('dscp', options.dscp ?? 0, 0, 63),
    media,
    packets,
    logger,
  };
  checkBoolean('keepTrying', keepTrying);
  if (role === 'connect') {
    if (shared.url.port === 0) throw badOption(role, "a client cannot connect to port 0; give the server's port");
    const client = await blaming(role, RtspClient.connect({ ...shared, keepTrying }, signal));
    client.finished.catch((error: unknown) => logger.warn(`giving up: ${messageOf(error)}`));
    return client;
  }
  const limits = {
    maxClients: checkInteger('maxClients', maxClients, 1, 10_000),
    clientTimeoutMs: parseTime('clientTimeout', clientTimeout, 1000, 3_600_000),
  };
  return blaming(role, listenWhenReady({ ...shared, ...limits }, { keepTrying, notices, signal }));
}

function splitCredentials(text: unknown): RtspCredentials | undefined {
  if (text === undefined) return undefined;
  const match = typeof text === 'string' ? /^([^:\p{Cc}]*):(\P{Cc}*)$/u.exec(text) : null;
  if (match) return { user: match[1], password: match[2] };
  throw badOption('credentials', 'they are not in the form user:password; write them so, on one line');
}
