import { execFile } from 'node:child_process';
import { closeSync, constants, existsSync, openSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { messageOf, type Logger } from '@roc/core';

/**
 * A player that finds no pipe may write a file in its place, until the disk is full. Players run as users of their own,
 * and MPD opens its pipe for reading too, so the folder decides who may use it.
 */
export async function makePipeIfMissing(path: string, logger: Logger): Promise<void> {
  if (process.platform === 'win32' || existsSync(path)) return;
  await promisify(execFile)('mkfifo', ['-m', '666', path]).catch((error: { stderr?: string }) => {
    const cause = error.stderr?.trim() || messageOf(error);
    logger.warn(`there is no pipe yet (${cause}); let the player make it, or choose a folder that you can write`);
  });
}

/** Keeps a named pipe open without reading it. While no room plays it, its writer then waits, where it would be killed. */
export class HeldPipe {
  /** Whether something else is at the path. */
  isMisplaced = false;
  private held: { readonly fd: number; readonly inode: bigint } | undefined;

  constructor(
    private readonly path: string,
    private readonly logger: Logger,
  ) {
    this.follow();
  }

  /** Takes whatever is at the path now, since players make their pipes anew. A stream tells of one that is missing. */
  follow(): void {
    if (process.platform === 'win32') return;
    try {
      const found = statSync(this.path, { bigint: true, throwIfNoEntry: false });
      const isMisplaced = found?.isFIFO() === false;
      if (isMisplaced && !this.isMisplaced) this.logger.warn(`${this.path} is no pipe; delete it, and restart rocd`);
      this.isMisplaced = isMisplaced;
      if (!found || isMisplaced || found.ino === this.held?.inode) return;
      this.close();
      this.held = { fd: openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK), inode: found.ino };
    } catch (error) {
      this.logger.debug(messageOf(error));
    }
  }

  close(): void {
    if (this.held) closeSync(this.held.fd);
    this.held = undefined;
  }
}
