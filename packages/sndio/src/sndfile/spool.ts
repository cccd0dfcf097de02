import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ByteReader } from '@roc/formats';
import { ioError } from '../bytes/io-error.js';

/** Copies the rest of an input to a temporary file. That has no name, so it vanishes even if the process is killed. */
export async function spool(reader: ByteReader): Promise<ByteReader> {
  const { name } = reader.input;
  const attempt = <T>(verb: 'read' | 'write', action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw ioError(verb, `a temporary copy of ${name} in ${tmpdir()}`, error);
    }
  };
  const path = join(tmpdir(), `roc-${randomUUID()}`);
  const fd = attempt('write', () => openSync(path, 'wx+', 0o600));
  let sizeBytes = 0;
  try {
    attempt('write', () => unlinkSync(path));
    while (reader.available > 0 || (await reader.refill())) {
      const count = attempt('write', () => writeSync(fd, reader.bytes, reader.offset, reader.available));
      reader.consume(count);
      sizeBytes += count;
    }
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  let position = 0;
  let closed = false;
  return new ByteReader({
    name,
    sizeBytes,
    read(bytes, offset, length) {
      const count = closed ? 0 : attempt('read', () => readSync(fd, bytes, offset, length, position));
      position += count;
      return count;
    },
    seek: (target) => void (position = target),
    close() {
      if (!closed) closeSync(fd);
      closed = true;
      reader.input.close();
    },
    settle: async () => reader.input.settle?.(),
  });
}
