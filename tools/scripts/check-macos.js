// Compiles the addon for macOS with zig, which has that system's C and C++ headers. It links and runs nothing.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compileObjects, listSources } from '../../native/scripts/compile-objects.js';
import { requireCondaPackage } from './conda-package.js';
import { ensureInstalled } from './ensure-installed.js';
import { fail, ROOT } from './workspace.js';

/** At the deployment target of binding.gyp. Unlike Apple's clang, zig forbids vectors of 512 bits unless told. */
const TARGETS = {
  'darwin-x64': ['-target', 'x86_64-macos.11.0', '-mcpu=core2+evex512'],
  'darwin-arm64': ['-target', 'aarch64-macos.11.0'],
};
/** It needs the headers of Core Audio, which only Apple's SDK has. */
const LEFT_OUT = 'cpp/miniaudio.cc';

const nodeDir = process.env.npm_config_nodedir ?? dirname(dirname(process.execPath));
if (!existsSync(join(nodeDir, 'include/node/node_api.h'))) {
  fail(`${nodeDir} has no include/node. Set npm_config_nodedir to a folder that has`);
}
const zig = requireCondaPackage({
  spec: 'zig=0.15',
  folder: join(ROOT, 'node_modules/.cache/roc-zig'),
  file: 'bin/zig',
});
ensureInstalled();

const sources = listSources().filter((source) => source !== LEFT_OUT);
for (const [target, flags] of Object.entries(TARGETS)) {
  const compiler = [zig, 'c++', ...flags, '-Werror', '-g0'];
  if (!(await compileObjects({ compiler, target: `zig-${target}`, nodeDir, sources }))) {
    fail(`the addon does not compile for ${target}; the first error above says why`);
  }
  console.log(`${sources.length} files compile for ${target}, which is all but ${LEFT_OUT}.`);
}
