export const SAP_PORT = 9875;

const GLOBAL = '224.2.127.254';
const ORGANIZATION = '239.195.255.255';
const LOCAL = '239.255.255.255';
const LINK = '224.0.0.255';
/** Where PulseAudio and PipeWire announce and listen. */
const SOUND_SERVERS = '224.0.0.56';

const ipv6Group = (scope: string): string => `ff0${scope}::2:7ffe`;

/** The groups of all the usual scopes. */
export const SAP_GROUPS = [GLOBAL, ORGANIZATION, LOCAL, LINK, SOUND_SERVERS, ...[...'23458e'].map(ipv6Group)];

/**
 * Where a stream to `group` is announced. PulseAudio hears only of plain L16: it logs an error for each announcement of
 * anything else, or with payload type 127 plays it as loud noise.
 */
export function sapGroupsFor(group: string, sdp: string): string[] {
  const suitsPulseAudio = !group.includes(':') && / RTP\/AVP /.test(sdp) && /^a=rtpmap:\d+ L16\//m.test(sdp);
  return suitsPulseAudio ? [sapGroupFor(group), SOUND_SERVERS] : [sapGroupFor(group)];
}

/** The group that reaches as far as a stream's own (RFC 2974, section 3; RFC 2365). An IPv6 zone is kept. */
export function sapGroupFor(group: string): string {
  if (group.includes(':')) return ipv6Group(group[3].toLowerCase()) + (/%.*/.exec(group)?.[0] ?? '');
  const [first, second, third] = group.split('.').map(Number);
  // The rest of 239/8 has no fixed zones. AES67 devices announce it in the local scope.
  if (first === 239) return second >= 192 && second <= 195 ? ORGANIZATION : LOCAL;
  return first === 224 && second === 0 && third === 0 ? LINK : GLOBAL;
}
