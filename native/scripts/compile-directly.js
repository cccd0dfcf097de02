import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { compileObjects, succeeds, wordsOf } from './compile-objects.js';

const MINGW = 'x86_64-w64-mingw32';

/** A DLL must say where each function comes from. Node's own node.lib is a download, so this lists what we call. */
function makeImportLibrary(objects, folder) {
  const undefinedSymbols = execFileSync(`${MINGW}-nm`, ['--undefined-only', ...objects], { encoding: 'utf8' });
  const names = new Set(undefinedSymbols.match(/(?<= |__imp_)(napi|node_api|uv)_\w+$/gm));
  writeFileSync(join(folder, 'node.def'), ['NAME node.exe', 'EXPORTS', ...names, ''].join('\n'));
  execFileSync(`${MINGW}-dlltool`, ['--input-def', 'node.def', '--output-lib', 'libnode.a'], { cwd: folder });
  return join(folder, 'libnode.a');
}

function linkerFlags(target, objects, scratch) {
  if (target.startsWith('darwin')) return ['-undefined', 'dynamic_lookup', '-Wl,-Sx'];
  // Static, because no Windows has MinGW's DLLs.
  if (target.startsWith('win32')) return [makeImportLibrary(objects, scratch), '-s', '-static', '-lwinmm'];
  return ['-s', '-pthread', '-ldl'];
}

/**
 * Makes a stripped addon at `output` with a compiler alone, where node-gyp needs Python and make. True if it did.
 * `compiler` is a command in words, and `target` is as in `linux-x64`.
 */
export async function compileDirectly({ compiler, target, nodeDir, output }) {
  const objects = await compileObjects({ compiler, target, nodeDir });
  if (!objects) return false;
  const scratch = mkdtempSync(join(tmpdir(), 'roc-addon-'));
  try {
    const linked = join(scratch, 'roc.node');
    const linking = [...linkerFlags(target, objects, scratch), ...wordsOf(process.env.LDFLAGS)];
    if (!(await succeeds([...compiler, '-shared', ...objects, '-o', linked, ...linking]))) return false;
    mkdirSync(dirname(output), { recursive: true });
    // Writing into the old file would crash a process that has it mapped.
    rmSync(output, { force: true });
    copyFileSync(linked, output);
    return true;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
