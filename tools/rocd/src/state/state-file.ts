import { readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Type, type Static } from '@sinclair/typebox';
import { compileCheck } from '../api/compile-check.js';
import { DEFAULT_DEVICE, MOST_GAIN, StreamDeviceRecord, StreamRecord } from '../api/schemas.js';
import { checkShape, deviceNameOf, uidOf } from '../daemon/records.js';
import { readSaved } from './read-saved.js';
import { stageFile, type StagedFile } from './stage-file.js';
import { derivedUid } from './uid.js';

const FORMAT = 2;
const FORMAT_2_SETTINGS = ['adaptation', 'resending', 'low_latency', 'sender_name', 'priority', 'duck'];

const SavedState = Type.Object(
  {
    format: Type.Integer({ minimum: 1, maximum: FORMAT }),
    /** Goes into the UIDs of devices. It is saved, so that they outlast a new host name or a move of the folder. */
    machine: Type.String(),
    streams: Type.Array(StreamRecord),
    stream_devices: Type.Array(StreamDeviceRecord),
    /** Those that have no mute of their own. */
    muted_devices: Type.Array(Type.String()),
    /** By UID, the gains other than 1 of those that have no volume of their own. */
    device_volumes: Type.Optional(Type.Record(Type.String(), Type.Number({ minimum: 0, maximum: MOST_GAIN }))),
  },
  { additionalProperties: false },
);
export type SavedState = Static<typeof SavedState>;
const checkSchema = compileCheck(SavedState, 'it');

function checkState(data: unknown): SavedState {
  const state = checkSchema(data);
  const records = [...state.streams, ...state.stream_devices];
  records.forEach(checkShape);
  if (new Set(records.map(uidOf)).size < records.length) throw new Error('a UID is there twice');
  return state;
}

/** A state that uses nothing of format 2 is saved as format 1, which earlier versions can still open. */
function formatOf({ streams, stream_devices, device_volumes }: SavedState): number {
  const needsFormat2 =
    device_volumes !== undefined ||
    streams.some((stream) => 'mute' in stream || deviceNameOf(stream) === DEFAULT_DEVICE) ||
    [...streams, ...stream_devices].some((record) => FORMAT_2_SETTINGS.some((name) => name in record));
  return needsFormat2 ? 2 : 1;
}

export class StateFile {
  readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'state.json');
  }

  async load(): Promise<SavedState> {
    const saved = await readSaved(this.path, FORMAT, checkState);
    if (saved) return saved;
    const machine = derivedUid('rocd', await readFile('/etc/machine-id', 'utf8').catch(() => ''), hostname());
    return { format: 1, machine, streams: [], stream_devices: [], muted_devices: [] };
  }

  stage(state: SavedState): Promise<StagedFile> {
    return stageFile(this.path, `${JSON.stringify({ ...state, format: formatOf(state) }, null, 2)}\n`);
  }
}
