import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unpackDebian } from './addon-variant/unpack-debian.js';
import { fail } from './workspace.js';

/** Wine takes a DLL from its own folder only if these bytes of its header say so. */
const BUILTIN_MARK = { offset: 64, bytes: Buffer.from('Wine builtin DLL'.padEnd(32, '\0')) };

/**
 * Unpacks Debian 13's Wine into `folder`, since Debian 12's has no WASAPI loopback. Its paths are fixed, so it runs in a
 * mount namespace in which its own /usr hides the system's. Returns the words to put before a command for that.
 */
export function unpackWine(folder) {
  // libc-bin has the locale in which Wine reads names as UTF-8.
  unpackDebian(folder, 'amd64', ['wine64', 'libpulse0', 'dash', 'libc-bin']);
  // The package's installation script would do this.
  const zlib = readFileSync(join(folder, 'usr/x86_64-w64-mingw32/lib/zlib1.dll'));
  BUILTIN_MARK.bytes.copy(zlib, BUILTIN_MARK.offset);
  writeFileSync(join(folder, 'usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll'), zlib);

  const asRoot = process.getuid() === 0 ? [] : ['--map-root-user'];
  const args = [...asRoot, '--mount', 'sh', '-c', 'mount --bind "$0" /usr && exec "$@"', join(folder, 'usr')];
  const { status, stderr, error } = spawnSync('unshare', [...args, '/usr/lib/wine/wine64', '--version']);
  if (status !== 0) fail(`Wine does not start in a mount namespace; run this as root\n${stderr ?? error.message}`);
  return ['unshare', ...args];
}
