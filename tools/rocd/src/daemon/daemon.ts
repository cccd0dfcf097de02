import { ApiError } from '../api/api-error.js';
import type * as Api from '../api/schemas.js';
import { nameVirtualDevice, type DeviceType } from '../sound/sound-system.js';
import type { SavedState } from '../state/state-file.js';
import { randomUid } from '../state/uid.js';
import { checkLocal, checkRemote, claimsOf, schemesOf } from '../streams/check-addresses.js';
import { ADDRESS_FIELD, checkSettings, CODEC_NAMES } from '../streams/library-options.js';
import { Engine, recordsOf, type EngineParts } from './engine.js';
import { addressesOf, changesOf, checkShape, choicesOf, deviceUidOf, directionOf, isStream } from './records.js';
import { labelOf, uidOf, withoutNulls, type AnyRecord } from './records.js';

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
      const { mute = current.mute } = update;
      if (mute === current.mute) return current;
      if (current.stream_device) await this.change(uid, { mute });
      else await this.mute(uid, mute);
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

  private async mute(uid: string, mute: boolean): Promise<void> {
    const { engine } = this;
    const device = found(engine.devices, uid, 'device');
    if (device.canMute) {
      await this.parts.sound.setMute(device, mute).catch((error: unknown) => {
        throw ApiError.from(error, 'mute');
      });
      return engine.publish();
    }
    const others = engine.state.muted_devices.filter((each) => each !== uid);
    await engine.commit({ ...engine.state, muted_devices: mute ? [...others, uid] : others }, uid);
  }

  private change(uid: string, changes: object): Promise<void> {
    const before = recordsOf(this.engine.state).find((each) => uidOf(each) === uid) as AnyRecord;
    return this.put({ ...before, ...changes }, before);
  }

  private async put(draft: AnyRecord, before?: AnyRecord): Promise<void> {
    const record = await this.check(withoutNulls(draft), before);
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
    // A stream may keep a device that is gone, but not be given one.
    if (isStream(record) && (!before || deviceUidOf(before) !== deviceUidOf(record))) this.checkDevice(record);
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
    return { ...record, [ADDRESS_FIELD[direction]]: addresses };
  }

  private checkDevice(record: Api.StreamRecord): void {
    const [field, type] = record.type === 'send' ? ['from_device', 'source'] : ['to_device', 'sink'];
    const device = this.engine.snapshot.devices.get(deviceUidOf(record));
    if (device?.type === type) return;
    const problem = device ? `the device is a ${device.type}` : 'there is no such device';
    throw new ApiError('bad_request', `${problem}; take a ${type} from GET /devices`, field);
  }
}
