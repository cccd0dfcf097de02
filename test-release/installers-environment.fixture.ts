import { join } from 'node:path';
// eslint-disable-next-line no-restricted-imports -- the package's entry needs a running test, and the global setup has none
import { usersEnvironment } from '../test-support/src/users-environment.js';
import { ROOT } from '../tools/scripts/workspace.js';

/** A user's environment, with the addon on. Builds share the checkout's cache, which is keyed by their inputs. */
export function installersEnvironment() {
  return { TURBO_CACHE_DIR: join(ROOT, '.turbo', 'cache'), ...usersEnvironment(), ROC_NATIVE: undefined };
}
