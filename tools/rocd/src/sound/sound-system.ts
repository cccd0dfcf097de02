import type { EventEmitter } from 'node:events';

export type DeviceType = 'sink' | 'source';

export interface SystemDevice {
  /** With `type`, the identity of the device: it outlasts restarts of rocd and of the sound server. */
  readonly systemName: string;
  readonly displayName: string;
  readonly type: DeviceType;
  /** `pipewire`, `pulseaudio`, `builtin`, or without a server a system such as `alsa`. */
  readonly driver: string;
  readonly hardware: boolean;
  readonly mute: boolean;
  /** The sound server's own, as a linear gain. Other devices have none. */
  readonly volume?: number;
  readonly isDefault: boolean;
  /** Whether it is the latest default of its type that was not a stream device. */
  readonly wasDefault?: boolean;
  /** What a stream opens. For a virtual device it is the other side: a speaker is read and a microphone is written. */
  readonly uri: string;
  /** Whether `setMute` and `setVolume` work. If not, the volume of its streams has to stand in. */
  readonly canMute: boolean;
  /** Set on the stream devices of this daemon. */
  readonly virtualUid?: string;
}

/** A speaker (`sink`) or microphone (`source`) that rocd adds to the sound server. */
export interface VirtualDevice {
  readonly uid: string;
  readonly systemName: string;
  readonly displayName: string;
  readonly type: DeviceType;
}

export type SoundServer =
  { readonly kind: 'pulseaudio' | 'pipewire' } | { readonly kind: 'none'; readonly reason: string };

/** Emits `change` when `server` or `devices` has changed. Both are up to date when a method settles. */
export interface SoundSystem extends EventEmitter<{ change: [] }> {
  readonly server: SoundServer;
  readonly devices: readonly SystemDevice[];
  setMute(device: SystemDevice, mute: boolean): Promise<void>;
  /** Keeps the balance between its channels. */
  setVolume(device: SystemDevice, gain: number): Promise<void>;
  /**
   * Makes this daemon's virtual devices exactly these, now and whenever the server comes back. Without a server it
   * only takes note. If the server refuses, it rejects and changes nothing.
   */
  setVirtualDevices(wanted: readonly VirtualDevice[]): Promise<void>;
  /** Removes the virtual devices. */
  close(): Promise<void>;
}

/** Of this daemon or of another. */
export function isAnyStreamDevice({ systemName }: SystemDevice): boolean {
  return /^rocd\.(send_sink|recv_source)\./.test(systemName);
}

/** Such as `rocd.send_sink.11a9483e`. It comes from the UID, so that two daemons on one server do not clash. */
export function nameVirtualDevice(type: DeviceType, uid: string): string {
  return `rocd.${type === 'sink' ? 'send_sink' : 'recv_source'}.${uid.slice(0, 8)}`;
}
