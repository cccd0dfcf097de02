import { cpSync, existsSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hasProgram } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { scratchFolder, start } from '../programs.fixture.js';

const NATIVE = fileURLToPath(new URL('../../native', import.meta.url));
const hasNodeHeaders = existsSync(join(dirname(dirname(process.execPath)), 'include', 'node'));

/** It needs both folders of headers, but reads little of them, which keeps the test short. */
const SOURCE = `#include <node_api.h>
#if !__has_include(<miniaudio.h>) || !__has_include(<napi.h>)
#error "a folder of headers is not on the path"
#endif
NAPI_MODULE_INIT() { return (void)env, exports; }
`;

/** Runs the real build on one small source file, in a folder whose name has a space. */
async function build(source: string, env = {}) {
  const root = scratchFolder()('my music');
  for (const folder of ['cpp', 'node_modules/@audio']) mkdirSync(join(root, folder), { recursive: true });
  writeFileSync(join(root, 'cpp', 'addon.cc'), source);
  for (const name of ['scripts', 'binding.gyp', 'package.json']) {
    cpSync(join(NATIVE, name), join(root, name), { recursive: true });
  }
  const installed = (name: string) =>
    [realpathSync(join(NATIVE, 'node_modules', name)), join(root, 'node_modules', name)] as const;
  for (const name of ['@audio/mic', 'node-addon-api']) cpSync(...installed(name), { recursive: true });
  for (const name of ['.bin', 'node-gyp', 'node-gyp-build', 'prebuildify']) symlinkSync(...installed(name));
  const program = start(process.execPath, [join(root, 'scripts', 'build-addon.js')], { env });
  program.child.stdout.resume();
  const code = await program.exited;
  return {
    code,
    stderr: program.stderr,
    isBuilt: existsSync(join(root, 'prebuilds', `linux-${process.arch}`, 'roc.node')),
  };
}

describe.skipIf(process.platform !== 'linux' || !hasNodeHeaders || !hasProgram('c++'))("the addon's build", () => {
  test('works in a path with a space', async () => {
    const { stderr, ...outcome } = await build(SOURCE);
    expect(outcome, stderr).toEqual({ code: 0, isBuilt: true });
  });

  test('shows the error that stopped it, and does not blame the compiler', async () => {
    const { code, stderr } = await build('#error "the real cause"\n');
    expect(code).toBe(1);
    expect(stderr).toMatch(/the real cause[^]*the first error above says why/);
    expect(stderr).not.toMatch(/C\+\+17|apt-get/);
  });

  test('says what to install when there is no compiler', async () => {
    const { code, stderr } = await build(SOURCE, { CXX: 'no-such-compiler' });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: no-such-compiler is missing.*apt-get install g\+\+\)\n$/);
  });
});
