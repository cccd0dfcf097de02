import type {
  Address,
  DEFAULT_DEVICE as API_DEFAULT,
  Device,
  Health,
  Settings,
  Stream,
  StreamDevice,
} from './schemas.js';

export const KINDS = {
  send: { title: 'Send', noun: 'sending stream', hint: 'An input here, to another machine', type: 'send' },
  recv: { title: 'Receive', noun: 'receiving stream', hint: 'Other machines, to an output here', type: 'recv' },
  speaker: {
    title: 'Virtual speaker',
    noun: 'virtual speaker',
    hint: 'Apps here play to another machine',
    type: 'sink',
  },
  microphone: {
    title: 'Virtual microphone',
    noun: 'virtual microphone',
    hint: 'Apps here record other machines',
    type: 'source',
  },
} as const;
export type Kind = keyof typeof KINDS;

export const DEFAULT_DEVICE: typeof API_DEFAULT = 'default';

export const sends = (kind: Kind): boolean => kind === 'send' || kind === 'speaker';
export const isVirtual = (kind: Kind): boolean => kind === 'speaker' || kind === 'microphone';
export const collectionOf = (kind: Kind): string => (isVirtual(kind) ? '/stream_devices' : '/streams');

/** A stream or a stream device: the page shows both in one way. */
export interface Route {
  uid: string;
  kind: Kind;
  name: string;
  /** As chosen, and so it may be `DEFAULT_DEVICE`. */
  deviceUid: string;
  currentDeviceUid: string | null;
  mute: boolean;
  addresses: Address[];
  settings: Partial<Settings>;
  encrypted: boolean;
  health: Health;
}

export function routeOf(item: Stream | StreamDevice): Route {
  const shared = {
    addresses: item.to_address ?? item.from_address ?? [],
    settings: item,
    mute: item.mute ?? false,
    encrypted: item.encrypted,
    health: item,
  };
  if ('stream_uid' in item) {
    const deviceUid = item.from_device ?? item.to_device ?? '';
    return {
      ...shared,
      uid: item.stream_uid,
      kind: item.type,
      name: item.name ?? '',
      deviceUid,
      currentDeviceUid: item.current_device,
    };
  }
  const kind = item.type === 'sink' ? 'speaker' : 'microphone';
  return {
    ...shared,
    uid: item.device_uid,
    kind,
    name: item.display_name,
    deviceUid: item.device_uid,
    currentDeviceUid: item.device_uid,
  };
}

export function titleOf(route: Route, device: Device | undefined): string {
  return route.name || (device?.display_name ?? 'Unnamed stream');
}
