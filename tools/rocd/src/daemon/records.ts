import { ApiError } from '../api/api-error.js';
import type { Address, StreamDeviceRecord, StreamRecord } from '../api/schemas.js';
import type { DeviceType } from '../sound/sound-system.js';
import { ADDRESS_FIELD, type Direction } from '../streams/library-options.js';

/** Whatever has a stream in it. */
export type AnyRecord = StreamRecord | StreamDeviceRecord;

const LINKS = {
  send: ['from_device', 'to_address'],
  recv: ['from_address', 'to_device'],
  sink: ['to_address'],
  source: ['from_address'],
};
const DERIVED = ['state', 'silence_reason', 'last_error', 'last_warning', 'metrics', 'encrypted', 'current_device'];

export const isStream = (record: AnyRecord): record is StreamRecord => 'stream_uid' in record;
export const uidOf = (record: AnyRecord): string => (isStream(record) ? record.stream_uid : record.device_uid);
export const directionOf = ({ type }: AnyRecord): Direction =>
  type === 'send' || type === 'sink' ? 'send' : 'receive';
export const addressesOf = (record: AnyRecord): Address[] => record[ADDRESS_FIELD[directionOf(record)]] ?? [];
/** Once saved, a UID or `default`. */
export const deviceNameOf = (stream: StreamRecord): string => stream.from_device ?? stream.to_device ?? '';
export const deviceTypeOf = ({ type }: StreamRecord): DeviceType => (type === 'send' ? 'source' : 'sink');
export const labelOf = (record: AnyRecord): string => `stream ${isStream(record) ? '' : 'device '}${uidOf(record)}`;

/** Which ends a record has follows from its type. */
export function checkShape(record: AnyRecord): void {
  const wanted = LINKS[record.type];
  const has = `type ${record.type} takes ${wanted.join(' and ')}`;
  const stray = [...LINKS.send, ...LINKS.recv].find((field) => field in record && !wanted.includes(field));
  if (stray) throw new ApiError('bad_request', `does not belong here; ${has}`, stray);
  const missing = wanted.find((field) => !(field in record));
  if (missing) throw new ApiError('bad_request', `is missing; ${has}`, missing);
}

/** The fields of an update that can be changed. The `fixed` ones may be there too, if they are as in `current`. */
export function changesOf<View extends object>(update: object, current: View, fixed: readonly (keyof View)[]): object {
  checkEncrypted(update, 'encrypted' in current && current.encrypted === true);
  const entries = Object.entries(update).filter(([field, value]) => {
    if (!fixed.includes(field as keyof View)) return !DERIVED.includes(field);
    if (value === current[field as keyof View]) return false;
    throw new ApiError('bad_request', 'cannot be changed; leave it out', field);
  });
  return Object.fromEntries(entries);
}

/** The fields of a creation, less those that rocd gives, which a copy of another object has too. */
export function choicesOf<Creation extends object>(creation: Creation, given: readonly string[]): Creation {
  checkEncrypted(creation, false);
  const entries = Object.entries(creation).filter(([field]) => !given.includes(field) && !DERIVED.includes(field));
  return Object.fromEntries(entries) as Creation;
}

/** Whoever takes the flag for a switch must not be left thinking that the stream is private. */
function checkEncrypted({ encrypted, srtp_key }: { encrypted?: boolean; srtp_key?: unknown }, before: boolean): void {
  const after = srtp_key === undefined ? before : srtp_key !== null;
  if (encrypted === undefined || encrypted === before || encrypted === after) return;
  const remedy = encrypted ? 'give srtp_key to turn encryption on' : 'set srtp_key to null to turn encryption off';
  throw new ApiError('bad_request', `is read-only; ${remedy}`, 'encrypted');
}

/** A default is saved by leaving the field out. */
export function withoutDefaults(record: AnyRecord): AnyRecord {
  const entries = Object.entries(isStream(record) ? { ...record, mute: record.mute || null } : record);
  return Object.fromEntries(entries.filter(([, value]) => value !== null)) as AnyRecord;
}
