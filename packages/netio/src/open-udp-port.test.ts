import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createNetworkNamespace, type NetworkNamespace } from '@roc/test-support';
import { build } from 'tsup';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { NETWORK_SCENARIOS } from './network-scenarios.fixture.js';
import { type Engine, ENGINES } from './port-rig.fixture.js';

const root = new URL('../../../', import.meta.url);
const onLinux = process.platform === 'linux';
const folder = mkdtempSync(join(tmpdir(), 'roc-netio-'));
const namespace = await createNetworkNamespace();

beforeAll(() =>
  build({
    entry: { child: fileURLToPath(new URL('port-child.fixture.ts', import.meta.url)) },
    outDir: folder,
    config: false,
    silent: true,
    format: 'cjs',
    outExtension: () => ({ js: '.cjs' }),
    noExternal: [/^@roc\//],
    tsconfig: fileURLToPath(new URL('tsconfig.json', root)),
    // The addon is found from the place of its loader.
    define: { 'import.meta.url': JSON.stringify(new URL('native/src/addon.ts', root)) },
    esbuildOptions(options) {
      options.alias = { '@roc/test-support': fileURLToPath(new URL('test-support/src/network-namespace.ts', root)) };
    },
  }),
);

afterAll(async () => {
  await namespace?.close();
  rmSync(folder, { recursive: true });
});

async function run(engine: Engine, task: string, inside?: NetworkNamespace): Promise<unknown> {
  const args = ['--expose-gc', join(folder, 'child.cjs'), engine, task];
  const [file, allArgs] = inside?.command(process.execPath, args) ?? [process.execPath, args];
  return JSON.parse((await promisify(execFile)(file, allArgs, { timeout: 60_000 })).stdout);
}

describe.each(ENGINES)('a process with a port on %s', (engine) => {
  it('lives while it waits, and then ends with the port open', async () => {
    expect(await run(engine, 'lifetime')).toEqual(['late']);
  });

  it.runIf(onLinux)('closes the ports of a worker that ends or is terminated', async () => {
    expect(await run(engine, 'workers')).toEqual({ codes: [0, 1], sockets: 0 });
  });

  it.runIf(onLinux)('does not pass the socket on to a program that it starts', async () => {
    expect(await run(engine, 'exec')).toBeNull();
  });

  it.runIf(engine === 'addon')('closes a port that is collected', async () => {
    expect(await run(engine, 'abandon')).toEqual([1, 0]);
  });

  it.runIf(namespace)('does multicast, broadcast and link-local addresses', async () => {
    const allPassed = Object.fromEntries(Object.keys(NETWORK_SCENARIOS).map((name) => [name, 'passed']));
    expect(await run(engine, 'network', namespace)).toEqual(allPassed);
  });

  it.runIf(namespace && engine === 'addon')('replies from the address that was dialled, if it can', async () => {
    expect(await run(engine, 'replies', namespace)).toBe('passed');
  });

  it.runIf(namespace && engine === 'addon')('marks its traffic', async () => {
    expect(await run(engine, 'marking', namespace)).toBe('0xb8');
  });

  it.runIf(namespace && process.getuid?.() === 0)('is denied a low port without privileges', async () => {
    expect(await run(engine, 'privileged', namespace)).toBe('PERMISSION_DENIED');
  });
});
