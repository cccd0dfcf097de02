import { setFlagsFromString } from 'node:v8';

/** A flag that V8 does not know makes it print an error, so they are set only on Node 20 to 24, which were checked. */
const V8_MAJOR = Number.parseInt(process.versions.v8, 10);

/**
 * Keeps the pauses of garbage collection short, in a process that is ours: the flags hold for all of it. It must run
 * before any package loads, which would schedule a collection. So it is an entry of its own, in rocd too.
 */
export function steadyHeap(): void {
  if (V8_MAJOR < 11 || V8_MAJOR > 13) return;
  // Otherwise V8 compacts the heap twice, 8 s after the start, and stops the audio for several milliseconds.
  setFlagsFromString('--no-memory-reducer-for-small-heaps');
  // The audio path makes little garbage, and a small young generation keeps both pauses and memory small.
  setFlagsFromString('--semi-space-growth-factor=1');
  // A collection would wait for its helper threads, which have no real-time priority: up to 10 ms on a busy machine.
  setFlagsFromString('--no-parallel-scavenge');
}
