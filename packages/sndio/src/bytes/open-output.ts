import { constants, fstatSync, ftruncateSync, openSync, statSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote, RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { CallbackOutput } from './callback-output.js';
import { FileOutput } from './file-output.js';
import { ioError, systemCodeOf } from './io-error.js';
import { SparseFileOutput } from './sparse-file-output.js';
import { StreamOutput } from './stream-output.js';
import { checkCallbacks, isStream, type OutputTarget } from './targets.js';
import { WritableOutput } from './writable-output.js';
import { lookAt } from './look-at.js';

const STDOUT_FD = 1;
const READER_POLL_MS = 20;

/** Creates or empties a file, or opens a named pipe once it has a reader; standard output when there is no target. */
export async function openOutput(target: OutputTarget | undefined, signal?: AbortSignal): Promise<ByteOutput> {
  if (target === undefined || typeof target === 'string') return openPath(target, signal);
  if (isStream(target, 'write')) {
    return target === process.stdout ? openPath(undefined, signal) : new WritableOutput(target);
  }
  checkCallbacks(target, 'write', 'a path, a Writable');
  return new CallbackOutput(target);
}

/** Fails with `EEXIST` as its cause if anything is there, even a link that leads nowhere. */
export function createOutput(path: string): ByteOutput {
  try {
    return new SparseFileOutput(quote(path), openSync(path, 'wx'));
  } catch (error) {
    throw ioError('write', quote(path), error);
  }
}

async function openPath(path: string | undefined, signal: AbortSignal | undefined): Promise<ByteOutput> {
  const standard = path === undefined || path === '/dev/stdout';
  const name = standard ? 'standard output' : quote(path);
  try {
    if (standard) return openStandardOutput(name);
    if (statSync(path, { bigint: true, throwIfNoEntry: false })?.isFIFO())
      return await openNamedPipe(name, path, signal);
    const fd = openSync(path, 'w');
    return new FileOutput(name, fstatSync(fd).isFile(), fd, true);
  } catch (error) {
    signal?.throwIfAborted();
    throw ioError('write', name, error);
  }
}

async function openNamedPipe(name: string, path: string, signal: AbortSignal | undefined): Promise<ByteOutput> {
  const { Socket } = await import('node:net');
  for (;;) {
    try {
      // A blocking open would wait for the reader too, but nothing could interrupt it.
      const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
      return new StreamOutput(name, new Socket({ fd, readable: false, writable: true }), true);
    } catch (error) {
      if (systemCodeOf(error) !== 'ENXIO') throw error;
    }
    await sleep(READER_POLL_MS, undefined, { signal });
  }
}

function openStandardOutput(name: string): ByteOutput {
  const stats = lookAt(STDOUT_FD);
  if (stats.isFile()) return new FileOutput(name, stats.size === 0n && !isAppendOnly(STDOUT_FD), STDOUT_FD, false);
  if (process.stdout.isTTY) throw new RocError('BAD_FILE', `${name} is a terminal; redirect it or name a file`);
  return new StreamOutput(name, process.stdout, false);
}

/** After the shell's `>>`, Linux appends whatever the position. Node cannot ask, so this tries it on the empty file. */
function isAppendOnly(fd: number): boolean {
  writeSync(fd, 'R', 0);
  writeSync(fd, 'R', 0);
  const appended = fstatSync(fd).size > 1;
  ftruncateSync(fd, 0);
  return appended;
}
