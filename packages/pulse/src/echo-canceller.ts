import { setTimeout as sleep } from 'node:timers/promises';
import { badOption, installAdvice, messageOf, quote, RocError, type Logger } from '@roc/core';
import { parseIoUri, type Terminal } from '@roc/sndio';
import { devicesOf, echoModules, isRunning, ownerOf, ownerOfProcess } from './echo-modules.js';
import type { PulseClient, PulseDevice, PulseModule } from './pulse-client.js';
import { ServerFollower } from './server-follower.js';

type Side = PulseDevice['type'];

const OPTION = 'echoCancel';
/** A server that refuses the module is asked rarely, since each attempt shows in every mixer. */
const REFUSAL_RETRY_MS = 10_000;
/** PipeWire answers before the devices have stopped. This covers a cycle of 2048 samples, its usual longest. */
const SUSPEND_MS = 50;
const PACKAGES = { pulseaudio: "PulseAudio's modules", pipewire: "PipeWire's modules" } as const;
const SIDES = {
  source: { option: 'input', title: 'microphone', defaults: ['default', '@DEFAULT_SOURCE@'] },
  sink: { option: 'output', title: 'loudspeaker', defaults: ['default', '@DEFAULT_SINK@'] },
};
/** Where a server plays when it has no card. */
const DUMMY = 'auto_null';

/** @internal */
export interface EchoCancellerOptions {
  /** `pulse://` URIs. One that is left out follows the server's default. */
  readonly input?: string;
  readonly output?: string;
  readonly logger: Logger;
}

/** The name of the device in a URI, or undefined for the default. */
function nameIn(uri: string | undefined, side: Side): string | undefined {
  if (uri === undefined) return undefined;
  const { option, defaults } = SIDES[side];
  const location = parseIoUri(uri);
  if (location.kind !== 'device' || location.driver !== 'pulse') {
    throw badOption(OPTION, `${quote(uri)} is no device of PulseAudio or PipeWire; give \`${option}\` a pulse:// URI`);
  }
  return defaults.includes(location.device) ? undefined : location.device;
}

/** How many of its two devices a canceller has. */
function countOf(devices: readonly PulseDevice[], owner: string): number {
  return devices.filter(({ type, name }) => name === devicesOf(owner)[type]).length;
}

/**
 * Keeps the sound server's own echo canceller around an input and an output. A process can have one. The server's list
 * of modules is the only record, so the next start finds what a killed process has left.
 * @internal
 */
export class EchoCanceller {
  /** What to record from and to play to in place of the real devices. They keep their names when the server restarts. */
  readonly input: string;
  readonly output: string;
  private readonly owner = ownerOfProcess(process.pid) ?? `${process.pid}-0`;
  private readonly own = devicesOf(this.owner);
  private readonly follower = new ServerFollower({
    look: (client) => this.look(client),
    lose: (error) => this.report(error),
  });
  private readonly ends: Terminal[] = [];
  private readonly paused: Terminal[] = [];
  private isOpen = false;
  private failure: unknown;
  private refused = { argument: '', untilMs: 0 };

  private constructor(
    private readonly chosen: Record<Side, string | undefined>,
    private readonly logger: Logger,
  ) {
    this.input = `pulse://${this.own.source}`;
    this.output = `pulse://${this.own.sink}`;
  }

  /** Fails if the canceller cannot be loaded now. Later failures give a warning, and are mended when they can be. */
  static async open({ input, output, logger }: EchoCancellerOptions): Promise<EchoCanceller> {
    const canceller = new EchoCanceller({ source: nameIn(input, 'source'), sink: nameIn(output, 'sink') }, logger);
    await canceller.follower.start();
    const { failure } = canceller;
    if (failure !== undefined) {
      await canceller.close();
      const code = failure instanceof RocError ? failure.code : 'IO_FAILURE';
      throw new RocError(code, messageOf(failure), { option: OPTION, cause: failure });
    }
    canceller.isOpen = true;
    return canceller;
  }

  /** Takes what was opened at `input` and `output`, to pause it while the canceller is exchanged. Close those first. */
  serve(...ends: Terminal[]): void {
    this.ends.push(...ends);
  }

  async close(): Promise<void> {
    await this.follower
      .close((client) => this.unload(client, this.owner))
      .catch((error) => this.logger.info(`cannot remove the echo canceller: ${messageOf(error)}`));
  }

