import { constants, openSync, readSync, type BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { quote, RocError } from '@roc/core';
import type { ByteInput } from '@roc/formats';
import { CallbackInput } from './callback-input.js';
import { FileInput } from './file-input.js';
import { ioError } from './io-error.js';
import { MemoryInput } from './memory-input.js';
import { StreamInput } from './stream-input.js';
import { checkCallbacks, isStream, type InputTarget } from './targets.js';
import { lookAt } from './look-at.js';

const STDIN_FD = 0;
const PROBE_BYTES = 64 * 1024;

const sizeOf = (stats: BigIntStats): number | undefined => (stats.isFile() ? Number(stats.size) : undefined);

/** Opens a file, a named pipe, memory, a stream or callbacks; standard input when there is no target. */
export async function openInput(target: InputTarget | undefined, signal?: AbortSignal): Promise<ByteInput> {
  if (target === undefined || typeof target === 'string') return openPath(target);
  if (target instanceof Uint8Array) return new MemoryInput(target);
  if (isStream(target, 'read')) return new StreamInput('the input stream', target);
  checkCallbacks(target, 'read', 'a path, a Uint8Array, a Readable');
  return CallbackInput.open(target, signal);
}

async function openPath(path: string | undefined): Promise<ByteInput> {
  const standard = path === undefined || path === '/dev/stdin';
  const name = standard ? 'standard input' : quote(path);
  try {
    if (standard) return openStandardInput(name);
    // Without the flag, opening a named pipe stops the whole thread until a writer comes.
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = lookAt(fd);
    if (!stats.isFIFO()) {
      const input = new FileInput(name, sizeOf(stats), fd, true);
      if (stats.isFile()) input.onDisk = { path: resolve(path), fd };
      return input;
    }
    const { Socket } = await import('node:net');
    return new StreamInput(name, new Socket({ fd, readable: true, writable: false }));
  } catch (error) {
    throw ioError('read', name, error);
  }
}

function openStandardInput(name: string): ByteInput {
  const stats = lookAt(STDIN_FD);
  if (stats.isFile()) {
    const startByte = positionIn(STDIN_FD, Number(stats.size));
    return new FileInput(name, Number(stats.size) - startByte, STDIN_FD, false, startByte);
  }
  if (process.stdin.isTTY) throw new RocError('BAD_FILE', `${name} is a terminal; pipe audio into it or name a file`);
  return new StreamInput(name, process.stdin);
}

/** An inherited file may have been read in part. Node cannot ask where it stands, so this finds out by reading. */
function positionIn(fd: number, sizeBytes: number): number {
  const [first, next] = [Buffer.alloc(PROBE_BYTES), Buffer.alloc(PROBE_BYTES)];
  let leftBytes = readSync(fd, next, 0, PROBE_BYTES, null);
  if (readSync(fd, first, 0, PROBE_BYTES, 0) === leftBytes && first.equals(next)) return 0;
  for (let count; (count = readSync(fd, next, 0, PROBE_BYTES, null)) > 0;) leftBytes += count;
  return Math.max(0, sizeBytes - leftBytes);
}
