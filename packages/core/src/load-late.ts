// Node resolves a module's path with `fs.realpathSync`. On meeting a folder that it has seen before, that function asks
// whether it is a pipe or a socket, and stops following links if so. It takes the answer from `statValues` in lib/fs.js:
// the result of the thread's latest stat, whatever that was of. So after a stat of a pipe, a package keeps the path of
// its link, where pnpm's layout has none of its dependencies. Stats with `bigint` or through `fs/promises` are kept apart.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';

/** Replaces the thread's latest stat by that of a folder. */
function forgetLatestStat(): void {
  try {
    statSync('/');
  } catch {
    // Node's permission model may forbid it, and that is no reason to give up a load that will most likely work.
  }
}

/** `require(name)` for the module at `fromUrl`, at any time after its program has started. @internal */
export function requireLate<Exports>(fromUrl: string, name: string): Exports {
  forgetLatestStat();
  return createRequire(fromUrl)(name) as Exports;
}

/** Runs `load`, an `import()`, at any time after its program has started. @internal */
export async function importLate<Exports>(load: () => Promise<Exports>): Promise<Exports> {
  // The imports of an import are resolved later, in promise jobs, and other code may look at a pipe in between.
  const { promiseHooks } = requireLate<typeof import('node:v8')>(import.meta.url, 'node:v8');
  const stopHook = promiseHooks.onBefore(forgetLatestStat) as () => void;
  try {
    return await load();
  } finally {
    stopHook();
  }
}
