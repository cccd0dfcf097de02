import type { ConnectionMetrics } from '../connection-metrics.js';
import { appPacket, isApp, microseconds, Subtype, type AppPacket } from './app-packet.js';

// The metrics that no block of Roc's carries have subtype 0, and five 32-bit words:
//
//   the stream's SSRC, late packets, repaired packets, drift in ppb (signed), target latency in µs
//   and from a receiver that plays in step a sixth: its estimated error in µs

const WORD_COUNT = 5;

type PlayoutMetrics = Pick<
  ConnectionMetrics,
  'latePackets' | 'repairedPackets' | 'driftPpm' | 'targetLatencyMs' | 'syncErrorMs'
>;

export function composePlayoutReport(ssrc: number, streamSsrc: number, metrics: PlayoutMetrics): AppPacket {
  const { latePackets, repairedPackets, driftPpm, targetLatencyMs } = metrics;
  const words = [streamSsrc, latePackets, repairedPackets, driftPpm * 1000, targetLatencyMs * 1000].map(Math.round);
  if (metrics.syncErrorMs >= 0) words.push(microseconds(metrics.syncErrorMs));
  return appPacket(ssrc, Subtype.Playout, words);
}

/** Undefined unless the packet is a playout report on that stream. */
export function parsePlayoutReport(packet: AppPacket, streamSsrc: number): PlayoutMetrics | undefined {
  const { words } = packet;
  if (!isApp(packet, Subtype.Playout, WORD_COUNT) || words[0] !== streamSsrc) return undefined;
  return {
    latePackets: words[1],
    repairedPackets: words[2],
    driftPpm: (words[3] | 0) / 1000,
    targetLatencyMs: words[4] / 1000,
    syncErrorMs: words.length > WORD_COUNT ? words[5] / 1000 : NaN,
  };
}
