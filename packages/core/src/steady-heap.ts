import { requireLate } from './load-late.js';

/** A flag that V8 does not know makes it print an error, so they are set only on Node 20 to 24, which were checked. */
const V8_MAJOR = Number.parseInt(process.versions.v8, 10);

/**
 * Keeps the pauses of garbage collection short, in a process that is ours: the flags hold for all of it. It must run
 * before the other packages load, which would schedule a collection.
 * @internal
 */
export function steadyHeap(): void {
  if (V8_MAJOR < 11 || V8_MAJOR > 13) return;
  const { setFlagsFromString } = requireLate<typeof import('node:v8')>(import.meta.url, 'node:v8');
  // Otherwise V8 compacts the heap twice, 8 s after the start, and stops the audio for several milliseconds.
  setFlagsFromString('--no-memory-reducer-for-small-heaps');
  // The audio path makes little garbage, and a small young generation keeps both pauses and memory small.
  setFlagsFromString('--semi-space-growth-factor=1');
  // A collection would wait for its helper threads, which have no real-time priority: up to 10 ms on a busy machine.
  setFlagsFromString('--no-parallel-scavenge');
}
