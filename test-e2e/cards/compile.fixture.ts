import { execFile, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { hasProgram } from '@roc/test-support';

/** Whether these system headers are installed. When not, this says so and the test skips; in CI that is a failure. */
export function hasHeaders(...headers: string[]) {
  if (process.platform !== 'linux' || !hasProgram('g++')) return false;
  const input = headers.map((name) => `#if !__has_include(<${name}>)\n#error\n#endif\n`).join('');
  if (spawnSync('g++', ['-E', '-xc++', '-'], { input }).status === 0) return true;
  if (process.env.CI === 'true')
    throw new Error(`one of ${headers.join(', ')} is missing, and CI may not skip its tests`);
  console.warn(`skipping the tests that need ${headers.join(', ')}, which is not installed`);
  return false;
}

/** Compiles a C++ file of this folder. */
export async function compile(name: string, ...flags: string[]) {
  await promisify(execFile)('g++', ['-std=c++17', fileURLToPath(new URL(name, import.meta.url)), ...flags]);
}
