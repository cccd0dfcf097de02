import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename } from 'node:path';
import { isatty } from 'node:tty';

const STANDARD_FDS = [0, 1, 2];

/** Stops the tool on SIGHUP, which a terminal sends when it closes, unless the tool was started to outlive that. */
export function stopOnHangup(stop: () => void): void {
  const terminals = STANDARD_FDS.filter((fd) => isatty(fd));
  const isImmune = isUnderNohup();
  process.on('SIGHUP', () => {
    if (!isImmune) stop();
  });
  // At its exit Node restores the settings of each terminal, and aborts if that has gone.
  process.on('exit', () => {
    for (const fd of terminals.filter((fd) => !isatty(fd))) {
      closeSync(fd);
      openSync(devNull, 'r+');
    }
  });
}

/** nohup has SIGHUP ignored, but Node undoes that before any script runs. So this goes by nohup's other traces. */
function isUnderNohup(): boolean {
  // Shells put the path of the command that they run there.
  return basename(process.env._ ?? '') === 'nohup' || hasUnreadableInput();
}

/** In place of a terminal, GNU's nohup gives /dev/null, opened only for writing. */
function hasUnreadableInput(): boolean {
  try {
    const input = fstatSync(0);
    if (input.isCharacterDevice() && input.rdev === statSync('/dev/null').rdev) readSync(0, Buffer.alloc(1));
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EBADF';
  }
}
