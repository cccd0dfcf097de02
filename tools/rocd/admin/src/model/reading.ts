import { moveNeedle, type Needle } from './ballistics.js';
import type { ConnectionMetrics, MetricsEvent } from './schemas.js';

export const HISTORY_MS = 60_000;
const POINT_MS = 900;
/** Points further apart than this are not joined: the page was hidden, or the daemon away. */
const GAP_MS = 5000;

/** Times are those of the worst connection. Shares are of all packets expected since the point before. */
export interface Point {
  atMs: number;
  latencyMs?: number;
  targetMs?: number;
  jitterMs?: number;
  lostPercent?: number;
  repairedPercent?: number;
  resentPercent?: number;
}

/** What is shown of a stream's measurements: the latest, and those before. */
export interface Reading {
  health: MetricsEvent[string];
  needles: Needle[];
  points: Point[];
  /** The counters at the last point. */
  counted: ConnectionMetrics[];
}

/** What the target is for: in step, the time from capture to sound, and otherwise the queue. */
function steeredLatencyOf(one: ConnectionMetrics): number | null {
  return one.sync_error_ms === null ? one.latency_ms : one.end_to_end_latency_ms;
}

function pointOf(now: ConnectionMetrics[], before: ConnectionMetrics[], atMs: number): Point {
  const worst = (figureOf: (one: ConnectionMetrics) => number | null): number | undefined => {
    const known = now.map(figureOf).filter((value) => value !== null);
    return known.length > 0 ? Math.max(...known) : undefined;
  };
  const growth = (key: `${'expected' | 'lost' | 'repaired' | 'resent'}_packets`): number | undefined => {
    const known = now.flatMap((one) => {
      const [value, old] = [one[key], before.find(({ address }) => address === one.address)?.[key] ?? null];
      // A count falls when a packet that was taken for lost turns up, or when the peer starts anew.
      return value === null || old === null ? [] : [Math.max(0, value - old)];
    });
    return known.length > 0 ? known.reduce((sum, value) => sum + value) : undefined;
  };
  const expected = growth('expected_packets');
  const share = (count?: number): number | undefined =>
    expected && count !== undefined ? Math.min(100, (100 * count) / expected) : undefined;
  return {
    atMs,
    latencyMs: worst(steeredLatencyOf),
    targetMs: worst((one) => one.target_latency_ms),
    jitterMs: worst((one) => one.jitter_ms),
    lostPercent: share(growth('lost_packets')),
    repairedPercent: share(growth('repaired_packets')),
    resentPercent: share(growth('resent_packets')),
  };
}

export function nextReading(before: Reading | undefined, health: Reading['health'], atMs: number): Reading {
  const { levels, connections } = health.metrics;
  const peaks = levels.length > 0 ? levels : (before?.needles ?? []).map(() => 0);
  const needles = peaks.map((peak, channel) => moveNeedle(before?.needles[channel], peak, atMs));
  const sinceMs = atMs - (before?.points.at(-1)?.atMs ?? atMs);
  if (before && sinceMs < POINT_MS) return { ...before, health, needles };

  const points = (before?.points ?? []).filter((point) => atMs - point.atMs <= HISTORY_MS + POINT_MS);
  if (sinceMs > GAP_MS) points.push({ atMs: atMs - 1 });
  points.push(pointOf(connections, sinceMs > GAP_MS ? [] : (before?.counted ?? []), atMs));
  return { health, needles, points, counted: connections };
}
