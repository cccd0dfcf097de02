import { appPacket, isApp, Subtype, type AppPacket } from './app-packet.js';

// Subtype 5 holds a stream's encoding as ASCII, such as `111:opus/48000/stereo`, filled up with zeros to whole words.

const MAX_WORDS = 64;

export function composeEncodingNotice(ssrc: number, encoding: string): AppPacket {
  const wordAt = (at: number): number =>
    [0, 1, 2, 3].reduce((word, byte) => word * 256 + (encoding.charCodeAt(4 * at + byte) & 0x7f), 0);
  const words = Array.from({ length: Math.ceil(encoding.length / 4) }, (_, at) => wordAt(at));
  return appPacket(ssrc, Subtype.Encoding, words);
}

/** Undefined unless the packet holds an encoding, in up to 256 printable characters. */
export function parseEncodingNotice(packet: AppPacket): string | undefined {
  if (!isApp(packet, Subtype.Encoding, 1) || packet.words.length > MAX_WORDS) return undefined;
  const codes = packet.words.flatMap((word) => [24, 16, 8, 0].map((shift) => (word >>> shift) & 0xff));
  while (codes.at(-1) === 0) codes.pop();
  const text = String.fromCharCode(...codes);
  return /^[!-~]+$/.test(text) ? text : undefined;
}
