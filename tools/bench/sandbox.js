import { execFile, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { failureOf, hasEnded } from './src/child-state.js';

const PATIENCE_MS = 30_000;

/** A folder, and programs that can find no sound server but the one in it. `close` ends them all. */
export class Sandbox {
  folder = mkdtempSync(join(tmpdir(), 'roc-bench-'));
  #children = [];
  #env = {
    // The tools start through `env node`, which must find the Node that the report names.
    PATH: dirname(process.execPath) + delimiter + process.env.PATH,
    LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH,
    ROC_NATIVE: process.env.ROC_NATIVE,
    HOME: this.folder,
    XDG_RUNTIME_DIR: this.folder,
    PULSE_SERVER: `unix:${join(this.folder, 'pulse', 'native')}`,
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    DBUS_SYSTEM_BUS_ADDRESS: 'disabled:',
  };

  /** Runs `work` with a new sandbox, of which nothing is left afterwards, even if this process is interrupted. */
  static async with(work) {
    const sandbox = new Sandbox();
    const discard = () => sandbox.#discard();
    const interrupt = () => process.exit(130);
    process.on('exit', discard).on('SIGINT', interrupt).on('SIGTERM', interrupt);
    try {
      return await work(sandbox);
    } finally {
      await sandbox.close();
      process.off('exit', discard).off('SIGINT', interrupt).off('SIGTERM', interrupt);
    }
  }

  /** Gives the child, with all that it has written in `output`, and the promise `closed`. */
  start(program, args, env = {}) {
    const child = spawn(program, args, { env: { ...this.#env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    child.output = '';
    child.standardOutput = '';
    child.stdout.on('data', (text) => (child.standardOutput += text));
    for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (text) => (child.output += text));
    child.on('error', (error) => (child.output += error.message));
    child.closed = new Promise((resolve) => child.on('close', resolve));
    this.#children.push(child);
    return child;
  }

  /** Runs a program to its end, which must be a good one, and gives its standard output. */
  async run(program, args, env) {
    const child = this.start(program, args, env);
    if ((await child.closed) !== 0) throw failureOf(child, 'failed');
    return child.standardOutput;
  }

  /** Ends a child as Ctrl-C would. */
  async stop(child) {
    if (hasEnded(child)) throw failureOf(child, 'ended early');
    child.kill('SIGINT');
    await Promise.race([child.closed, sleep(PATIENCE_MS, undefined, { ref: false })]);
    if (!hasEnded(child)) throw failureOf(child, 'did not stop');
  }

  /** A sink is a name, which further arguments of `module-null-sink` may follow. */
  async startPulseAudio(sinks, rate, moreModules = []) {
    const modules = sinks.map((name) => `module-null-sink sink_name=${name} rate=${rate} format=float32le norewinds=1`);
    const flags = ['-n', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no'];
    const loads = [...modules, ...moreModules, 'module-native-protocol-unix'].flatMap((module) => ['-L', module]);
    // A desktop's server raises its own priority too.
    const server = this.start('pulseaudio', [...flags, '--realtime=yes', '--high-priority=yes', ...loads]);
    await this.until(server, () => promisify(execFile)('pactl', ['info'], { env: this.#env }));
  }

  /** Waits for a result of `check` that is neither false nor an error, for as long as `child` lives. */
  async until(child, check) {
    const deadline = Date.now() + PATIENCE_MS;
    while (!hasEnded(child) && Date.now() < deadline) {
      const result = await check().catch(() => false);
      if (result) return result;
      await sleep(50);
    }
    throw failureOf(child, hasEnded(child) ? 'ended early' : 'did not get ready');
  }

  async close() {
    for (const child of this.#children) child.kill('SIGKILL');
    await Promise.all(this.#children.map((child) => child.closed));
    this.#discard();
  }

  #discard() {
    for (const child of this.#children) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
