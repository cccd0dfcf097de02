import { isIPv4, SocketAddress } from 'node:net';
import { requireLate, RocError } from '@roc/core';
import { decodeText } from './decode-text.js';

// RFC 2974, section 6:
//
//   version:3 IPv6:1 reserved:1 deletion:1 encrypted:1 compressed:1   authentication words:8   hash:16
//   origin:32 or 128   authentication data   ["application/sdp" NUL]   payload

const VERSION_1 = 0x20;
const VERSION_MASK = 0xe0;
const IPV6_BIT = 0x10;
const DELETION_BIT = 0x04;
const ENCRYPTED_BIT = 0x02;
const COMPRESSED_BIT = 0x01;
const ORIGIN_AT = 4;
const PAYLOAD_TYPE = 'application/sdp\0';
const MAX_DATAGRAM_BYTES = 65507;

export interface SapPacket {
  readonly isDeletion: boolean;
  /** With `origin`, it names one version of one announcement. 16 bits. */
  readonly hash: number;
  /** The announcer's IP address. */
  readonly origin: string;
  /** A deletion may hold no more than the `o=` line. */
  readonly sdp: string;
}

/** Never compressed, since ffmpeg could not read that. Throws `LIMIT_EXCEEDED` if no datagram can hold it. */
export function composeSap({ isDeletion, hash, origin, sdp }: SapPacket): Uint8Array {
  const flags = VERSION_1 | (isIPv4(origin) ? 0 : IPV6_BIT) | (isDeletion ? DELETION_BIT : 0);
  const header = Uint8Array.of(flags, 0, hash >> 8, hash, ...bytesOf(origin));
  const bytes = Buffer.concat([header, Buffer.from(PAYLOAD_TYPE + sdp)]);
  if (bytes.length <= MAX_DATAGRAM_BYTES) return bytes;
  throw new RocError('LIMIT_EXCEEDED', 'the description is too large to announce; hand it over as a file');
}

/** Undefined for a packet that is damaged, encrypted, not about SDP, or larger than a datagram once inflated. No signature is checked. */
export function parseSap(bytes: Uint8Array): SapPacket | undefined {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const [flags, authenticationWords] = buffer;
  if (buffer.length < ORIGIN_AT || (flags & VERSION_MASK) !== VERSION_1 || flags & ENCRYPTED_BIT) return undefined;
  const originEnd = ORIGIN_AT + (flags & IPV6_BIT ? 16 : 4);
  const payloadAt = originEnd + 4 * authenticationWords;
  if (payloadAt > buffer.length) return undefined;
  const payload = flags & COMPRESSED_BIT ? inflate(buffer.subarray(payloadAt)) : buffer.subarray(payloadAt);
  if (payload === undefined) return undefined;

  const start = payload.toString('latin1', 0, PAYLOAD_TYPE.length).toLowerCase();
  const isTyped = start === PAYLOAD_TYPE;
  if (!isTyped && !/^([vo]=|$)/.test(start)) return undefined;
  return {
    isDeletion: (flags & DELETION_BIT) !== 0,
    hash: buffer.readUint16BE(2),
    origin: textOf(buffer.subarray(ORIGIN_AT, originEnd)),
    sdp: decodeText(payload.subarray(isTyped ? PAYLOAD_TYPE.length : 0)),
  };
}

function inflate(bytes: Buffer): Buffer | undefined {
  // Few announcements are compressed, and loading zlib would slow down the start of every program.
  const { inflateSync } = requireLate<typeof import('node:zlib')>(import.meta.url, 'node:zlib');
  try {
    return inflateSync(bytes, { maxOutputLength: MAX_DATAGRAM_BYTES });
  } catch {
    return undefined;
  }
}

function bytesOf(address: string): number[] {
  if (isIPv4(address)) return address.split('.').map(Number);
  // A URL spells an address in hexadecimal groups only.
  const halves = new URL(`sap://[${address.split('%')[0]}]`).hostname.slice(1, -1).split('::');
  const [head, tail = []] = halves.map((half) => half.match(/\w+/g)?.map((group) => parseInt(group, 16)) ?? []);
  const zeros = new Array<number>(8 - head.length - tail.length).fill(0);
  return [...head, ...zeros, ...tail].flatMap((group) => [group >> 8, group & 0xff]);
}

function textOf(address: Buffer): string {
  if (address.length === 4) return address.join('.');
  return new SocketAddress({ address: address.toString('hex').replace(/(.{4})(?!$)/g, '$1:'), family: 'ipv6' }).address;
}
