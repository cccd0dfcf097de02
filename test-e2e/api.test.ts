import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { start } from './programs.fixture.js';

const at = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));

it('the reports in api/ match the source', async () => {
  await start(process.execPath, [at('tools/scripts/api.js'), '--check']).finished();
});

// Bundled declarations lose the `type` of `export type`, so a class exported that way would pass for a value.
it.each(readdirSync(at('api')))('every class, function and constant of %s is in the build', (report) => {
  const name = report.replace('.api.md', '');
  const text = readFileSync(at(`api/${report}`), 'utf8');
  const values = [...text.matchAll(/^export (?:class|function|const) (\w+)/gm)].map((match) => match[1]);
  const built = createRequire(import.meta.url)(at(`${name === 'native' ? name : `packages/${name}`}/dist/index.cjs`));
  // All of @roc/pulse is internal.
  expect(values.length > 0).toBe(name !== 'pulse');
  expect(Object.keys(built)).toEqual(expect.arrayContaining(values));
});
