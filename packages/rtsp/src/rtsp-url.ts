import { messageOf, quote, RocError } from '@roc/core';
import { formatEndpoint, parseEndpoint } from '@roc/netio';

const DEFAULT_PORT = 554;
const EXAMPLE = 'rtsp://192.168.0.5:8554/music';

export interface RtspCredentials {
  readonly user: string;
  readonly password: string;
}

export interface RtspUrl {
  /** A name or a numeric address, IPv6 without brackets. */
  readonly host: string;
  readonly port: number;
  /** With its query, percent-encoded. */
  readonly path: string;
  readonly credentials?: RtspCredentials;
}

/** Reads `rtsp://[user:password@]host[:port][/path]`, or throws `BAD_URI`, whose message leaves the credentials out. */
export function parseRtspUrl(text: unknown, option?: string): RtspUrl {
  const refuse = (problem: string): RocError => {
    const shown = typeof text === 'string' ? quote(text.replace(/^(\w+:\/\/)?[^]*@/, '$1…@')) : 'this';
    return new RocError('BAD_URI', `${shown} ${problem}`, { option });
  };
  if (typeof text !== 'string') throw refuse(`is not a URL; write a string such as ${EXAMPLE}`);
  if (/^rtsps:/i.test(text)) throw refuse('asks for TLS, which is not supported; use rtsp://');
  const [, authority, rest] = /^rtsp:\/\/([^/?#]*)([^]*)$/i.exec(text) ?? [];
  if (authority === undefined) throw refuse(`is not an RTSP URL; write one such as ${EXAMPLE}`);
  if (/\p{Cc}|\p{Cs}/u.test(text)) throw refuse('contains a control character; remove it');
  // It may as well be the end of a password that has a slash in it, which must not be taken for a path and printed.
  if (rest.includes('@')) throw refuse('has an @ after a /, ? or #; write those as %40, %2F, %3F and %23');

  const at = authority.lastIndexOf('@');
  const address = authority.slice(at + 1);
  const path = encodeUnsafe(rest.replace(/#[^]*/, '').replace(/^\/?/, '/'));
  const [user, ...password] = authority.slice(0, Math.max(at, 0)).split(':');
  const credentials = at > 0 ? { user: percentDecode(user), password: percentDecode(password.join(':')) } : undefined;
  const hasPort = address.lastIndexOf(':') > address.lastIndexOf(']');
  const uri = `rtp://${address}${hasPort ? '' : `:${DEFAULT_PORT}`}`;
  try {
    const { host, port } = parseEndpoint(uri);
    return { host, port, path, ...(credentials && { credentials }) };
  } catch (error) {
    throw refuse(
      messageOf(error)
        .replace(`${quote(uri)} `, '')
        .replaceAll('rtp://', 'rtsp://'),
    );
  }
}

/** Never with the credentials. @internal */
export function formatRtspUrl({ host, port, path }: RtspUrl): string {
  return formatEndpoint({ protocol: 'rtp', host, port }).replace('rtp', 'rtsp') + path;
}

/** Where an `a=control` points. Servers expect a relative one to be appended, also where RFC 3986 would not do so. */
export function resolveControl(base: string, control: string | undefined): string {
  if (!control || control === '*') return encodeUnsafe(base);
  if (/^rtsp\w?:\/\//i.test(control)) return encodeUnsafe(control);
  if (control.startsWith('/')) return encodeUnsafe((/^\w+:\/\/[^/?]*/.exec(base)?.[0] ?? '') + control);
  return encodeUnsafe(`${base}${base.endsWith('/') ? '' : '/'}${control}`);
}

/** The path of a URL in a form that can be compared: decoded, and without query or last slash. */
export function pathOf(url: string): string {
  const [path] = url.replace(/^\w+:\/\/[^/?]*/, '').split('?');
  return percentDecode(path.endsWith('/') ? path.slice(0, -1) : path);
}

function encodeUnsafe(text: string): string {
  return text.replace(/[^!-~]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

/** A percent sign that starts no escape stands for itself. */
function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}
