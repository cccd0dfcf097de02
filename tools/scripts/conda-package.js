import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { exitOnFailure, fail, run } from './workspace.js';

/** Installs `spec` from conda-forge into `folder`, unless `file` is there already. Returns that file's path. */
export function requireCondaPackage({ spec, platform, folder, file }) {
  const path = join(folder, file);
  if (existsSync(path)) return path;
  if (spawnSync('micromamba', ['--version']).status !== 0) {
    fail(`${spec} comes from conda-forge. Put micromamba on the PATH: https://mamba.readthedocs.io`);
  }
  console.log(`Fetching ${spec} from conda-forge`);
  const where = ['--prefix', folder, ...(platform ? ['--platform', platform] : [])];
  exitOnFailure(run('micromamba', ['create', '-qy', ...where, '--override-channels', '-c', 'conda-forge', spec]));
  if (!existsSync(path)) fail(`${spec} was installed, but has no ${file}`);
  return path;
}
