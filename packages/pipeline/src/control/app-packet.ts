import { ntpFromUnixMs, unixMsFromNtp, type RtcpPacket } from '@roc/packet';

// What only our ends say to each other travels in APP packets named "RcTS", which other implementations skip.
// A later version may add words at the end of each, and further subtypes.

const NAME = 'RcTS';

export const Subtype = {
  Playout: 0,
  Probe: 1,
  ProbeAnswer: 2,
  StreamNotice: 3,
  PathReport: 4,
  Encoding: 5,
  Query: 6,
  Priority: 7,
  Offer: 8,
  Challenge: 9,
  Need: 10,
  Plan: 11,
} as const;

export type AppPacket = Extract<RtcpPacket, { type: 'app' }>;

export function appPacket(ssrc: number, subtype: number, words: number[]): AppPacket {
  return { type: 'app', ssrc, subtype, name: NAME, words };
}

/** Whether the packet is of this subtype, and has at least so many words. */
export function isApp({ name, subtype, words }: AppPacket, wanted: number, wordCount: number): boolean {
  return name === NAME && subtype === wanted && words.length >= wordCount;
}

/** A Unix time as the two words of an NTP time. */
export function wordsOf(unixMs: number): number[] {
  const { seconds, fraction } = ntpFromUnixMs(unixMs);
  return [seconds, fraction];
}

export function timeAt(words: readonly number[], index: number): number {
  return unixMsFromNtp({ seconds: words[index], fraction: words[index + 1] });
}

/** A length of time as a word of microseconds, which saturates. */
export function microseconds(ms: number): number {
  return Math.min(Math.max(Math.round(ms * 1000) || 0, 0), 0xffff_ffff);
}
