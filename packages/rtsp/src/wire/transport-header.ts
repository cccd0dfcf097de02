/** RTP first, then RTCP. */
export type Pair = readonly [number, number];

/** One unicast RTP/AVP or RTP/AVPF choice of RFC 2326, section 12.39. It has no `destination`: media goes only to whoever asks. */
export interface Transport {
  readonly protocol: 'udp' | 'tcp';
  /** Whether the profile is RTP/AVPF. */
  readonly hasFeedback?: boolean;
  readonly clientPorts?: Pair;
  readonly serverPorts?: Pair;
  readonly channels?: Pair;
  /** The host from which a server says that it sends. It is read, but never written. */
  readonly source?: string;
  readonly record?: boolean;
}

/** The choices in their order, less those that are multicast, of another profile, or malformed. */
export function parseTransports(header: string): Transport[] {
  return header.split(',').flatMap((choice) => parseChoice(choice) ?? []);
}

export function formatTransport(transport: Transport): string {
  const { protocol, hasFeedback, clientPorts, serverPorts, channels, record } = transport;
  return [
    `RTP/AVP${hasFeedback ? 'F' : ''}${protocol === 'tcp' ? '/TCP' : ''};unicast`,
    clientPorts && `client_port=${clientPorts.join('-')}`,
    serverPorts && `server_port=${serverPorts.join('-')}`,
    channels && `interleaved=${channels.join('-')}`,
    record && 'mode=record',
  ]
    .filter(Boolean)
    .join(';');
}

function parseChoice(choice: string): Transport | undefined {
  const [profile, ...fields] = choice.toLowerCase().replace(/[\s"]/g, '').split(';');
  if (!/^rtp\/avpf?(\/udp|\/tcp)?$/.test(profile) || fields.includes('multicast')) return undefined;
  const valueOf = (name: string): string | undefined =>
    fields.find((field) => field.startsWith(`${name}=`))?.slice(name.length + 1);
  const clientPorts = parsePair(valueOf('client_port'), 1, 0xffff);
  const serverPorts = parsePair(valueOf('server_port'), 1, 0xffff);
  const channels = parsePair(valueOf('interleaved'), 0, 0xff);
  if (channels === null) return undefined;
  const source = valueOf('source')?.replace(/^\[(.*)\]$/, '$1');
  return {
    protocol: profile.endsWith('tcp') ? 'tcp' : 'udp',
    ...(profile.includes('avpf') && { hasFeedback: true }),
    // Some servers write port 0 for one that they do not use.
    clientPorts: clientPorts ?? undefined,
    serverPorts: serverPorts ?? undefined,
    channels,
    ...(source && { source }),
    record: ['record', 'receive'].includes(valueOf('mode') ?? ''),
  };
}

/** Null for a malformed one. */
function parsePair(text: string | undefined, min: number, max: number): Pair | undefined | null {
  if (text === undefined) return undefined;
  const match = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(text);
  if (match === null) return null;
  const pair = [Number(match[1]), Number(match[2] ?? Number(match[1]) + 1)] as const;
  return pair[0] !== pair[1] && pair.every((each) => each >= min && each <= max) ? pair : null;
}
