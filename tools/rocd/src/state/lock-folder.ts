import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { open, readdir, realpath, unlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { RocError } from '@roc/core';
import { derivedUid } from './uid.js';

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;

/**
 * Claims a folder, and gives the way to release it. The claim is a listening socket in the folder, which the kernel
 * silences however its process ends, and which is seen across containers. Each process makes its own first and looks
 * for others after, so of two that start together at least one sees the other.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const taken = new RocError('BAD_STATE', `another rocd is using ${folder}; stop it, or give another --state-dir`);
  const server = createServer((socket) => socket.destroy()).unref();
  // The path of a socket has room for about 100 bytes, and this one is short wherever the folder is.
  const handle = process.platform === 'linux' ? await open(folder, 'r') : undefined;
  const base = handle ? `/proc/self/fd/${handle.fd}` : folder;
  const own = `lock-${randomBytes(6).toString('hex')}`;
  const release = async (): Promise<void> => {
    await new Promise((resolve) => server.close(resolve));
    await handle?.close();
  };
  try {
    // Windows has no sockets in folders, but named pipes. The real path is the same however the folder was spelt.
    const path =
      process.platform === 'win32' ? `\\\\.\\pipe\\rocd-${derivedUid(await realpath(folder))}` : join(base, own);
    // Windows refuses a second listener, but Wine does not.
    if (process.platform === 'win32' && (await isHeld(path))) throw taken;
    await once(server.listen(path), 'listening');
    for (const name of await readdir(folder)) {
      if (name === own || !LOCK_NAME.test(name)) continue;
      if (await isHeld(join(base, name))) throw taken;
      // Not `rm`, whose stat of a socket would mislead what fastify loads later; see core's load-late.ts.
      await unlink(join(folder, name)).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ENOENT') throw error;
      });
    }
    return release;
  } catch (error) {
    await release();
    const { code } = error as NodeJS.ErrnoException;
    if (error === taken || code === 'EADDRINUSE') throw taken;
    throw new RocError(
      'IO_FAILURE',
      `cannot make a lock in ${folder} (${code}); give a --state-dir that you can write`,
    );
  }
}

async function isHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}
