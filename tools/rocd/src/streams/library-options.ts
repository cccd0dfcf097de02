// The one place where the fields of the API meet the options of the library.
import { RocError } from '@roc/core';
import { AllowList } from '@roc/netio';
import { CODEC_ENCODINGS, Context, encodingOfCodec, ReceiverDecoder, SenderEncoder } from 'roc';
import type { FecEncoding, ReceiveStreamOptions, SendStreamOptions, SlotUris } from 'roc';
import { ApiError } from '../api/api-error.js';
import type { Address, Settings } from '../api/schemas.js';

export type Direction = 'send' | 'receive';
type Given = { readonly [Field in keyof Settings]?: Settings[Field] };

/** For each direction in which a setting has a meaning, the option that it becomes. */
const OPTIONS = {
  codec: { send: 'codec', receive: 'packetEncodings' },
  bitrate: { send: 'bitrate' },
  fec_block_source: { send: 'fecBlockSource' },
  fec_block_repair: { send: 'fecBlockRepair' },
  adaptation: { send: 'adaptation' },
  resending: { receive: 'resending' },
  low_latency: { send: 'lowLatency', receive: 'lowLatency' },
  latency: { receive: 'targetLatency' },
  latency_backend: { receive: 'latencyBackend' },
  latency_offset: { receive: 'latencyOffset' },
  play_channel: { receive: 'playChannel' },
  volume: { send: 'volume', receive: 'volume' },
  sender_name: { send: 'name' },
  priority: { send: 'priority' },
  duck: { receive: 'duck' },
  allow: { receive: 'allow' },
  srtp_key: { send: 'srtpKey', receive: 'srtpKey' },
} satisfies Record<keyof Settings, { send?: keyof SendStreamOptions; receive?: keyof ReceiveStreamOptions }>;

export const SETTING_NAMES = Object.keys(OPTIONS) as (keyof Settings)[];
export const ADDRESS_FIELD = { send: 'to_address', receive: 'from_address' } as const;

export const CODEC_NAMES = [...CODEC_ENCODINGS.keys()];

const optionOf = (field: keyof Settings, direction: Direction): string | undefined =>
  (OPTIONS[field] as Partial<Record<Direction, string>>)[direction];
const fieldOf = (option: string | undefined): string | undefined =>
  SETTING_NAMES.find((field) => option !== undefined && Object.values<string>(OPTIONS[field]).includes(option));

/** The named encodings whose libraries this machine has. A missing one must cost only the streams that ask for it. */
let decodable: string[] | undefined;

function canDecode(encoding: string | undefined): encoding is string {
  if (encoding === undefined) return false;
  try {
    new ReceiverDecoder({ packetEncodings: [encoding], context: new Context({ log: { level: 'silent' } }) }).close();
    return true;
  } catch {
    return false;
  }
}

/** All that a running stream cannot change: not its volume, and not its slots. */
export function fixedOptionsOf(direction: Direction, settings: Given): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const field of SETTING_NAMES) {
    const option = optionOf(field, direction);
    const value = settings[field] ?? undefined;
    if (option !== undefined && value !== undefined && field !== 'volume') options[option] = value;
  }
  if (direction === 'send') return options;
  // A sender without a control endpoint, or of an earlier version, does not tell its encoding.
  decodable ??= [...CODEC_ENCODINGS.values()].filter(canDecode);
  const all = [...decodable, encodingOfCodec(settings.codec ?? 'pcm')].filter((each) => each !== undefined);
  // The stream's own encoding comes last, and so wins its payload type.
  return { ...options, packetEncodings: [...new Map(all.map((each) => [parseInt(each), each])).values()] };
}

export function slotOf({ audio_source, audio_repair, audio_control }: Address): SlotUris {
  return { source: audio_source, repair: audio_repair ?? undefined, control: audio_control ?? undefined };
}

/** Has the library judge the settings, with no device or socket, so that it can be done for a stream that waits. */
export function checkSettings(direction: Direction, settings: Given, schemes: readonly FecEncoding[]): void {
  const misplaced = SETTING_NAMES.find((field) => (settings[field] ?? null) !== null && !optionOf(field, direction));
  if (misplaced) {
    const end = direction === 'send' ? 'receiving' : 'sending';
    throw new ApiError('bad_request', `only the ${end} end has this setting; set it there`, misplaced);
  }
  try {
    const { allow, ...rest } = fixedOptionsOf(direction, settings);
    const options = { ...rest, context: new Context({ log: { level: 'silent' } }) };
    if (allow !== undefined) new AllowList(allow);
    if (direction === 'receive') new ReceiverDecoder(options).close();
    else for (const fecEncoding of new Set(schemes)) new SenderEncoder({ ...options, fecEncoding }).close();
  } catch (error) {
    throw toApiError(error);
  }
}

/** Puts fields where a message of the library names options. */
export function inApiWords(message: string): string {
  return message.replace(/`(\w+)`/g, (whole, option: string) =>
    option === 'control' ? 'audio_control' : (fieldOf(option) ?? whole),
  );
}

/** `address` is the field of the address that was being opened, as in `to_address[1]`. */
export function toApiError(error: unknown, address?: string): ApiError {
  const option = error instanceof RocError ? error.option : undefined;
  const isUri = address !== undefined && ['source', 'repair', 'control'].includes(option ?? '');
  const failure = ApiError.from(error, isUri ? `${address}.audio_${option}` : (fieldOf(option) ?? address), inApiWords);
  const isForbiddenPort = isUri && (error as RocError).code === 'PERMISSION_DENIED';
  return isForbiddenPort ? new ApiError('bad_request', failure.message.replace(/^\S+ /, ''), failure.field) : failure;
}
