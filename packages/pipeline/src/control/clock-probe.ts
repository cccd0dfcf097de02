import { appPacket, isApp, Subtype, timeAt, wordsOf, type AppPacket } from './app-packet.js';

// Reports are too few and too coarse to compare clocks on a path with jitter, so a receiver that plays in step sends
// probes. Times are 64-bit NTP.
//
//   subtype 1, a probe:    the stream's SSRC, the time of sending, and zeros to make it as long as an answer
//   subtype 2, an answer:  the time of sending; an RTP timestamp and its capture time; capture time per stream time,
//                          less 1, in ppb (signed); the RTP timestamp since which that holds;
//                          then for each probe answered: its sender's SSRC, its time of sending, its time of arrival

const HEAD_WORDS = 7;
const ECHO_WORDS = 5;

/** All times here are Unix times, each by the clock of the end where it was taken. */
export interface ProbeEcho {
  readonly ssrc: number;
  readonly sentMs: number;
  readonly arrivalMs: number;
}

export interface ProbeAnswer {
  readonly sentMs: number;
  readonly timestamp: number;
  readonly captureMs: number;
  readonly slope: number;
  readonly sinceTimestamp: number;
  readonly echoes: readonly ProbeEcho[];
}

export function composeProbe(ssrc: number, streamSsrc: number, sentMs: number): AppPacket {
  const words = [streamSsrc, ...wordsOf(sentMs)];
  while (words.length < HEAD_WORDS + ECHO_WORDS) words.push(0);
  return appPacket(ssrc, Subtype.Probe, words);
}

/** When it was sent. Undefined unless the packet is a probe for that stream. */
export function parseProbe(packet: AppPacket, streamSsrc: number): number | undefined {
  const isProbe = isApp(packet, Subtype.Probe, HEAD_WORDS + ECHO_WORDS);
  return isProbe && packet.words[0] === streamSsrc ? timeAt(packet.words, 1) : undefined;
}

export function composeAnswer(ssrc: number, answer: ProbeAnswer): AppPacket {
  const { sentMs, timestamp, captureMs, slope, sinceTimestamp, echoes } = answer;
  const words = [...wordsOf(sentMs), timestamp, ...wordsOf(captureMs), Math.round(slope * 1e9) >>> 0, sinceTimestamp];
  for (const echo of echoes) words.push(echo.ssrc, ...wordsOf(echo.sentMs), ...wordsOf(echo.arrivalMs));
  return appPacket(ssrc, Subtype.ProbeAnswer, words);
}

/** With only the echoes for `ownSsrc`. Undefined unless the packet is an answer. */
export function parseAnswer(packet: AppPacket, ownSsrc: number): ProbeAnswer | undefined {
  if (!isApp(packet, Subtype.ProbeAnswer, HEAD_WORDS + ECHO_WORDS)) return undefined;
  const { words } = packet;
  const echoes: ProbeEcho[] = [];
  for (let at = HEAD_WORDS; at + ECHO_WORDS <= words.length; at += ECHO_WORDS) {
    if (words[at] === ownSsrc)
      echoes.push({ ssrc: ownSsrc, sentMs: timeAt(words, at + 1), arrivalMs: timeAt(words, at + 3) });
  }
  return {
    sentMs: timeAt(words, 0),
    timestamp: words[2],
    captureMs: timeAt(words, 3),
    slope: Math.min(Math.max((words[5] | 0) / 1e9, -0.01), 0.01),
    sinceTimestamp: words[6],
    echoes,
  };
}