  private async look(client: PulseClient): Promise<void> {
    try {
      if (!this.isOpen) await this.removeOrphans(client);
      await this.mend(client);
    } catch (error) {
      if (client.endReason !== undefined) throw error;
      this.report(error);
      // The server would move the canceller of a device that has gone to another.
      await this.unload(client, this.owner);
    } finally {
      await Promise.all(this.paused.splice(0).map(async (end) => end.resume?.()));
    }
  }

  private report(error: unknown): void {
    if (this.isOpen && this.failure === undefined) this.logger.warn(`the echo canceller waits: ${messageOf(error)}`);
    this.failure = error;
  }

  /** A process in another container cannot be seen from here, but its recording can. */
  private async removeOrphans(client: PulseClient): Promise<void> {
    const [modules, devices] = await Promise.all([client.modules(), client.devices()]);
    for (const owner of modules.map(ownerOf)) {
      if (owner === undefined || isRunning(owner)) continue;
      const source = devices.find(({ name }) => name === devicesOf(owner).source);
      if (source && (await client.streamsOf(source)).length > 0) continue;
      await this.unload(client, owner);
      this.logger.info('removed the echo canceller of a process that was killed');
    }
  }

  private async mend(client: PulseClient): Promise<void> {
    const [modules, devices] = await Promise.all([client.modules(), client.devices()]);
    const loaded = modules.find((module) => ownerOf(module) === this.owner);
    const real = { source: this.find(devices, 'source'), sink: this.find(devices, 'sink') };
    // A user may make the canceller the default, and it cannot be put around itself.
    if (real.source.name === this.own.source || real.sink.name === this.own.sink) return;
    const ways = echoModules(client.kind, this.owner, real);
    if (ways.some(({ argument }) => argument === loaded?.argument)) return;
    if (ways[0].argument === this.refused.argument && performance.now() < this.refused.untilMs) {
      return this.follower.lookIn(this.refused.untilMs - performance.now());
    }
    await this.unload(client, this.owner);
    await this.load(client, ways);
    this.failure = undefined;
    this.logger.info(`cancelling the echo of ${quote(real.sink.name)} in ${quote(real.source.name)}`);
  }

  private find(devices: readonly PulseDevice[], side: Side): PulseDevice {
    const { option, title } = SIDES[side];
    const chosen = this.chosen[side];
    const ofSide = devices.filter(({ type, name }) => type === side && name !== DUMMY && !name.endsWith('.monitor'));
    const found = ofSide.find(({ name, isDefault }) => (chosen === undefined ? isDefault : name === chosen));
    // PulseAudio makes the canceller the default once it is all that is left.
    if (found && ofSide.some(({ name }) => name !== this.own[side])) return found;
    const what = chosen === undefined ? `default ${title}` : `${title} ${quote(chosen)}`;
    throw new RocError('NOT_FOUND', `the sound server has no ${what}; give \`${option}\` one from \`listDevices\``);
  }

  private async load(client: PulseClient, ways: readonly PulseModule[]): Promise<void> {
    let cause: unknown;
    for (const module of ways) {
      try {
        await client.load(module);
        await client.until((devices) => countOf(devices, this.owner) === 2);
        return;
      } catch (error) {
        cause = error;
        await this.unload(client, this.owner);
      }
    }
    this.refused = { argument: ways[0].argument, untilMs: performance.now() + REFUSAL_RETRY_MS };
    this.follower.lookIn(REFUSAL_RETRY_MS);
    const message = `cannot load module-echo-cancel (${messageOf(cause)}); ${installAdvice(PACKAGES[client.kind])}`;
    throw new RocError('UNSUPPORTED', message, { cause });
  }

  /** PipeWire 0.3.65 frees a canceller's parts one by one, and crashes if audio passes through it meanwhile. */
  private async quieten(client: PulseClient, owner: string): Promise<void> {
    const running = owner === this.owner ? this.ends.filter((end) => end.deviceState === 'running') : [];
    this.paused.push(...running);
    await Promise.all(running.map(async (end) => end.pause?.()));
    if (client.kind !== 'pipewire') return;
    await Promise.allSettled((['sink', 'source'] as const).map((side) => client.suspend(side, devicesOf(owner)[side])));
    await sleep(SUSPEND_MS);
  }

  private async unload(client: PulseClient, owner: string): Promise<void> {
    const modules = (await client.modules()).filter((module) => ownerOf(module) === owner);
    if (modules.length > 0) await this.quieten(client, owner);
    // A refusal means that it is gone already.
    await Promise.allSettled(modules.map(({ index }) => client.unload(index)));
    await client.until((devices) => countOf(devices, owner) === 0);
  }
}
