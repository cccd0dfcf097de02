import { CROSS_COMPILERS } from '../../native/scripts/cross-compilers.js';
import { exitOnFailure, run } from './workspace.js';

/** The Debian package that compiles for a target such as `linux-arm64`. */
export function compilerPackage(target) {
  const { program, debianPackage } = CROSS_COMPILERS[target];
  return { name: debianPackage, probe: [program, '--version'] };
}

/** Makes the target's prebuild, compiling only what has changed. */
export function crossCompile(target) {
  const [platform, arch] = target.split('-');
  console.log(`Building the addon for ${target}`);
  exitOnFailure(run(process.execPath, ['native/scripts/build-addon.js', '--platform', platform, '--arch', arch]));
}
