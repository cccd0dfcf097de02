import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createNetworkNamespace, usersEnvironment, type NetworkNamespace } from '@roc/test-support';
import { ROOT } from './markdown.fixture.js';
import type { SoundServer } from './sound-server.fixture.js';

const manifestOf = (folder: string) => JSON.parse(readFileSync(join(ROOT, folder, 'package.json'), 'utf8'));

/** Whether the process, or one that it started, has bound or connected a UDP or TCP socket. */
function hasSocket(pid: number | string) {
  const read = (name: string) => readFileSync(`/proc/${pid}/${name}`, 'utf8');
  try {
    const rows = ['udp', 'udp6', 'tcp', 'tcp6'].flatMap((table) => read(`net/${table}`).split('\n'));
    const sockets = rows.map((row) => `socket:[${row.trim().split(/ +/)[9]}]`);
    const files = readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
    if (files.some((file) => sockets.includes(file))) return true;
    return (read(`task/${pid}/children`).match(/\d+/g) ?? []).some(hasSocket);
  } catch (error) {
    // It has closed a file meanwhile, or ended.
    if (['ENOENT', 'ESRCH', 'EACCES'].includes(error.code)) return false;
    throw error;
  }
}

/**
 * A user's machine for one example: a home with our tools and packages installed, a network that leads nowhere, and no
 * sound system but the given server.
 */
export class ExampleSandbox {
  readonly folder = mkdtempSync(join(tmpdir(), 'roc-example-'));
  readonly programs = [];
  private readonly sinks: string[] = [];

  private constructor(
    private readonly namespace: NetworkNamespace,
    private readonly server: SoundServer,
  ) {}

  /** The files of `inputs` are copied in. */
  static async open(server: SoundServer, inputs: string) {
    const namespace = await createNetworkNamespace();
    if (!namespace) throw new Error('there is no network namespace for the example');
    const sandbox = new ExampleSandbox(namespace, server);
    cpSync(inputs, sandbox.folder, { recursive: true });
    for (const [name, file] of Object.entries(manifestOf('.').bin)) sandbox.link(`bin/${name}`, file);
    for (const folder of ['native', ...readdirSync(join(ROOT, 'packages')).map((name) => `packages/${name}`)]) {
      sandbox.link(`node_modules/${manifestOf(folder).name}`, folder);
    }
    sandbox.link('node_modules/@types', 'node_modules/@types');
    writeFileSync(sandbox.at('.curlrc'), 'fail-with-body\nsilent\nshow-error\n');
    writeFileSync(sandbox.at('alsa.conf'), '');
    return sandbox;
  }

  at(name: string) {
    return join(this.folder, name);
  }

  /** Gives the name of a new null sink. */
  async addSpeaker() {
    this.sinks.push(`speaker-${randomUUID()}`);
    await this.server.addSink(this.sinks.at(-1));
    return this.sinks.at(-1);
  }

  /** Starts a shell command, in a process group of its own. */
  start(command: string, env = {}) {
    const child = spawn(...this.namespace.command('bash', ['-o', 'pipefail', '-c', command]), {
      cwd: this.folder,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
      env: {
        PATH: `${this.at('bin')}:${dirname(process.execPath)}:${usersEnvironment().PATH}`,
        HOME: this.folder,
        PULSE_SERVER: this.server.env.PULSE_SERVER,
        ALSA_CONFIG_PATH: this.at('alsa.conf'),
        JACK_DEFAULT_SERVER: 'none',
        JACK_NO_START_SERVER: '1',
        SDL_AUDIODRIVER: 'pulseaudio',
        ...env,
      },
    });
    const program = {
      command,
      chunks: [] as Buffer[],
      stderr: '',
      /** Undefined while it runs. */
      status: undefined,
      ended: once(child, 'close').then(([code, signal]) => (program.status = code ?? signal)),
      hasSocket: () => hasSocket(child.pid),
      stop(signal: NodeJS.Signals) {
        try {
          if (program.status === undefined) process.kill(-child.pid, signal);
        } catch (error) {
          if (error.code !== 'ESRCH') throw error;
        }
        return program.ended;
      },
    };
    child.stdout.on('data', (chunk) => program.chunks.push(chunk));
    child.stderr.on('data', (text) => (program.stderr += text));
    this.programs.push(program);
    return program;
  }

  /** Gives the output of a command, which must succeed. */
  async run(command: string) {
    const program = this.start(command);
    const status = await program.ended;
    this.programs.splice(this.programs.indexOf(program), 1);
    const output = Buffer.concat(program.chunks);
    if (status !== 0) throw new Error(`${command}\nended with ${status}: ${program.stderr}${output}`);
    return output;
  }

  has(name: string) {
    return existsSync(this.at(name)) && readFileSync(this.at(name)).length > 0;
  }

  async close() {
    await Promise.all(this.programs.map((program) => program.stop('SIGKILL')));
    await Promise.all([this.namespace.close(), ...this.sinks.map((sink) => this.server.removeSink(sink))]);
    rmSync(this.folder, { recursive: true, force: true });
  }

  private link(name: string, target: string) {
    mkdirSync(dirname(this.at(name)), { recursive: true });
    symlinkSync(join(ROOT, target), this.at(name));
  }
}
