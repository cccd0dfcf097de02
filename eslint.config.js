import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Each package may import only those before it. */
const LAYERS = [
  'native',
  'core',
  'packet',
  'sdp',
  'tracks',
  'audio',
  'codecs',
  'fec',
  'pipeline',
  'formats',
  'sndio',
  'pulse',
  'mdns',
  'netio',
  'rtsp',
  'node',
  'roc',
];
const WITHOUT_ADDON = ['core', 'packet', 'sdp', 'tracks', 'mdns'];
/** No sockets, files or timers: packets and time go in as arguments. */
const PURE = ['packet', 'audio', 'codecs', 'fec', 'pipeline'];
const TESTS = ['**/*.test.ts', '**/*.fixture.ts'];
const PAGES = ['tools/rocd/admin', 'tools/rocd/remote'];
const sourcesOf = (page) => `${page}/src/**/*.{ts,tsx}`;

const folderOf = (layer) => (layer === 'native' ? 'native' : `packages/${layer}`);
const nameOf = (layer) => (layer === 'roc' ? 'roc' : `@roc/${layer}`);
const entryPointsOnly = [
  { regex: '^(@roc/[^/]+|roc)/', message: 'Import a package through its entry point.' },
  { regex: '^\\.\\./(.*/)?(src|dist)/', message: 'Import another package by its name.' },
];

/** After a stat of a pipe, Node misses the dependencies of what it loads. packages/core/src/load-late.ts says why. */
const lateLoads = [
  {
    selector: `ImportExpression:not([source.value=/^node:/], CallExpression[callee.name='importLate'] > ArrowFunctionExpression > *)`,
    message: 'Write importLate(() => import(…)), from @roc/core.',
  },
  { selector: `ImportSpecifier[imported.name='createRequire']`, message: 'Use requireLate, from @roc/core.' },
];
/** The cure itself, and what lies below core. That loads one package with no dependencies, and reads files of another. */
const LOADERS = ['packages/core/src/load-late.ts', 'native/src/{addon,read-dependency}.ts'];

function layerRules(layer, index) {
  const later = LAYERS.slice(index).concat(WITHOUT_ADDON.includes(layer) ? ['native'] : [], 'test-support');
  const paths = later.map((other) => ({
    name: nameOf(other),
    message: `${layer} may import only the packages before it.`,
  }));
  const pure = PURE.includes(layer);
  const io = {
    regex: '^node:(dgram|net|dns|fs|timers|perf_hooks)',
    message: `${layer} does no I/O and owns no clock.`,
  };
  return {
    files: [`${folderOf(layer)}/src/**/*.ts`],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': ['error', { paths, patterns: [...entryPointsOnly, ...(pure ? [io] : [])] }],
      'no-restricted-globals': [
        'error',
        ...(pure ? ['setTimeout', 'setInterval', 'setImmediate', 'performance', 'Date'] : []),
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['**/dist', '**/build', '**/prebuilds', '**/.turbo'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-restricted-imports': ['error', { patterns: entryPointsOnly }] },
  },
  {
    files: ['{native,packages/*,tools/*}/src/**/*.ts', ...PAGES.map(sourcesOf)],
    ignores: TESTS,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  PAGES.map((page) => ({
    files: [sourcesOf(page)],
    ignores: TESTS,
    languageOptions: { globals: globals.browser, parserOptions: { project: `./${page}/tsconfig.json` } },
  })),
  {
    files: ['{native,packages/*,tools/cli,tools/rocd}/src/**/*.ts'],
    ignores: [...TESTS, ...LOADERS],
    rules: { 'no-restricted-syntax': ['error', ...lateLoads] },
  },
  LAYERS.map(layerRules),
);
