import { EventEmitter } from 'node:events';
import type { SoundServer, SoundSystem, SystemDevice, VirtualDevice } from './sound-system.js';

export function fakeDevice(systemName: string, type: SystemDevice['type'], fields: Partial<SystemDevice> = {}) {
  const plain = { driver: 'pulseaudio', hardware: true, mute: false, isDefault: false, canMute: true };
  const volume = fields.canMute === false ? undefined : 1;
  return { systemName, displayName: systemName, type, uri: 'null://', ...plain, volume, ...fields };
}

/** A sound server in memory. Every device opens `null://`. */
export class FakeSoundSystem extends EventEmitter<{ change: [] }> implements SoundSystem {
  server: SoundServer = { kind: 'pulseaudio' };
  wanted: readonly VirtualDevice[] = [];
  /** While set, the methods reject with it. */
  failure: Error | undefined;
  private readonly mutes = new Map<string, boolean>();

  constructor(private real: SystemDevice[] = [fakeDevice('speakers', 'sink'), fakeDevice('microphone', 'source')]) {
    super();
  }

  get devices(): SystemDevice[] {
    if (this.server.kind === 'none') return [];
    const virtual = this.wanted.map(({ uid, systemName, displayName, type }) =>
      fakeDevice(systemName, type, { displayName, hardware: false, virtualUid: uid }),
    );
    return [...this.real, ...virtual].map((each) => ({ ...each, mute: this.mutes.get(each.systemName) ?? each.mute }));
  }

  async setMute(device: SystemDevice, mute: boolean) {
    if (this.failure) throw this.failure;
    this.mutes.set(device.systemName, mute);
    this.emit('change');
  }

  async setVolume({ systemName }: SystemDevice, volume: number) {
    if (this.failure) throw this.failure;
    this.real = this.real.map((each) => (each.systemName === systemName ? { ...each, volume } : each));
    this.emit('change');
  }

  setDefaults(...names: string[]) {
    this.real = this.real.map((each) => ({ ...each, isDefault: names.includes(each.systemName) }));
    this.emit('change');
  }

  async setVirtualDevices(wanted: readonly VirtualDevice[]) {
    if (this.failure) throw this.failure;
    this.wanted = wanted;
    this.emit('change');
  }

  async close() {
    this.wanted = [];
  }

  plug(device: SystemDevice) {
    this.real.push(device);
    this.emit('change');
  }

  unplug(systemName: string) {
    this.real = this.real.filter((device) => device.systemName !== systemName);
    this.emit('change');
  }

  setServer(server: SoundServer) {
    this.server = server;
    this.emit('change');
  }
}
