import { quote, RocError } from '@roc/core';
import { decodeText } from './decode-text.js';
import { readFormats } from './read-formats.js';
import { sdpTransform, type MediaFields, type SessionFields } from './sdp-transform.js';
import type { SessionDescription, StreamDescription } from './session-description.js';
import { REPAIR_ATTRIBUTE, tidyLines } from './tidy-lines.js';
import { withoutAddresses } from './without-addresses.js';

/** Room for the largest Vorbis configuration, saved as UTF-16. @internal */
export const MAX_SDP_BYTES = 256 * 1024;

const faulty = (message: string): RocError => new RocError('BAD_FILE', message);

/**
 * Reads the RTP audio of an SDP text (RFC 8866), however it was saved or typed. Throws `LIMIT_EXCEEDED`, `BAD_FILE`
 * for one that is damaged, and `UNSUPPORTED` for one without such audio. A stream with no `c=` line gets 0.0.0.0.
 */
export function parseSdp(input: string | Uint8Array): SessionDescription {
  return readSession(readLines(input));
}

/** `parseSdp` for RTSP, which needs only the formats, keys and URLs. Every stream gets 0.0.0.0 and port 0. @internal */
export function parseRtspSdp(input: string | Uint8Array): SessionDescription {
  return readSession(withoutAddresses(readLines(input)));
}

function readLines(input: string | Uint8Array): string[] {
  if (typeof input !== 'string' && !(input instanceof Uint8Array)) {
    throw new RocError('BAD_OPTION', `${quote(input)} is not a session description; give its text or its bytes`);
  }
  if (input.length > MAX_SDP_BYTES) {
    const message = `this is over ${MAX_SDP_BYTES / 1024} KiB, too large for a session description; give an SDP file`;
    throw new RocError('LIMIT_EXCEEDED', message);
  }
  return tidyLines(typeof input === 'string' ? input : decodeText(input));
}

function readSession(allLines: readonly string[]): SessionDescription {
  const lines = withoutOtherMedia(allLines);
  if (!allLines.some((line) => line.startsWith('m=')))
    throw faulty('this has no m= line, so it describes no stream; give the text of an SDP file');
  const badLine = lines.find(
    (line) => (line[0] === 'm' && !/^m=audio \d+ \w/.test(line)) || (line[0] === 'c' && !/^c=IN IP[46] \S/.test(line)),
  );
  if (badLine !== undefined) {
    const example = badLine[0] === 'c' ? 'c=IN IP4 192.168.0.5' : 'm=audio 5004 RTP/AVP 96';
    throw faulty(`the line ${quote(badLine)} is damaged; write it like ${example}`);
  }

  const session = sdpTransform().parse(lines.join('\n'));
  const audio = session.media;
  const usable = audio.filter(({ protocol }) => /^rtp\/s?avpf?(\/(udp|tcp))?$/.test(String(protocol)));
  if (usable.length === 0) {
    const cause =
      audio.length > 0 ? `the audio is ${quote(String(audio[0].protocol).toUpperCase())}` : 'it has no audio';
    throw new RocError('UNSUPPORTED', `${cause}; describe a stream of audio over RTP/AVP or RTP/SAVP`);
  }
  const { name = '', origin, control } = session;
  return {
    name: String(name),
    origin: {
      id: String(origin?.sessionId ?? 0),
      version: String(origin?.sessionVersion ?? 0),
      host: String(origin?.address ?? '0.0.0.0'),
    },
    ...(control !== undefined && { url: String(control) }),
    streams: usable.map((media) => readStream(media, session)),
  };
}

/** Not even a fault in a video section matters to us. */
function withoutOtherMedia(lines: readonly string[]): string[] {
  let isKept = true;
  return lines.filter((line) => (isKept = line[0] === 'm' ? /^m=audio\b/.test(line) : isKept));
}

function readStream(media: MediaFields, session: SessionFields): StreamDescription {
  const [address, suffix] = String((media.connection ?? session.connection)?.ip ?? '0.0.0.0').split('/');
  const host = readHost(address);
  // After an IPv6 address, the number is a count of groups.
  const ttl = !host.includes(':') && /^\d+$/.test(suffix) ? Math.min(Number(suffix), 255) : undefined;
  const packetTimeMs = Number(media.ptime ?? session.ptime);
  const { control } = media;
  // Outside an offer and its answer, `a=rtcp-mux` is a plain statement (RFC 5761, section 5.1.1).
  const rtcp: MediaFields['rtcp'] = media.rtcpMux ? { port: media.port ?? 0 } : media.rtcp;
  const repair = readRepair(media, host);
  const keys = media.crypto?.map(({ suite, config }) => ({ suite: String(suite), key: String(config) }));
  const formats = readFormats(media);
  // With a second word, `nack` asks for something else, such as a new picture.
  const hasNack = media.rtcpFb?.some(({ type, subtype }) => type === 'nack' && !subtype) === true;
  return {
    formats,
    host,
    port: readPort(media.port),
    ...(ttl !== undefined && { ttl }),
    ...(packetTimeMs > 0 && packetTimeMs < Infinity && { packetTimeMs }),
    ...(rtcp && { control: { host: readHost(rtcp.address ?? host), port: readPort(rtcp.port) } }),
    ...(repair && { repair }),
    // ffmpeg leaves the profile at RTP/AVP.
    ...((keys !== undefined || String(media.protocol).includes('savp')) && { isSecure: true }),
    ...(keys && { keys }),
    ...(String(media.protocol).includes('avpf') && { hasFeedback: true }),
    ...((hasNack || formats.some(({ name }) => name.toLowerCase() === 'rtx')) && { offersResending: true }),
    ...(control !== undefined && { url: String(control) }),
  };
}

/** `a=x-roc-repair:SCHEME PORT [IN IP4 HOST]`, after the pattern of `a=rtcp`. */
function readRepair(media: MediaFields, sourceHost: string): StreamDescription['repair'] {
  const prefix = `${REPAIR_ATTRIBUTE}:`;
  const line = media.invalid?.map(({ value }) => String(value)).find((value) => value.startsWith(prefix));
  if (line === undefined) return undefined;
  const [written, port, , , host = sourceHost] = line.slice(prefix.length).split(' ');
  const scheme = written.toLowerCase();
  if (scheme === 'rs8m' || scheme === 'ldpc') return { scheme, host: readHost(host), port: readPort(port) };
  throw new RocError('UNSUPPORTED', `the stream's FEC is ${quote(written)}; send it with rs8m or ldpc`);
}

function readPort(field: string | number | undefined): number {
  if (/^\d+$/.test(String(field)) && Number(field) <= 65535) return Number(field);
  throw faulty(`${quote(field ?? '')} is not a port; write a number from 0 to 65535`);
}

function readHost(field: string | number): string {
  const [address] = String(field).split('/');
  const host = address.replace(/^\[(.*)\]$/, '$1');
  if (/^[\w.:%-]{1,253}$/.test(host)) return host;
  throw faulty(`${quote(address)} is not an address; write one such as 192.168.0.5`);
}
