import { requirePackages, TEST_PACKAGES } from './system-packages.js';
import { exitOnFailure, installAndBuild, pnpm } from './workspace.js';

requirePackages(TEST_PACKAGES);
installAndBuild();
const args = process.argv.slice(2);
const filter = args.some((arg) => arg.startsWith('--tagsFilter')) ? [] : ['--tagsFilter=!slow'];
exitOnFailure(pnpm('exec', 'vitest', 'run', ...filter, ...args));
