import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packTarballs } from '../tools/scripts/pack-tarballs.js';
import { ROOT } from '../tools/scripts/workspace.js';
import { installersEnvironment } from './installers-environment.fixture.js';

/** Provides the `tarballs` folder and, for the whole of the tests, the `checkout` that `npm run pack` made them in. */
export default function setup({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'roc-release-'));
  const remove = () => rmSync(scratch, { recursive: true, force: true });
  const tarballs = join(scratch, 'tarballs');
  provide('tarballs', tarballs);
  try {
    if (process.env.ROC_RELEASE_TESTS === 'all') {
      const checkout = join(scratch, 'checkout');
      provide('checkout', checkout);
      execFileSync('git', ['clone', '--quiet', ROOT, checkout]);
      const options = { cwd: join(checkout, 'docs'), env: installersEnvironment(), stdio: 'inherit' } as const;
      execFileSync('npm', ['run', 'pack', '--', '../../tarballs'], options);
    } else if (packTarballs(tarballs) !== 0) {
      throw new Error('the built packages could not be packed');
    }
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}
