// Compiles the addon, stripped, into prebuilds/.
//   --incremental  recompiles only what changed, with symbols, into build/, which is loaded in preference to prebuilds/
//                  until the next full build
//   --arch ARCH    on Linux, cross-compiles for x64, arm64 or arm, and leaves this machine's addon alone
//   --platform win32  the same for Windows
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { compileDirectly } from './compile-directly.js';
import { wordsOf } from './compile-objects.js';
import { CROSS_COMPILERS } from './cross-compilers.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const { resolve } = createRequire(import.meta.url);
const env = {
  ...process.env,
  JOBS: 'max',
  PATH: `${join(root, 'node_modules', '.bin')}${delimiter}${process.env.PATH}`,
};

// Most installations of Node carry their headers, which spares node-gyp a download.
const prefix = dirname(dirname(process.execPath));
if (existsSync(join(prefix, 'include', 'node', 'node_api.h'))) env.npm_config_nodedir ??= prefix;

function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

function failToCompile() {
  fail('the addon did not compile; the first error above says why');
}

function readFlags() {
  const options = { incremental: { type: 'boolean' }, arch: { type: 'string' }, platform: { type: 'string' } };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    fail(`${error.message}\nusage: build-addon.js [--incremental | [--platform win32] --arch ARCH]`);
  }
}

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [resolve(script), ...args], { cwd: root, env, stdio: 'inherit' });
  if (status !== 0) failToCompile();
}

const runs = (program) => spawnSync(program, ['--version'], { stdio: 'ignore' }).status === 0;

async function compileWith(compiler, target, file = 'roc.node') {
  const output = join(root, 'prebuilds', target, file);
  if (!(await compileDirectly({ compiler, target, nodeDir: env.npm_config_nodedir, output }))) failToCompile();
}

/** Node-API's headers are the same on every system, so this machine's will do. */
async function crossCompile(target) {
  if (process.platform !== 'linux') fail('--arch and --platform cross-compile only on Linux');
  if (!Object.hasOwn(CROSS_COMPILERS, target))
    fail(`there are cross-compilers for ${Object.keys(CROSS_COMPILERS).join(', ')}, not for "${target}"`);
  const { program, debianPackage, flags = [], file, notices } = CROSS_COMPILERS[target];
  if (!runs(program)) fail(`${program} is missing. Install it with: sudo apt-get install ${debianPackage}`);
  if (!env.npm_config_nodedir) fail(`${prefix} has no include/node. Set npm_config_nodedir to a folder that has`);
  await compileWith([program, ...flags], target, file);
  if (!notices) return;
  if (!existsSync(notices)) fail(`${notices} is missing, and must be shipped with the addon. Reinstall its package`);
  copyFileSync(notices, join(root, 'prebuilds', target, 'notices.txt'));
}

/** Only a compiler that fails on a trivial program is blamed. On Windows, node-gyp finds it and says what is missing. */
function checkCompiler() {
  const compiler = env.CXX ?? 'c++';
  const [program, ...words] = compiler.trim().split(/\s+/);
  const input = '#include <optional>\nstd::optional<int> nothing;\n';
  const args = [...words, '-std=c++17', '-fsyntax-only', '-xc++', '-'];
  const { error, status, stderr } = spawnSync(program, args, { input, encoding: 'utf8' });
  const remedy = 'The addon needs a C++17 compiler (on Debian: apt-get install g++)';
  if (error?.code === 'ENOENT') fail(`${compiler} is missing. ${remedy}`);
  if (status !== 0) fail(`${compiler} cannot compile C++17. ${remedy}\n${stderr ?? error.message}`);
}

async function compileForThisMachine(incremental) {
  if (process.platform !== 'win32') checkCompiler();
  if (process.platform !== 'win32' && env.npm_config_nodedir && !(runs('python3') && runs('make'))) {
    await compileWith(wordsOf(env.CXX ?? 'c++'), `${process.platform}-${process.arch}`);
  } else if (incremental) {
    return run('node-gyp/bin/node-gyp.js', 'configure', 'build', '--loglevel=error');
  } else {
    run('prebuildify/bin.js', '--napi', '--strip', '--name', 'roc', '--target', `node@${process.versions.node}`);
  }
  rmSync(join(root, 'build'), { recursive: true, force: true });
}

/** The linker lets undefined symbols pass, and the packages would quietly fall back to TypeScript. */
function checkThatItLoads() {
  const script = `require('node-gyp-build')('.')`;
  const options = { cwd: root, env: { ...env, LD_BIND_NOW: '1' }, encoding: 'utf8' };
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=commonjs', '--eval', script], options);
  if (status !== 0) fail(`the addon was built, but does not load\n${stderr}`);
}

const { incremental, platform = process.platform, arch = process.arch } = readFlags();
if (platform === process.platform && arch === process.arch) {
  await compileForThisMachine(incremental);
  checkThatItLoads();
} else {
  if (incremental) fail('--incremental builds only for this machine');
  await crossCompile(`${platform}-${arch}`);
}
// node-addon-api is compiled in, and asks for this. With LICENSE in the name, pnpm would leave ours out of the tarball.
if (!incremental)
  copyFileSync(join(dirname(resolve('node-addon-api')), 'LICENSE.md'), join(root, 'prebuilds', 'notices.md'));
