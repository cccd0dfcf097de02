import { LatencyPlan } from '@roc/audio';
import { appPacket, isApp, microseconds, Subtype, timeAt, wordsOf, type AppPacket } from './app-packet.js';

// Receivers in step whose target is `auto` tell their need with each probe, and the sender tells its plan with each
// answer. Latencies are in µs.
//
//   subtype 10, a need:  the stream's SSRC; the least latency; the wanted latency; 0 if silent, 1 if just begun, else 2;
//                        and zeros to make it as long as a plan
//   subtype 11, a plan:  the time of sending (64-bit NTP); the latency before the glides;
//                        then for each of up to two glides: its start in ms after the time of sending (signed), its goal

/** The longest `latencyOffset`, and a second more. */
export const MAX_SHARED_LATENCY_MS = 6000;
const MIN_SHARED_LATENCY_MS = 1;
export const MAX_GLIDES = 2;
const HEAD_WORDS = 3;
const GLIDE_WORDS = 2;
const WORD_COUNT = HEAD_WORDS + MAX_GLIDES * GLIDE_WORDS;

/** By how much a jump of the latency would disturb the listener. */
const STAGES = ['silent', 'begun', 'playing'] as const;

export interface LatencyNeed {
  /** Below this, the receiver plays late. */
  readonly leastMs: number;
  readonly wantedMs: number;
  readonly stage: (typeof STAGES)[number];
}

/** All times are Unix times, by the sender's clock. */
export interface PlanNotice {
  readonly sentMs: number;
  readonly plan: LatencyPlan;
}

function latencyOf(word: number): number {
  return Math.min(Math.max(word / 1000, MIN_SHARED_LATENCY_MS), MAX_SHARED_LATENCY_MS);
}

export function composeNeed(ssrc: number, streamSsrc: number, { leastMs, wantedMs, stage }: LatencyNeed): AppPacket {
  const words = [streamSsrc, microseconds(leastMs), microseconds(wantedMs), STAGES.indexOf(stage)];
  while (words.length < WORD_COUNT) words.push(0);
  return appPacket(ssrc, Subtype.Need, words);
}

/** Undefined unless the packet is a need for that stream. */
export function parseNeed(packet: AppPacket, streamSsrc: number): LatencyNeed | undefined {
  const { words } = packet;
  if (!isApp(packet, Subtype.Need, WORD_COUNT) || words[0] !== streamSsrc) return undefined;
  return { leastMs: latencyOf(words[1]), wantedMs: latencyOf(words[2]), stage: STAGES.at(words[3]) ?? 'playing' };
}

export function composePlan(ssrc: number, { sentMs, plan }: PlanNotice): AppPacket {
  const words = [...wordsOf(sentMs), microseconds(plan.fromMs)];
  for (const { startMs, toMs } of plan.glides) {
    // A glide that began more than 24 days ago is long over, whenever that was.
    words.push(Math.max(Math.round(startMs - sentMs), -(2 ** 31)) >>> 0, microseconds(toMs));
  }
  return appPacket(ssrc, Subtype.Plan, words);
}

/** Undefined unless the packet is a plan. */
export function parsePlan(packet: AppPacket): PlanNotice | undefined {
  if (!isApp(packet, Subtype.Plan, HEAD_WORDS)) return undefined;
  const { words } = packet;
  const sentMs = timeAt(words, 0);
  const glides = [];
  for (let at = HEAD_WORDS; at + GLIDE_WORDS <= Math.min(words.length, WORD_COUNT); at += GLIDE_WORDS) {
    glides.push({ startMs: sentMs + (words[at] | 0), toMs: latencyOf(words[at + 1]) });
  }
  return { sentMs, plan: new LatencyPlan(latencyOf(words[2]), glides) };
}
