import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { hasProgram } from '@roc/test-support';

export const SOUND_SERVERS = ['pulseaudio', 'pipewire'] as const;
export type SoundServerKind = (typeof SOUND_SERVERS)[number];

/** Every null sink is stereo floats at this rate. */
export const SINK_RATE = 48_000;
const PATIENCE_MS = 30_000;

const PROGRAMS = {
  pulseaudio: ['pulseaudio', 'pactl'],
  pipewire: ['pipewire', 'wireplumber', 'pactl'],
};

/** One process that is both PipeWire and its PulseAudio server, with no card, no D-Bus and no real-time priority. */
const PIPEWIRE_CONFIG = (quantum: number) => `
context.properties = {
  core.daemon = true  core.name = pipewire-0  support.dbus = false
  default.clock.rate = ${SINK_RATE}  default.clock.quantum = ${quantum}  default.clock.min-quantum = ${quantum}
  default.clock.max-quantum = 8192
}
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert  support.* = support/libspa-support }
context.modules = [
  ${['protocol-native', 'metadata', 'spa-node-factory', 'client-node', 'access', 'adapter', 'link-factory', 'session-manager'].map((name) => `{ name = libpipewire-module-${name} }`).join('\n')}
  { name = libpipewire-module-protocol-pulse  args = { server.address = [ "unix:native" ] } }
]`;

export function hasSoundServer(kind: SoundServerKind) {
  return PROGRAMS[kind].every(hasProgram);
}

/** A real sound server in a private folder. It has only null sinks, so it touches no card and no session of the user's. */
export class SoundServer {
  /** For its clients. They can find no other server with it. */
  readonly env: Record<string, string>;
  private readonly folder = mkdtempSync(join(tmpdir(), 'roc-sound-'));
  private readonly modules = new Map<string, string>();
  private processes: ChildProcess[] = [];
  private log = '';

  private constructor(
    readonly kind: SoundServerKind,
    private readonly sinks: readonly string[],
    private readonly quantum: number,
    private readonly sharesMemory: boolean,
  ) {
    const { folder } = this;
    this.env = {
      HOME: folder,
      XDG_RUNTIME_DIR: folder,
      XDG_CONFIG_HOME: folder,
      XDG_STATE_HOME: folder,
      PIPEWIRE_RUNTIME_DIR: folder,
      PIPEWIRE_REMOTE: 'pipewire-0',
      PULSE_RUNTIME_PATH: join(folder, 'pulse'),
      PULSE_SERVER: `unix:${join(folder, 'pulse', 'native')}`,
      DBUS_SESSION_BUS_ADDRESS: 'disabled:',
      DBUS_SYSTEM_BUS_ADDRESS: 'disabled:',
    };
  }

  /**
   * Sink `a` is `pulse://a`, and is heard at `pulse://a.monitor`; the first is the default. `quantum` is PipeWire's
   * shortest cycle in samples: it has no other buffer, so a stall longer than that is a glitch. Call `close` at the end.
   */
  static async start(kind: SoundServerKind, { sinks = ['a', 'b'], quantum = 1024, sharesMemory = true } = {}) {
    const server = new SoundServer(kind, sinks, quantum, sharesMemory);
    try {
      await server.start();
      return server;
    } catch (error) {
      await server.close();
      throw error;
    }
  }

  /** Starts it again after `stop`, with the sinks that it had at first. */
  async start() {
    if (this.kind === 'pulseaudio') {
      const flags = ['-n', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no', '--realtime=no'];
      this.spawn('pulseaudio', [
        ...flags,
        '--high-priority=no',
        `--disable-shm=${!this.sharesMemory}`,
        '-L',
        'module-native-protocol-unix',
      ]);
    } else {
      const config = join(this.folder, 'pipewire.conf');
      writeFileSync(config, PIPEWIRE_CONFIG(this.quantum));
      this.spawn('pipewire', ['-c', config]);
      await this.until(async () => existsSync(join(this.folder, 'pipewire-0')));
      // Only the parts that choose a default sink and link streams to sinks.
      const scripts = join(this.folder, 'wireplumber', 'policy.lua.d');
      mkdirSync(scripts, { recursive: true });
      writeFileSync(join(scripts, '80-defaults.lua'), 'load_module("metadata") load_module("default-nodes")');
      this.spawn('wireplumber', ['-c', 'policy.conf']);
    }
    await this.until(() => this.pactl('info'));
    for (const name of this.sinks) await this.addSink(name);
    // After a restart, a running rocd may have brought a sink of its own back first.
    const isSettled = (name: string) => name === this.sinks[0] || name.startsWith('rocd.send_sink.');
    if (this.sinks.length > 0) await this.until(async () => isSettled(await this.pactl('get-default-sink')));
  }

  /** Kills it, as a crash would. */
  async stop() {
    const alive = this.processes.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(alive.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    for (const socket of ['pipewire-0', 'pulse/native']) rmSync(join(this.folder, socket), { force: true });
  }

  async close() {
    const dead = this.processes.find((child) => child.exitCode !== null || child.signalCode !== null);
    if (dead) console.warn(`${this.kind} has ended by itself (${dead.signalCode ?? dead.exitCode}):\n${this.log}`);
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }

  async addSink(name: string) {
    // With rewinds, PulseAudio's null sink renders 2 s ahead while idle, and takes back what its monitor has given out.
    const own = this.kind === 'pulseaudio' ? ['norewinds=1'] : [];
    // Of equal sinks, a WirePlumber that starts after them takes any as the default.
    if (this.kind === 'pipewire' && name !== this.sinks[0]) own.push("sink_properties=priority.session='-1'");
    const spec = [`sink_name=${name}`, `rate=${SINK_RATE}`, 'channels=2', 'format=float32le'];
    this.modules.set(name, await this.pactl('load-module', 'module-null-sink', ...spec, ...own));
    await this.until(async () => (await this.pactl('list', 'short', 'sinks')).includes(`\t${name}\t`));
  }

  async removeSink(name: string) {
    await this.pactl('unload-module', this.modules.get(name));
  }

  /** How many streams are open for playback. */
  async countPlayers() {
    return (await this.pactl('list', 'short', 'sink-inputs')).split('\n').filter(Boolean).length;
  }

  async pactl(...args: string[]) {
    const env = { ...process.env, ...this.env, LC_ALL: 'C' };
    return (await promisify(execFile)('pactl', args, { env, timeout: PATIENCE_MS })).stdout.trim();
  }

  private spawn(program: string, args: string[]) {
    const env = { PATH: process.env.PATH, ...this.env };
    const child = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
    child.stderr.on('data', (text) => (this.log += text));
    child.on('error', (error) => (this.log += error.message));
    this.processes.push(child);
  }

  private async until(isReady: () => Promise<unknown>) {
    const deadline = Date.now() + PATIENCE_MS;
    while (!(await isReady().catch(() => false))) {
      const hasDied = this.processes.some((child) => child.exitCode !== null);
      if (hasDied || Date.now() > deadline) throw new Error(`${this.kind} did not get ready: ${this.log}`);
      await sleep(50);
    }
  }
}
