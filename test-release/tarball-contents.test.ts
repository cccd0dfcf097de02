import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { describe, expect, test } from 'vitest';
import { publicPackages } from '../tools/scripts/public-packages.js';
import { tarballOf, TARBALLS } from './tarballs.fixture.js';

/** The package in `from "name"`, `import("name")` and `require("name")`, as esbuild writes them. */
const IMPORT = /(?:\bfrom |\bimport\(|\brequire\()"((?:@[\w-]+\/)?[\w-]+)[^"]*"/g;

test('every public package is packed', () => {
  const names = publicPackages().map(({ manifest }) => manifest.name);
  expect(TARBALLS.map(({ name }) => name).sort()).toEqual(names.sort());
});

test('rocd comes with its systemd unit, and the licences of what its pages bundle', () => {
  const files = [
    'rocd.service',
    ...['admin', 'remote'].flatMap((page) => [`dist/${page}/notices.md`, `dist/${page}/font-notices.txt`]),
  ];
  expect(tarballOf('@roc/rocd').files).toEqual(expect.arrayContaining(files));
});

test('the addon comes with the licence of node-addon-api', () => {
  expect(String(tarballOf('@roc/native').read('prebuilds/notices.md'))).toContain('MIT');
});

describe.each(TARBALLS)('$name', ({ name, path, files, read, manifest }) => {
  test('has its README and licence, and no tests or sources', () => {
    expect(files).toEqual(expect.arrayContaining(['README.md', 'LICENSE']));
    expect(files.filter((file) => /\.(test|fixture)\.|^src\//.test(file))).toEqual([]);
  });

  test('names each package that it imports, ours at its own version', () => {
    const code = files.filter((file) => /^dist\/[^/]+\.c?js$/.test(file)).map(read);
    const imported = new Set([...code.join('\n').matchAll(IMPORT)].map((match) => match[1]));
    const { dependencies = {} } = manifest;
    const isKnown = (other) => other in dependencies || other === name || other === 'node' || isBuiltin(other);
    expect([...imported].filter((other) => !isKnown(other))).toEqual([]);
    for (const ours of Object.keys(dependencies).filter(tarballOf)) expect(dependencies[ours]).toBe(manifest.version);
  });

  test('passes publint', async () => {
    const tarball = new Uint8Array(readFileSync(path)).buffer;
    const { messages, pkg } = await publint({ pack: { tarball }, level: 'warning' });
    expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
  });
});
