import { quote, RocError } from '@roc/core';
import { oneLine } from './one-line.js';
import { sdpTransform, type MediaFields } from './sdp-transform.js';
import type { RtpFormat, SessionDescription, StreamDescription } from './session-description.js';
import { REPAIR_ATTRIBUTE } from './tidy-lines.js';

const versionOf = (host: string): 4 | 6 => (host.includes(':') ? 6 : 4);

/** The SDP text, with CRLF. The name is put on one line; any other field that would break its line is refused. */
export function formatSdp({ name, origin, url, streams }: SessionDescription): string {
  const media = streams.map(mediaOf);
  // Some players look for the address only above the first section.
  const [first] = media;
  const isShared = media.every(({ connection }) => connection?.ip === first.connection?.ip);
  return sdpTransform().write({
    origin: {
      username: '-',
      sessionId: checked(origin.id, /^\d+$/),
      sessionVersion: checked(origin.version, /^\d+$/),
      netType: 'IN',
      ipVer: versionOf(origin.host),
      address: addressOf(origin.host),
    },
    name: oneLine(name) || '-',
    connection: isShared ? media.at(0)?.connection : undefined,
    timing: { start: 0, stop: 0 },
    control: url && checked(url, /^\P{Cc}+$/u),
    media: isShared ? media.map((section) => ({ ...section, connection: undefined })) : media,
  });
}

function mediaOf(stream: StreamDescription): MediaFields {
  const { formats, host, port, ttl, packetTimeMs, control, repair, url, isSecure, hasFeedback } = stream;
  const elsewhere = (other: string): string => (other === host ? '' : ` IN IP${versionOf(other)} ${addressOf(other)}`);
  const suffix = ttl === undefined || versionOf(host) === 6 ? '' : `/${Number(ttl)}`;
  return {
    type: 'audio',
    port,
    protocol: `RTP/${isSecure ? 'S' : ''}AVP${hasFeedback ? 'F' : ''}`,
    payloads: formats.map(({ payloadType }) => Number(payloadType)).join(' '),
    connection: { version: versionOf(host), ip: addressOf(host) + suffix },
    rtp: formats.map(({ payloadType, name, rate, channelCount }) => ({
      payload: payloadType,
      codec: checked(name, /^[\w.-]+$/),
      rate: Number(rate),
      encoding: Number(channelCount),
    })),
    fmtp: formats
      .map((format) => ({ payload: format.payloadType, config: configOf(format) }))
      .filter(({ config }) => config !== ''),
    control: url && checked(url, /^\P{Cc}+$/u),
    rtcp: control && {
      port: control.port,
      ...(control.host !== host && { netType: 'IN', ipVer: versionOf(control.host), address: addressOf(control.host) }),
    },
    rtcpFb: stream.offersResending ? [{ payload: Number(formats[0].payloadType), type: 'nack' }] : undefined,
    ptime: packetTimeMs,
    invalid: repair && [
      {
        value: `${REPAIR_ATTRIBUTE}:${checked(repair.scheme, /^\w+$/)} ${Number(repair.port)}${elsewhere(repair.host)}`,
      },
    ],
  };
}

function configOf({ parameters }: RtpFormat): string {
  const pairs = Object.entries(parameters).map(
    ([name, value]) =>
      checked(name, /^[^\p{Cc}\s;=]+$/u) + (value === '' ? '' : `=${checked(value, /^[^\p{Cc};]+$/u)}`),
  );
  return pairs.join(';');
}

/** A zone means nothing on another host. */
function addressOf(host: string): string {
  return checked(host.split('%')[0], /^[\w.:-]+$/);
}

function checked(text: string, pattern: RegExp): string {
  if (pattern.test(text)) return text;
  throw new RocError('BAD_OPTION', `${quote(text)} cannot stand in a session description; remove its odd characters`);
}
