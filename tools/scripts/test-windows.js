// Cross-compiles the addon for Windows, and runs test-windows/: the packed tools in a Windows Node under Wine.
// Arguments go to vitest.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KEYRING_PACKAGE } from './addon-variant/unpack-debian.js';
import { bundleDependencies } from './bundle-dependencies.js';
import { requireCondaPackage } from './conda-package.js';
import { compilerPackage, crossCompile } from './cross-compile.js';
import { insistOnPackages, TEST_PACKAGES } from './system-packages.js';
import { unpackWine } from './unpack-wine.js';
import { fail, installAndBuild, ROOT, run } from './workspace.js';

const TARGET = 'win32-x64';
const FOLDER = join(ROOT, 'node_modules/.cache/roc-windows');
const SOUND = TEST_PACKAGES.filter(({ name }) => name.startsWith('pulseaudio'));

/** The root package as npm installs it, with no links: Wine does not follow pnpm's. */
function layOutProduct(folder) {
  const { files } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const path of files.filter((path) => /^tools\/(cli|rocd)\//.test(path))) {
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
  bundleDependencies(join(folder, 'tools/node_modules'));
}

if (process.platform !== 'linux' || process.arch !== 'x64') fail('this needs Debian or a relative of it on x64');
insistOnPackages([compilerPackage(TARGET), KEYRING_PACKAGE, ...SOUND]);
mkdirSync(FOLDER, { recursive: true });
const node = requireCondaPackage({
  spec: 'nodejs=22',
  platform: 'win-64',
  folder: join(FOLDER, 'node'),
  file: 'node.exe',
});
const namespace = unpackWine(join(FOLDER, 'wine'));
installAndBuild({ needsAddon: true });
crossCompile(TARGET);

const scratch = mkdtempSync(join(tmpdir(), 'roc-windows-'));
const prefix = join(scratch, 'prefix');
// With no display, and with neither Mono nor Gecko, which Wine would offer to download.
const env = { PATH: process.env.PATH, WINEPREFIX: prefix, WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=' };
// A file, because the server would hold a pipe open.
const logPath = join(scratch, 'wine.log');
const log = openSync(logPath, 'a');
function inWine(program, ...args) {
  const words = [...namespace.slice(1), `/usr/lib/wine/${program}`, ...args];
  return spawnSync(namespace[0], words, { env, stdio: ['ignore', log, log] }).status;
}

// Ctrl-C ends vitest, and this goes on to clean up.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
try {
  mkdirSync(prefix);
  // A server that stays, so that no test waits for Windows to boot.
  if (inWine('wineserver64', '--persistent') !== 0 || inWine('wine64', 'winecfg', '-v', 'win10') !== 0) {
    throw new Error(`Wine could not set up ${prefix}\n${readFileSync(logPath, 'utf8')}`);
  }
  const product = join(prefix, 'drive_c/Program Files/roc');
  layOutProduct(product);
  const wine = JSON.stringify({ command: [...namespace, '/usr/lib/wine/wine64', node], env, product, scratch });
  const vitest = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--project=windows', ...process.argv.slice(2)];
  process.exitCode = run(process.execPath, vitest, { ROC_WINE: wine });
} finally {
  inWine('wineserver64', '--kill');
  inWine('wineserver64', '--wait');
  // Debian's Wine keeps its socket in a folder of /tmp, which this file names.
  const pointer = join(prefix, 'wineserver');
  const name = existsSync(pointer) ? /wine-\w+/.exec(readFileSync(pointer, 'utf8'))?.[0] : undefined;
  if (name) rmSync(join('/tmp', name), { recursive: true, force: true });
  rmSync(scratch, { recursive: true, force: true });
}
