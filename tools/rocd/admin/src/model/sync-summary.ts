import { formatFigure } from './format-figure.js';
import type { ConnectionMetrics } from './schemas.js';

/**
 * How well the peers of a stream keep in step, if they are meant to. A sender is not told that, and goes by whether any
 * of its rooms does. `expected` is the least number of peers: a room that does not answer is not in step either.
 */
export function syncSummaryOf(
  connections: readonly Pick<ConnectionMetrics, 'sync_error_ms'>[],
  { isMeant, expected }: { isMeant: boolean; expected: number },
): string | undefined {
  const errorsMs = connections.flatMap(({ sync_error_ms }) => (sync_error_ms === null ? [] : [sync_error_ms]));
  const peers = Math.max(connections.length, expected);
  if (errorsMs.length === 0) return isMeant && peers > 0 ? 'Not in step' : undefined;
  const worst = `${formatFigure(Math.max(...errorsMs), 2)} ms`;
  if (errorsMs.length === peers) return `Sync error ${worst}`;
  return `${peers - errorsMs.length} of ${peers} not in step, the rest within ${worst}`;
}
