import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, vi } from 'vitest';
import { slotFlags, slotUris } from '../test-e2e/programs.fixture.js';
import { onTestFinished } from '../test-e2e/running-test.fixture.js';

/** From tools/scripts/test-windows.js, which also removes everything afterwards. */
const wine = JSON.parse(process.env.ROC_WINE);
const { bin } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

export const DRIVE_C = join(wine.env.WINEPREFIX, 'drive_c');
export const PRODUCT: string = wine.product;

const settingsOfWine = ({ PULSE_SERVER = 'unix:/nonexistent' }) => ({
  // Without a server of the test's, Wine must not find the user's.
  PULSE_SERVER,
  // Wine gives PulseAudio only 30 ms, however much audio it holds, and so leaves a gap when its own thread is late.
  PULSE_LATENCY_MSEC: '100',
  LC_ALL: 'C.UTF-8',
  // Windows has none of these.
  HOME: undefined,
  XDG_CONFIG_HOME: undefined,
  XDG_STATE_HOME: undefined,
});

/** A new folder on drive C, with a space and an umlaut in its name. Gives a file's path on each of the two systems. */
export function sharedFolder() {
  const folder = mkdtempSync(join(DRIVE_C, 'Meine Stücke '));
  return {
    linux: (name: string) => join(folder, name),
    windows: (name: string) => `C:\\${basename(folder)}\\${name}`,
  };
}

/** Starts one of the packed tools by name, or `node`, on Windows. It is killed if the test ends first. */
export function startOnWindows(name: string, args: string[], { env = {}, cwd = PRODUCT } = {}) {
  // Under Wine, Node cannot write to a pipe of Linux.
  const logPath = join(mkdtempSync(join(wine.scratch, 'log-')), 'output');
  const log = openSync(logPath, 'a');
  const script = name === 'node' ? [] : [`C:\\Program Files\\roc\\${bin[name].replaceAll('/', '\\')}`];
  const child = spawn(wine.command[0], [...wine.command.slice(1), ...script, ...args], {
    cwd,
    env: { ...env, ...wine.env, ...settingsOfWine(env) },
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  const program = {
    child,
    /** Standard output and standard error together. */
    get output() {
      return readFileSync(logPath, 'utf8');
    },
    exited: new Promise<number | null>((resolve, reject) => child.once('error', reject).once('exit', resolve)),
    /** Waits for it to exit, which it must do with code 0. */
    async finished() {
      expect(await program.exited, `${name} said: ${program.output}`).toBe(0);
      return program.output;
    },
    /** Wine turns SIGINT into Ctrl-C. */
    stop: () => (child.kill('SIGINT'), program.finished()),
    async says(pattern: RegExp) {
      await vi.waitFor(() => expect(program.output).toMatch(pattern), { timeout: 30_000, interval: 50 });
      return pattern.exec(program.output);
    },
  };
  onTestFinished(async () => void (child.kill('SIGKILL'), await program.exited));
  return program;
}

/** Starts roc-recv on free ports, and gives it with a sender's flags once it listens. */
export async function startWindowsReceiver(args: string[], options = {}) {
  const program = startOnWindows('roc-recv', [...slotFlags(slotUris('rs8m')), ...args], options);
  const [source, repair, control] = (await program.says(/listening on (.*)\n/))[1].split(' ');
  return { program, flags: slotFlags({ source, repair, control }) };
}
