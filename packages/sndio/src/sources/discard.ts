import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Source } from '../terminal.js';

/** Read at a time, in samples per channel. */
const CHUNK_DURATION = 4096;

/** Reads past `duration` samples per channel, or all that are left. Gives how many that were. */
export async function discard(
  source: Pick<Source, 'spec' | 'read'>,
  duration: number,
  signal?: AbortSignal,
): Promise<number> {
  const { count } = source.spec.channels;
  const chunk = new Float32Array(Math.min(duration, CHUNK_DURATION) * count);
  for (let left = duration; left > 0;) {
    const read = await source.read(left >= CHUNK_DURATION ? chunk : chunk.subarray(0, left * count));
    // A source that never waits would keep signals and timers from running.
    await nextTurn();
    signal?.throwIfAborted();
    if (read === 0) return duration - left;
    left -= read;
  }
  return duration;
}
