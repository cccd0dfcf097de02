// Cross-compiles the addon for arm64 or arm, and runs its kernels against their twins in such a Node under qemu-user.
// usage: test-arm.js arm64|arm [arguments for vitest, in place of the kernels' folders]
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CROSS_COMPILERS } from '../../native/scripts/cross-compilers.js';
import { KEYRING_PACKAGE, unpackDebian } from './addon-variant/unpack-debian.js';
import { vitestCommand } from './addon-variant/vitest-command.js';
import { writeLauncher } from './addon-variant/write-launcher.js';
import { compilerPackage, crossCompile } from './cross-compile.js';
import { ensureInstalled } from './ensure-installed.js';
import { insistOnPackages } from './system-packages.js';
import { exitOnFailure, fail, ROOT, run } from './workspace.js';

const KERNELS = ['dsp', 'gf', 'pcm', 'lpc'].map((name) => `native/src/${name}/`);
const MACHINES = {
  // A Raspberry Pi 3, which has nothing beyond ARMv8.0.
  arm64: { debian: 'arm64', qemu: 'qemu-aarch64', cpu: 'cortex-a53', simd: 'neon' },
  // A Raspberry Pi 2.
  arm: { debian: 'armhf', qemu: 'qemu-arm', cpu: 'cortex-a7', simd: 'scalar' },
};

const [arch, ...tests] = process.argv.slice(2);
if (!Object.hasOwn(MACHINES, arch)) fail('name the architecture: arm64 or arm');
if (process.platform !== 'linux' || process.arch !== 'x64') {
  fail('this needs Debian or a relative of it on x64. On Arm, npm test runs the same kernels.');
}
const { debian, qemu, cpu, simd } = MACHINES[arch];
const target = `linux-${arch}`;
insistOnPackages([compilerPackage(target), { name: 'qemu-user', probe: [qemu, '--version'] }, KEYRING_PACKAGE]);
ensureInstalled();
crossCompile(target);

const folder = join(ROOT, `node_modules/.cache/roc-${arch}`);
const system = join(folder, 'system');
mkdirSync(folder, { recursive: true });
unpackDebian(system, debian, ['nodejs']);

const command = [qemu, '-cpu', cpu, '-L', system, join(system, 'usr/bin/node')];
const launcher = writeLauncher(folder, { PREBUILDS_ONLY: '1' }, command);
const addon = join(ROOT, 'native/prebuilds', target, CROSS_COMPILERS[target].file ?? 'roc.node');
const { args, env } = vitestCommand({ launcher, addon, simd }, tests.length > 0 ? tests : KERNELS);
exitOnFailure(run(process.execPath, args, env));
