import { messageOf } from '@roc/core';
import type { StreamDeviceRecord } from '../api/schemas.js';
import type { SoundSystem, SystemDevice, VirtualDevice } from '../sound/sound-system.js';

/** The stream devices in the sound server, and their mute, which either side can change. */
export class VirtualDevices {
  private imposed: string | undefined;
  private refusal: string | undefined;
  /** Those that have had our mute since they last appeared. */
  private readonly inStep = new Set<string>();

  /** `extra` devices belong to no stream, and keep the mute that the server gives them. */
  constructor(
    private readonly sound: SoundSystem,
    private readonly extra: readonly VirtualDevice[] = [],
  ) {}

  /** Why stream devices may be missing. */
  get trouble(): string | undefined {
    const { server } = this.sound;
    if (server.kind !== 'none') return this.refusal;
    return `stream devices need a sound server, PulseAudio or PipeWire, and there is none (${server.reason})`;
  }

  async impose(records: readonly StreamDeviceRecord[]): Promise<void> {
    const own = records.map(({ device_uid, system_name, display_name, type }) => {
      return { uid: device_uid, systemName: system_name, displayName: display_name, type };
    });
    const wanted = [...own, ...this.extra];
    try {
      if (JSON.stringify(wanted) !== this.imposed) await this.sound.setVirtualDevices(wanted);
      this.imposed = JSON.stringify(wanted);
      for (const { device_uid, mute } of records) {
        const device = this.find(device_uid);
        if (!device?.canMute) continue;
        if (device.mute !== mute) await this.sound.setMute(device, mute);
        this.inStep.add(device_uid);
      }
      this.refusal = undefined;
    } catch (error) {
      this.refusal = messageOf(error);
      throw error;
    }
  }

  /** To be called at once on each change, or a short absence would pass for somebody's unmuting. */
  noteAbsent(): void {
    for (const uid of this.inStep) if (!this.find(uid)) this.inStep.delete(uid);
  }

  /** The records with what has been muted or unmuted in the system's mixer, if anything has. */
  adoptMutes(records: readonly StreamDeviceRecord[]): StreamDeviceRecord[] | undefined {
    const adopted = records.map((record) => {
      const device = this.inStep.has(record.device_uid) ? this.find(record.device_uid) : undefined;
      return device && device.mute !== record.mute ? { ...record, mute: device.mute } : record;
    });
    return adopted.some((record, index) => record !== records[index]) ? adopted : undefined;
  }

  private find(uid: string): SystemDevice | undefined {
    return this.sound.devices.find((device) => device.virtualUid === uid);
  }
}
