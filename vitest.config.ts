import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const at = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** These judge audio that a sound server plays in real time, or load both cores themselves. */
const ALONE = ['test-e2e/{devices,docs,echo-cancel,examples,flood,mpd,rocd-page,rocd-sound,silence,sync}.test.ts'];

/** With no earlier run to go by, vitest starts large files first. This one is small, and would end long after the rest. */
const isLongest = ({ moduleId }: TestSpecification): boolean => moduleId.endsWith('/long-run.test.ts');

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => Number(isLongest(b)) - Number(isLongest(a)));
  }
}

export default defineConfig({
  resolve: {
    alias: [
      { find: /^roc$/, replacement: at('packages/roc/src/index.ts') },
      { find: /^#place$/, replacement: at('packages/netio/src/place.ts') },
      { find: /^#admin\//, replacement: at('tools/rocd/admin/src/') },
      { find: /^@roc\/native$/, replacement: at('native/src/index.ts') },
      { find: /^@roc\/test-support$/, replacement: at('test-support/src/index.ts') },
      { find: /^@roc\/([a-z]+)$/, replacement: `${at('packages')}/$1/src/index.ts` },
    ],
  },
  test: {
    testTimeout: 120_000,
    hookTimeout: 60_000,
    tags: [{ name: 'slow', description: 'Left out of `npm test`, and run by `npm run test:slow`' }],
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{native,test-support,packages/*,tools/*,tools/rocd/admin,tools/rocd/remote}/src/**/*.test.ts'],
          maxWorkers: 2,
        },
      },
      {
        // Real processes on a real clock, after the CPU-heavy simulations are over. They mostly wait.
        extends: true,
        test: {
          name: 'e2e',
          include: ['test-e2e/**/*.test.ts'],
          exclude: ALONE,
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
        },
      },
      { extends: true, test: { name: 'e2e-alone', include: ALONE, maxWorkers: 1, sequence: { groupOrder: 2 } } },
      {
        // The packages as a user installs them. `npm run test:release` adds test-release/slow.
        extends: true,
        test: {
          name: 'release',
          include: [`test-release/${process.env.ROC_RELEASE_TESTS === 'all' ? '**/' : ''}*.test.ts`],
          globalSetup: 'test-release/global-setup.ts',
          hookTimeout: 900_000,
          maxWorkers: 1,
          sequence: { groupOrder: 3 },
        },
      },
      {
        // The packed tools under Wine, which `npm run test:windows` sets up.
        extends: true,
        test: {
          name: 'windows',
          include: process.env.ROC_WINE ? ['test-windows/*.test.ts'] : [],
          maxWorkers: 1,
          sequence: { groupOrder: 4 },
        },
      },
      {
        // Houses of several machines in network namespaces, which take too long for `npm test`.
        extends: true,
        test: {
          name: 'house',
          include: process.env.ROC_HOUSE_TESTS ? ['test-house/*.test.ts'] : [],
          maxWorkers: 1,
          sequence: { groupOrder: 5 },
        },
      },
    ],
  },
});
