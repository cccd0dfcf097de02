// Runs on a bare checkout, so it imports nothing that has to be installed.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { canBuildOn } from './can-build-on.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Copies of the libraries and their dependencies, which prepare.js makes for the root package. */
export const BUNDLE = join(ROOT, 'tools', 'node_modules');
export const IN_CI = !['', '0', 'false'].includes(process.env.CI ?? '');

const { packageManager } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const QUIET = { TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1', npm_config_update_notifier: 'false' };

function spawnInRoot(program, args, env, stdio) {
  const options = { cwd: ROOT, stdio, env: { ...process.env, ...QUIET, ...env } };
  const result = spawnSync(program, args, { ...options, shell: process.platform === 'win32' });
  if (result.error) console.error(`cannot run ${program}: ${result.error.message}`);
  return result;
}

/** Runs a program in the root folder, and returns its exit code. */
export function run(program, args, env = {}) {
  return spawnInRoot(program, args, env, 'inherit').status ?? 1;
}

export function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

export function exitOnFailure(status) {
  if (status !== 0) process.exit(status);
}

/** Through npx, which also puts pnpm where turbo looks for it. */
export function pnpm(...args) {
  return run('npx', ['--yes', packageManager, ...args]);
}

/** The same, but its standard output is shown only if it fails. */
export function pnpmQuietly(...args) {
  const { status, stdout } = spawnInRoot('npx', ['--yes', packageManager, ...args], {}, ['inherit', 'pipe', 'inherit']);
  if (status !== 0) process.stderr.write(stdout ?? '');
  return status ?? 1;
}

export function turbo(task, ...args) {
  return pnpm('exec', 'turbo', 'run', task, '--output-logs=errors-only', ...args);
}

export function install() {
  if (!canBuildOn(process.versions.node)) {
    fail(
      `building needs Node 20.19 or later (of Node 22, 22.12 or later), because vite 8 does. This is Node ${process.versions.node}.`,
    );
  }
  const flags = ['--frozen-lockfile', '--prod=false', '--config.confirmModulesPurge=false', '--loglevel=warn'];
  exitOnFailure(pnpm('install', ...flags));
}

export function installAndBuild({ needsAddon = IN_CI } = {}) {
  rmSync(BUNDLE, { recursive: true, force: true });
  install();
  if (turbo('build:addon') !== 0) {
    console.error('The addon was not built; the first error above says why.');
    if (needsAddon) process.exit(1);
    console.error('Going on without it: everything that needs no sound card still works, with more CPU.');
  }
  exitOnFailure(turbo('build'));
}
