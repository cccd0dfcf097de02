import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { installersEnvironment } from './installers-environment.fixture.js';

/** An empty project of a user's, outside the checkout. It goes, with all that runs in it, when its suite ends. */
export function usersProject() {
  let folder: string;
  const children = [];
  const at = (...names: string[]) => {
    if (!folder) {
      folder = mkdtempSync(join(tmpdir(), 'roc-user-'));
      writeFileSync(join(folder, 'package.json'), '{ "name": "user", "version": "1.0.0", "private": true }');
    }
    return join(folder, ...names);
  };
  afterAll(() => {
    for (const child of children) child.kill('SIGKILL');
    if (folder) rmSync(folder, { recursive: true, force: true });
  });

  function start(file: string, args: string[], { env = {}, cwd = at() } = {}) {
    const child = spawn(file, args, {
      cwd,
      env: { ...installersEnvironment(), ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    children.push(child);
    const exited = new Promise((resolve, reject) => child.once('error', reject).once('close', resolve));
    const program = {
      child,
      stdout: '',
      output: '',
      /** Waits for it to exit, which it must do with code 0, and gives its standard output. */
      async finished() {
        expect(await exited, `${file} ${args.join(' ')} said: ${program.output}`).toBe(0);
        return program.stdout;
      },
      async says(pattern: RegExp) {
        await expect.poll(() => program.output, { timeout: 30_000, interval: 20 }).toMatch(pattern);
        return pattern.exec(program.output);
      },
    };
    child.stdout.on('data', (text) => ((program.stdout += text), (program.output += text)));
    child.stderr.on('data', (text) => (program.output += text));
    return program;
  }

  const run = (file: string, args: string[], options = {}) => start(file, args, options).finished();
  const npm = (args: string[], options = {}) =>
    run('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund', '--no-update-notifier'], options);
  return { at, start, run, npm };
}
