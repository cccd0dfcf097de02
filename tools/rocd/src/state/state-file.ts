import { chmod, readFile, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { messageOf, RocError } from '@roc/core';
import { Type, type Static } from '@sinclair/typebox';
import { compileCheck } from '../api/compile-check.js';
import { DEFAULT_DEVICE, MOST_GAIN, StreamDeviceRecord, StreamRecord } from '../api/schemas.js';
import { decodeText } from '../config/decode-text.js';
import { parseJson } from '../config/parse-json.js';
import { checkShape, deviceNameOf } from '../daemon/records.js';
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
const checkState = compileCheck(SavedState, 'it');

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

  /** Throws if there is a file that this version cannot take in whole, since the next save would lose the rest. */
  async load(): Promise<SavedState> {
    const bytes = await readFile(this.path).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return undefined;
      throw new RocError('IO_FAILURE', `cannot read ${this.path}: ${error.message}`);
    });
    if (bytes) {
      const state = this.parse(bytes);
      // An editor or a backup may have left the keys open to others. On a read-only disk that cannot be helped.
      if ((await stat(this.path)).mode & 0o077) await chmod(this.path, 0o600).catch(() => undefined);
      return state;
    }
    const machine = derivedUid('rocd', await readFile('/etc/machine-id', 'utf8').catch(() => ''), hostname());
    return { format: 1, machine, streams: [], stream_devices: [], muted_devices: [] };
  }

  stage(state: SavedState): Promise<StagedFile> {
    return stageFile(this.path, `${JSON.stringify({ ...state, format: formatOf(state) }, null, 2)}\n`);
  }

  private parse(bytes: Buffer): SavedState {
    let format: unknown;
    try {
      const data: unknown = parseJson(decodeText(bytes));
      format = (data as { format?: unknown } | null)?.format;
      const state = checkState(data);
      const records = [...state.streams, ...state.stream_devices];
      records.forEach(checkShape);
      const uids = new Set(records.map((each) => ('stream_uid' in each ? each.stream_uid : each.device_uid)));
      if (uids.size < records.length) throw new Error('a UID is there twice');
      return state;
    } catch (error) {
      const problem =
        typeof format === 'number' && format > FORMAT
          ? `is from a later version of rocd (format ${format}, not ${FORMAT}), and was left as it is; upgrade rocd`
          : `is damaged (${messageOf(error)}), and was left as it is; mend it`;
      throw new RocError('BAD_FILE', `${this.path} ${problem}, or move it away to start afresh`);
    }
  }
}
