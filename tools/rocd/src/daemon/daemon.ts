import { hostname } from 'node:os';
import { ApiError } from '../api/api-error.js';
import type * as Api from '../api/schemas.js';
import { DEFAULT_DEVICE } from '../api/schemas.js';
import { nameVirtualDevice, type DeviceType } from '../sound/sound-system.js';
import type { SavedState } from '../state/state-file.js';
import { randomUid } from '../state/uid.js';
import { checkLocal, checkRemote, claimsOf, schemesOf } from '../streams/check-addresses.js';
import { ADDRESS_FIELD, checkSettings, CODEC_NAMES } from '../streams/library-options.js';
import { Engine, recordsOf, type EngineParts } from './engine.js';
import { addressesOf, changesOf, checkShape, choicesOf, deviceNameOf, deviceTypeOf, directionOf } from './records.js';
import { isStream, labelOf, uidOf, withoutDefaults, type AnyRecord } from './records.js';
import { resolveDevice } from './resolve-device.js';

const DEFAULT_NAMES = { sink: 'Roc Sender', source: 'Roc Receiver' };
const GIVEN_TO_DEVICE = ['device_uid', 'system_name', 'driver', 'hardware_device', 'stream_device'] as const;
const FIXED_IN_DEVICE = [...GIVEN_TO_DEVICE, 'type'] as const;

export interface DaemonParts extends EngineParts {
  readonly maxStreams: number;
  readonly version: string;
}

function found<Item>(items: ReadonlyMap<string, Item>, uid: string, kind: string): Item {
  const item = items.get(uid);
  if (item) return item;
  throw new ApiError('not_found', `there is no ${kind} with this UID`);
}

/** What the API can do. Each change is checked in full before the engine is given it. */
export class Daemon {
  readonly engine: Engine;

  constructor(
    state: SavedState,
    private readonly parts: DaemonParts,
  ) {
    this.engine = new Engine(state, parts);
  }

  status(): Api.Status {
    const { server } = this.parts.sound;
    const devices = [...this.engine.devices].filter(([uid]) => this.engine.snapshot.devices.has(uid));
    const defaultOf = (type: DeviceType): string | null =>
      devices.find(([, device]) => device.isDefault && device.type === type)?.[0] ?? null;
    return {
      machine_name: hostname(),
      version: this.parts.version,
      sound_server: { kind: server.kind, reason: server.kind === 'none' ? server.reason : null },
      stream_devices: server.kind !== 'none',
      codecs: CODEC_NAMES,
      default_sink: defaultOf('sink'),
      default_source: defaultOf('source'),
    };
  }

  device(uid: string): Api.Device {
    return found(this.engine.snapshot.devices, uid, 'device');
  }

  stream(uid: string): Api.Stream {
    return found(this.engine.snapshot.streams, uid, 'stream');
  }

  streamDevice(uid: string): Api.StreamDevice {
    return found(this.engine.snapshot.streamDevices, uid, 'stream device');
  }

  updateDevice(uid: string, update: Api.DeviceUpdate): Promise<Api.Device> {
    const { engine } = this;
    return engine.inTurn(async () => {
      const current = this.device(uid);
      changesOf(update, current, [...FIXED_IN_DEVICE, 'display_name']);
      const { mute = current.mute, volume = current.volume } = update;
      if (mute === current.mute && volume === current.volume) return current;
      if (current.stream_device) await this.change(uid, { mute, volume });
      else await this.setLevel(current, mute, volume ?? 1);
      return this.device(uid);
    });
  }

  createStream(creation: Api.StreamCreation): Promise<Api.Stream> {
    const uid = randomUid();
    return this.engine.inTurn(async () => {
      await this.put({ ...choicesOf(creation, []), stream_uid: uid });
      return this.stream(uid);
    });
  }

  updateStream(uid: string, update: Api.StreamUpdate): Promise<Api.Stream> {
    return this.engine.inTurn(async () => {
      await this.change(uid, changesOf(update, this.stream(uid), ['stream_uid', 'type']));
      return this.stream(uid);
    });
  }

  deleteStream(uid: string): Promise<void> {
    return this.engine.inTurn(() => {
      this.stream(uid);
      const { state } = this.engine;
      return this.engine.commit({ ...state, streams: state.streams.filter((each) => uidOf(each) !== uid) }, uid);
    });
  }

  async createStreamDevice(creation: Api.StreamDeviceCreation): Promise<Api.StreamDevice> {
    const uid = randomUid();
    const { type, display_name, mute = false } = creation;
    const names = { system_name: nameVirtualDevice(type, uid), display_name: display_name ?? DEFAULT_NAMES[type] };
    const record = { ...choicesOf(creation, GIVEN_TO_DEVICE), device_uid: uid, ...names, mute };
    return this.engine.inTurn(() => this.put(record).then(() => this.streamDevice(uid)));
  }

  updateStreamDevice(uid: string, update: Api.StreamDeviceUpdate): Promise<Api.StreamDevice> {
    return this.engine.inTurn(async () => {
      const current = this.streamDevice(uid);
      const reset = update.display_name === null && { display_name: DEFAULT_NAMES[current.type] };
      await this.change(uid, { ...changesOf(update, current, FIXED_IN_DEVICE), ...reset });
      return this.streamDevice(uid);
    });
  }

