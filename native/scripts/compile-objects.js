import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
/** What Node's common.gypi adds to the flags of binding.gyp. */
const GYP_FLAGS = ['-fPIC', '-pthread', '-fno-exceptions', '-fno-rtti', '-fno-strict-aliasing'];

const outputOf = (script) => execFileSync(process.execPath, [script], { cwd: root, encoding: 'utf8' }).trim();
export const wordsOf = (text = '') => text.split(/\s+/).filter(Boolean);
export const listSources = () => outputOf('scripts/list-sources.js').split('\n');

function compilerFlags(nodeDir) {
  const { defines, cflags, cflags_cc } = JSON.parse(readFileSync(join(root, 'binding.gyp'), 'utf8')).targets[0];
  const addonApi = dirname(createRequire(import.meta.url).resolve('node-addon-api'));
  return [
    ...GYP_FLAGS,
    ...cflags.filter((flag) => !flag.startsWith('-isystem')),
    ...['-isystem', outputOf('scripts/miniaudio-folder.js')],
    ...cflags_cc,
    ...defines.map((name) => `-D${name}`),
    ...['cpp', addonApi, join(nodeDir, 'include', 'node')].map((path) => `-I${path}`),
    ...wordsOf(process.env.CXXFLAGS),
  ];
}

export function succeeds([program, ...args]) {
  return new Promise((resolve) => {
    spawn(program, args, { cwd: root, stdio: 'inherit' })
      .once('error', (error) => console.error(`error: cannot run ${program}: ${error.message}`))
      .once('close', (code) => resolve(code === 0));
  });
}

/** The text of a source, and of each header of ours that it reaches. Other headers have their version in their path. */
function textsOf(source) {
  const paths = new Set([join(root, source)]);
  const texts = [];
  for (const path of paths) {
    texts.push(readFileSync(path, 'utf8'));
    for (const [, name] of texts.at(-1).matchAll(/^#include "(.+)"/gm)) {
      const header = [dirname(path), join(root, 'cpp')].map((folder) => join(folder, name)).find(existsSync);
      if (header) paths.add(header);
    }
  }
  return texts;
}

/**
 * Compiles one source a core, and gives the objects' paths, or undefined after a failure. Each `target` keeps the objects
 * of its last build, named by a hash of what went into them, so only what has changed is compiled again.
 */
export async function compileObjects({ compiler, target, nodeDir, sources = listSources() }) {
  const folder = join(root, 'node_modules', '.cache', 'roc-objects', target);
  mkdirSync(folder, { recursive: true });
  const command = [...compiler, ...compilerFlags(nodeDir), '-c'];
  const version = execFileSync(compiler[0], [...compiler.slice(1), '--version'], { encoding: 'utf8' });
  const objects = sources.map((source) => {
    const inputs = JSON.stringify([version, process.version, command, source, textsOf(source)]);
    return join(folder, `${createHash('sha256').update(inputs).digest('hex').slice(0, 32)}.o`);
  });
  for (const name of readdirSync(folder)) if (!objects.includes(join(folder, name))) rmSync(join(folder, name));

  const waiting = sources.map((source, index) => [source, objects[index]]).filter(([, object]) => !existsSync(object));
  let failed = false;
  const work = async () => {
    while (!failed && waiting.length > 0) {
      const [source, object] = waiting.shift();
      // An interrupted compiler must leave nothing under the final name.
      const partial = object.replace(/o$/, 'partial.o');
      if (await succeeds([...command, source, '-o', partial])) renameSync(partial, object);
      else failed = true;
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return failed ? undefined : objects;
}
