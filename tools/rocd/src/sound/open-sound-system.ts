import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, RocError } from '@roc/core';
import { listDevices, ServerFollower, type PulseClient } from 'roc';
import { BUILT_IN_DEVICES, describeDirectDevices, describeServerDevices } from './describe-devices.js';
import { isAnyStreamDevice } from './sound-system.js';
import type { DeviceType, SoundServer, SoundSystem, SystemDevice, VirtualDevice } from './sound-system.js';
import { VirtualDevices } from './virtual-devices.js';

/** A server that refuses a device is asked more rarely, since each attempt shows in every mixer. */
const REFUSAL_RETRY_MS = 10_000;
/** ALSA and JACK report no changes. */
const DIRECT_LIST_MS = 5000;

export interface SoundSystemOptions {
  /** The same at every start with one state folder, and different for each folder. */
  readonly ownerId: string;
  readonly logger: { info(message: string): void; warn(message: string): void };
}

class LiveSoundSystem extends EventEmitter<{ change: [] }> implements SoundSystem {
  server: SoundServer = { kind: 'none', reason: '' };
  devices: readonly SystemDevice[] = [];
  private readonly follower = new ServerFollower({
    look: (client) => this.look(client),
    lose: (error) => this.lose(error),
  });
  /** Undefined until the daemon has said, so that what it left in a crash is kept for it. */
  private wanted: readonly VirtualDevice[] | undefined;
  /** The UIDs of virtual devices that were muted when last seen. */
  private readonly muted = new Set<string>();
  /** The system names of the latest defaults that were not stream devices. */
  private readonly realDefaults = new Map<DeviceType, string>();
  private direct = { devices: [] as SystemDevice[], listedMs: -Infinity };
  private mendAfterMs = 0;
  private isClosed = false;

  constructor(
    private readonly owner: string,
    private readonly logger: SoundSystemOptions['logger'],
  ) {
    super();
  }

  setMute({ type, systemName }: SystemDevice, mute: boolean): Promise<void> {
    return this.follower.inTurn(async (client) => {
      if (!client) throw new RocError('IO_FAILURE', 'muting a device needs a sound server; start one');
      await client.setMute(type, systemName, mute);
      await this.publish(client);
    });
  }

  setVolume({ type, systemName }: SystemDevice, gain: number): Promise<void> {
    return this.follower.inTurn(async (client) => {
      if (!client) throw new RocError('IO_FAILURE', "setting a device's volume needs a sound server; start one");
      await client.setVolume(type, systemName, gain);
      await this.publish(client);
    });
  }

  setVirtualDevices(wanted: readonly VirtualDevice[]): Promise<void> {
    return this.follower.inTurn(async (client) => {
      const { wanted: before = [] } = this;
      if (this.isClosed) return;
      this.wanted = wanted;
      if (!client) return;
      try {
        const failures = await this.mend(client);
        const changed = wanted.filter((device) => !before.some((old) => isDeepStrictEqual(old, device)));
        const failure = changed.map(({ uid }) => failures.get(uid)).find(Boolean);
        if (failure) throw failure;
        await this.publish(client);
      } catch (error) {
        if (client.endReason !== undefined) return;
        this.wanted = before;
        await this.mend(client);
        throw error;
      }
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.follower.close((client) => {
      this.wanted = [];
      return this.mend(client).catch((error) => this.logger.warn(`cannot remove stream devices: ${messageOf(error)}`));
    });
  }

  /** Mends the virtual devices, and reads the list. */
  private async look(client: PulseClient): Promise<void> {
    const pauseMs = this.mendAfterMs - performance.now();
    if (pauseMs > 0) this.follower.lookIn(pauseMs);
    else await this.mend(client);
    await this.publish(client);
  }

  private async lose(error: unknown): Promise<void> {
    this.mendAfterMs = 0;
    if (performance.now() - this.direct.listedMs > DIRECT_LIST_MS) {
      this.direct = { devices: describeDirectDevices(await listDevices()), listedMs: performance.now() };
    }
    this.update({ kind: 'none', reason: messageOf(error) }, this.direct.devices);
  }

  private async mend(client: PulseClient): Promise<Map<string, Error>> {
    if (!this.wanted) return new Map();
    const failures = await new VirtualDevices(client, this.owner).reconcile(this.wanted, this.muted);
    for (const { message } of failures.values()) this.logger.warn(message);
    this.mendAfterMs = failures.size > 0 ? performance.now() + REFUSAL_RETRY_MS : 0;
    if (failures.size > 0) this.follower.lookIn(REFUSAL_RETRY_MS);
    return failures;
  }

  private async publish(client: PulseClient): Promise<void> {
    const devices = describeServerDevices(client.kind, await client.devices(), this.wanted ?? []);
    for (const { virtualUid, mute } of devices) if (virtualUid) this.muted[mute ? 'add' : 'delete'](virtualUid);
    for (const each of devices) {
      if (each.isDefault && !isAnyStreamDevice(each)) this.realDefaults.set(each.type, each.systemName);
    }
    const marked = devices.map((each) => ({
      ...each,
      wasDefault: this.realDefaults.get(each.type) === each.systemName,
    }));
    this.update({ kind: client.kind }, marked);
  }

  private update(server: SoundServer, found: readonly SystemDevice[]): void {
    const devices = [...found, ...BUILT_IN_DEVICES];
    if (isDeepStrictEqual(server, this.server)) {
      if (isDeepStrictEqual(devices, this.devices)) return;
    } else if (server.kind === 'none') {
      this.logger.warn(`stream devices need a sound server: ${server.reason}`);
    } else {
      this.logger.info(`connected to ${server.kind}`);
    }
    this.server = server;
    this.devices = devices;
    this.emit('change');
  }

  static async open({ ownerId, logger }: SoundSystemOptions): Promise<SoundSystem> {
    const system = new LiveSoundSystem(createHash('sha256').update(ownerId).digest('hex').slice(0, 16), logger);
    await system.follower.start();
    return system;
  }
}

/** Follows the sound server, or waits for one. It does not fail for the lack of it. */
export function openSoundSystem(options: SoundSystemOptions): Promise<SoundSystem> {
  return LiveSoundSystem.open(options);
}
