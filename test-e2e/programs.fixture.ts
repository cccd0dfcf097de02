import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { usersEnvironment } from '@roc/test-support';
import { expect, vi } from 'vitest';
import { onTestFinished } from './running-test.fixture.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** A folder that goes when the test ends. Gives a function from a name to its path. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'roc-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name: string) => join(folder, name);
}

/** Starts one of our built tools by name, or any other program. It is killed if the test ends first. */
export function start(name: string, args: string[], { env = {}, namespace = undefined } = {}) {
  const file = name in bin ? join(ROOT, bin[name]) : name;
  const child = spawn(...(namespace?.command(file, args) ?? [file, args]), { env: { ...usersEnvironment(), ...env } });
  const program = {
    child,
    stderr: '',
    exited: new Promise<number | null>((resolve, reject) => child.once('error', reject).once('close', resolve)),
    /** Waits for it to exit, which it must do with code 0. */
    async finished() {
      expect(await program.exited, `${name} said: ${program.stderr}`).toBe(0);
      return program.stderr;
    },
    stop(signal: NodeJS.Signals = 'SIGINT') {
      child.kill(signal);
      return program.finished();
    },
    /** Waits until it has written something on standard error. */
    async says(pattern: RegExp) {
      await vi.waitFor(() => expect(program.stderr).toMatch(pattern), { timeout: 30_000, interval: 20 });
      return pattern.exec(program.stderr);
    },
  };
  child.stderr.on('data', (text) => (program.stderr += text));
  onTestFinished(async () => void (child.kill('SIGKILL'), await program.exited));
  return program;
}

/** The flags for a slot. */
export function slotFlags({ source, repair, control }) {
  return ['-s', source, ...(repair ? ['-r', repair] : []), ...(control ? ['-c', control] : [])];
}

/** The URIs of a slot; `fec` is a scheme or empty. */
export function slotUris(fec: string, [source, repair, control] = [0, 0, 0], host = '127.0.0.1') {
  return {
    source: `rtp${fec && '+'}${fec}://${host}:${source}`,
    repair: fec ? `${fec}://${host}:${repair}` : undefined,
    control: `rtcp://${host}:${control}`,
  };
}

/** Starts roc-recv on free ports, and gives it with its endpoints once it listens. */
export async function startReceiver(args: string[], { fec = 'rs8m', host = '127.0.0.1', ...options } = {}) {
  const program = start('roc-recv', [...slotFlags(slotUris(fec, [0, 0, 0], host)), ...args], options);
  const uris = (await program.says(/listening on (.*)\n/))[1].split(' ');
  return Object.assign(program, {
    endpoints: { source: uris[0], repair: fec ? uris[1] : undefined, control: uris.at(-1) },
  });
}
