import type { RtcpPacket } from '@roc/packet';
import { appPacket, isApp, Subtype, type AppPacket } from './app-packet.js';
import { cleanName } from './sender-name.js';

// What a sender says of itself, with each report and in place of reports while it pauses. Its name is an item of SDES.
//
//   subtype 7, its priority:  whether it sounds:16  priority:16
//                             the RTP timestamp since which it sounds, or is quiet
//   subtype 8, an offer:      two words: it would play an answer. They are the last challenge that it got, or zeros.
//   subtype 9, a challenge:   from a receiver: the stream's SSRC, and two random words

export const MAX_PRIORITY = 100;

export interface PriorityNotice {
  readonly priority: number;
  readonly isSounding: boolean;
  readonly sinceTimestamp: number;
}

export type Token = readonly [number, number];

/** Each part is undefined where a compound does not tell it. */
export interface Introduction {
  readonly name: string | undefined;
  readonly priority: PriorityNotice | undefined;
  readonly offer: Token | undefined;
}

export function composePriority(ssrc: number, { priority, isSounding, sinceTimestamp }: PriorityNotice): AppPacket {
  return appPacket(ssrc, Subtype.Priority, [(isSounding ? 0x10000 : 0) + priority, sinceTimestamp]);
}

export function composeOffer(ssrc: number, token: Token): AppPacket {
  return appPacket(ssrc, Subtype.Offer, [...token]);
}

/** What a compound says of the sender `ssrc`. */
export function parseIntroduction(compound: readonly RtcpPacket[], ssrc: number): Introduction {
  let name, priority, offer;
  for (const part of compound) {
    if (part.type === 'sdes') name ??= cleanName(part.chunks.find((chunk) => chunk.ssrc === ssrc)?.name);
    if (part.type !== 'app' || part.ssrc !== ssrc) continue;
    const [first, second] = part.words;
    if (isApp(part, Subtype.Offer, 2)) offer = [first, second] as const;
    if (!isApp(part, Subtype.Priority, 2)) continue;
    const isSounding = (first & 0x10000) !== 0;
    priority = { priority: Math.min(first & 0xffff, MAX_PRIORITY), isSounding, sinceTimestamp: second };
  }
  return { name, priority, offer };
}

export function composeChallenge(ssrc: number, streamSsrc: number, token: Token): AppPacket {
  return appPacket(ssrc, Subtype.Challenge, [streamSsrc, ...token]);
}

/** Undefined unless the packet is a challenge for that stream. */
export function parseChallenge(packet: AppPacket, streamSsrc: number): Token | undefined {
  const [ssrc, first, second] = packet.words;
  return isApp(packet, Subtype.Challenge, 3) && ssrc === streamSsrc ? [first, second] : undefined;
}
