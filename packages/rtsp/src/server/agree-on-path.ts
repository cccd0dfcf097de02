import type { RtspEndOptions, MediaPath } from '../media/media-path.js';
import { TcpPath } from '../media/tcp-path.js';
import { UdpPath } from '../media/udp-path.js';
import type { Connection } from '../wire/connection.js';
import { headerOf, headersNamed, type Headers, type Request } from '../wire/message.js';
import { formatRepair, parseRepair, REPAIR_HEADER } from '../wire/repair-header.js';
import { formatTransport, parseTransports } from '../wire/transport-header.js';

/** Opens the first transport of a SETUP that the server allows, and gives the headers that tell the client so. */
export async function agreeOnPath(
  request: Request,
  connection: Connection,
  options: RtspEndOptions,
): Promise<{ path: MediaPath; headers: Headers } | undefined> {
  const { media, transport } = options;
  const record = media.direction === 'receive';
  const choice = parseTransports(headersNamed(request, 'Transport').join(',')).find(
    ({ protocol, clientPorts }) =>
      (transport === 'auto' || transport === protocol) && (protocol === 'tcp' || clientPorts !== undefined),
  );
  if (choice === undefined) return undefined;

  const { protocol, hasFeedback, clientPorts, channels: wanted } = choice;
  if (protocol === 'tcp') {
    const taken = connection.channels;
    const free = Math.max(-1, ...taken.keys()) + 1;
    const channels = wanted && !wanted.some((each) => taken.has(each)) ? wanted : ([free, free + 1] as const);
    if (channels[1] > 0xff) return undefined;
    const path = new TcpPath(connection, channels, options);
    return { path, headers: [['Transport', formatTransport({ protocol, hasFeedback, channels, record })]] };
  }

  const offer = parseRepair(headerOf(request, REPAIR_HEADER));
  const fec = record || offer.port ? media.schemes.find((scheme) => offer.schemes.includes(scheme)) : undefined;
  const path = await UdpPath.open(connection, options, fec !== undefined);
  path.aim(clientPorts, fec, offer.port);
  const answer = formatTransport({ protocol, hasFeedback, clientPorts, serverPorts: path.ports, record });
  const repair: Headers = fec ? [[REPAIR_HEADER, formatRepair({ schemes: [fec], port: path.repairPort })]] : [];
  return { path, headers: [['Transport', answer], ...repair] };
}
