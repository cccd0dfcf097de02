import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** A flag that V8 does not know makes it print an error, so they are set only on Node 20 to 24, which were checked. */
const V8_MAJOR = Number.parseInt(process.versions.v8, 10);

/**
 * Loads a program so that garbage collection will not interrupt its audio for long. The flags hold for the whole
 * process, and must be set before any package loads. So this is an entry of its own, in rocd too.
 */
export async function withSteadyHeap<Program>(load: () => Promise<Program>): Promise<Program> {
  if (V8_MAJOR < 11 || V8_MAJOR > 13) return load();
  // Otherwise V8 compacts the heap twice, 8 s after the start, and stops the audio for several milliseconds.
  setFlagsFromString('--no-memory-reducer-for-small-heaps');
  // The audio path makes little garbage, and a small young generation keeps both pauses and memory small.
  setFlagsFromString('--semi-space-growth-factor=1');
  // A collection would wait for its helper threads, which have no real-time priority: up to 10 ms on a busy machine.
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  const program = await load();
  // V8 sizes the heap by its first full collection, which would otherwise come a few seconds into the stream.
  setFlagsFromString('--expose-gc');
  runInNewContext('gc()');
  return program;
}