  deleteStreamDevice(uid: string): Promise<void> {
    return this.engine.inTurn(() => {
      this.streamDevice(uid);
      const { state } = this.engine;
      const stream_devices = state.stream_devices.filter((each) => uidOf(each) !== uid);
      return this.engine.commit({ ...state, stream_devices }, uid);
    });
  }

  private async setLevel(current: Api.Device, mute: boolean, volume: number): Promise<void> {
    const { engine } = this;
    const { sound } = this.parts;
    const uid = current.device_uid;
    const device = found(engine.devices, uid, 'device');
    if (device.canMute) {
      const refusedAt = (field: string) => (error: unknown) => Promise.reject(ApiError.from(error, field));
      // In this order, a volume is never heard that was meant to be muted.
      if (mute && !current.mute) await sound.setMute(device, true).catch(refusedAt('mute'));
      if (volume !== current.volume) await sound.setVolume(device, volume).catch(refusedAt('volume'));
      if (!mute && current.mute) await sound.setMute(device, false).catch(refusedAt('mute'));
      return engine.publish();
    }
    const others = engine.state.muted_devices.filter((each) => each !== uid);
    const volumes = Object.entries({ ...engine.state.device_volumes, [uid]: volume }).filter(([, gain]) => gain !== 1);
    const device_volumes = volumes.length > 0 ? Object.fromEntries(volumes) : undefined;
    await engine.commit({ ...engine.state, muted_devices: mute ? [...others, uid] : others, device_volumes }, uid);
  }

  private change(uid: string, changes: object): Promise<void> {
    const before = recordsOf(this.engine.state).find((each) => uidOf(each) === uid) as AnyRecord;
    return this.put({ ...before, ...changes }, before);
  }

  private async put(draft: AnyRecord, before?: AnyRecord): Promise<void> {
    const record = await this.check(withoutDefaults(draft), before);
    const { state } = this.engine;
    const into = <Record extends AnyRecord>(list: Record[], item: Record): Record[] =>
      before ? list.map((each) => (each === before ? item : each)) : [...list, item];
    const next = isStream(record)
      ? { ...state, streams: into(state.streams, record) }
      : { ...state, stream_devices: into(state.stream_devices, record) };
    await this.engine.commit(next, uidOf(record));
  }

  /** Gives the record as it is to be saved. */
  private async check(record: AnyRecord, before: AnyRecord | undefined): Promise<AnyRecord> {
    const { sound, maxStreams } = this.parts;
    const direction = directionOf(record);
    checkShape(record);
    if (!isStream(record) && /[\0\p{Cs}]/u.test(record.display_name)) {
      throw new ApiError('bad_request', 'has a NUL or half of a surrogate pair; remove it', 'display_name');
    }
    const device = isStream(record) && this.checkDevice(record, before);
    checkSettings(direction, record, schemesOf(direction, addressesOf(record)));
    const blind = addressesOf(record).findIndex((each) => !each.audio_control);
    if (record.latency_backend === 'e2e' && blind >= 0) {
      const problem = "is missing; latency_backend e2e learns the sender's clock through it";
      throw new ApiError('bad_request', problem, `from_address[${blind}].audio_control`);
    }
    const others = recordsOf(this.engine.state).filter((each) => each !== before);
    if (!before && others.length >= maxStreams) {
      throw new ApiError('limit_exceeded', `there are ${others.length} streams; delete one, or raise max_streams`);
    }
    if (!before && !isStream(record) && sound.server.kind === 'none') {
      const need = 'stream devices need a sound server; start PulseAudio, or PipeWire with pipewire-pulse';
      throw new ApiError('no_sound_server', `${need} (${sound.server.reason})`);
    }
    const had = before ? addressesOf(before) : [];
    const claims = others.flatMap((each) => claimsOf(each.from_address ?? [], labelOf(each)));
    const addresses = await (direction === 'send'
      ? checkRemote(addressesOf(record))
      : checkLocal(addressesOf(record), had, claims));
    return { ...record, ...device, [ADDRESS_FIELD[direction]]: addresses };
  }

  /** Gives the field of the device as it is to be saved, if that is not as it came. */
  private checkDevice(record: Api.StreamRecord, before: AnyRecord | undefined): object | undefined {
    const [name, type] = [deviceNameOf(record), deviceTypeOf(record)];
    // A stream may keep a device that is gone, but not be given one. A stream device that waits for its server is not gone.
    if (before && isStream(before) && deviceNameOf(before) === name) return undefined;
    if (this.engine.snapshot.streamDevices.get(name)?.type === type) return undefined;
    const field = type === 'source' ? 'from_device' : 'to_device';
    const { uid, problem } = resolveDevice(this.engine.devices, type, name);
    if (problem !== undefined) throw new ApiError('bad_request', problem, field);
    return name === DEFAULT_DEVICE ? undefined : { [field]: uid };
  }
}
