import { sends, type Kind } from './route.js';
import type { Settings, Status } from './schemas.js';

export interface SettingField {
  label: string;
  /** The end at which it has an effect. */
  end: 'sending' | 'receiving' | 'both';
  /** Names the default, which an empty field stands for. */
  placeholder: string;
  hint?: string;
  unit?: string;
  /** Makes it a number: the API's value is the typed one times this. */
  scale?: number;
  /** In the typed unit, for a scaled number: the API would name its limits in another. */
  range?: [least: number, most: number];
  /** A `list` is typed with commas or spaces between its items. A `key` can be written but not read. A `switch` is `on`, `off` or unset. */
  form?: 'list' | 'key' | 'switch';
  /** Makes it a menu, in which the empty value is the default. */
  options?: [value: string, label: string][];
  suggestions?: (status: Status) => readonly string[];
}

/** The form, the request and the summary of a stream all follow this table. The compiler demands a row for each setting. */
const SETTING_FIELDS: Record<keyof Settings, SettingField> = {
  codec: {
    label: 'Codec',
    end: 'both',
    placeholder: 'pcm',
    hint: 'A name, or a packet encoding',
    suggestions: (status) => status.codecs,
  },
  bitrate: {
    label: 'Bit rate',
    end: 'sending',
    placeholder: 'automatic',
    hint: 'For compressing codecs',
    unit: 'kbit/s',
    scale: 1000,
    range: [1, 10_000],
  },
  fec_block_source: { label: 'Audio per block', end: 'sending', placeholder: 'automatic', unit: 'packets', scale: 1 },
  fec_block_repair: { label: 'Repair per block', end: 'sending', placeholder: 'automatic', unit: 'packets', scale: 1 },
  adaptation: {
    label: 'Follow the path',
    end: 'sending',
    placeholder: '',
    hint: 'Fits repair and bit rate to the network, and leaves out silence',
    options: [
      ['', 'Default'],
      ['auto', 'Except on multicast (auto)'],
      ['on', 'On'],
      ['off', 'Off'],
    ],
  },
  resending: {
    label: 'Resending',
    end: 'receiving',
    placeholder: '',
    hint: 'Asks the sender for lost packets',
    form: 'switch',
    options: [
      ['', 'On'],
      ['off', 'Off'],
    ],
  },
  low_latency: {
    label: 'Shortest delay',
    end: 'both',
    placeholder: '',
    hint: 'For a wired network; set it at both ends',
    form: 'switch',
    options: [
      ['', 'Off'],
      ['on', 'On'],
    ],
  },
  latency: {
    label: 'Latency',
    end: 'receiving',
    placeholder: 'auto',
    hint: 'auto, or a time such as 60ms',
    suggestions: () => ['auto', '40ms', '100ms', '200ms', '500ms'],
  },
  latency_backend: {
    label: 'Timing',
    end: 'receiving',
    placeholder: '',
    hint: 'Give rooms one latency; the default is then 1s',
    options: [
      ['', 'Default'],
      ['niq', 'On its own (niq)'],
      ['e2e', 'In step (e2e)'],
    ],
  },
  latency_offset: { label: 'Speaker delay', end: 'receiving', placeholder: '0ms', hint: 'When in step, as in 12ms' },
  play_channel: {
    label: 'Channel',
    end: 'receiving',
    placeholder: 'all',
    hint: 'One half of a stereo pair',
    suggestions: () => ['left', 'right'],
  },
  volume: { label: 'Volume', end: 'both', placeholder: '100', unit: '%', scale: 0.01, range: [0, 1600] },
  sender_name: { label: 'Sender name', end: 'sending', placeholder: 'none', hint: 'What receivers call this sender' },
  priority: {
    label: 'Priority',
    end: 'sending',
    placeholder: '0',
    hint: 'Up to 100; receivers that duck turn lower ones down',
    scale: 1,
  },
  duck: {
    label: 'Ducking',
    end: 'receiving',
    placeholder: 'off',
    hint: 'The level of others while a higher priority sounds, as in -20dB',
    suggestions: () => ['-10dB', '-20dB', '0%'],
  },
  allow: {
    label: 'Allowed senders',
    end: 'receiving',
    placeholder: 'anyone',
    hint: 'As in 10.0.0.0/24, fd00::7',
    form: 'list',
  },
  srtp_key: { label: 'Encryption key', end: 'both', placeholder: 'not encrypted', form: 'key' },
};

export function settingFieldsOf(kind: Kind): (SettingField & { key: keyof Settings })[] {
  return Object.entries(SETTING_FIELDS)
    .map(([key, field]) => ({ ...field, key: key as keyof Settings }))
    .filter(({ end }) => end !== (sends(kind) ? 'receiving' : 'sending'));
}

/** Drops the residue that scaling leaves in a binary fraction. */
const tidy = (value: number): number => Number(value.toPrecision(12));

export function formatSetting({ scale, options }: SettingField, value: Settings[keyof Settings] | undefined): string {
  // A switch's menu has the default as its empty value.
  if (typeof value === 'boolean') return options?.find(([name]) => name === (value ? 'on' : 'off'))?.[0] ?? '';
  if (Array.isArray(value)) return value.join(', ');
  return String(typeof value === 'number' ? tidy(value / (scale ?? 1)) : (value ?? ''));
}

/** `null` is the default; `NaN` is text where a number belongs. A phone's keypad may have only a decimal comma. */
export function parseSetting(
  { scale, form }: SettingField,
  typed: string,
): string | string[] | number | boolean | null {
  const text = typed.trim();
  if (text === '') return null;
  if (form === 'switch') return text === 'on';
  if (form === 'list') return text.split(/[\s,;]+/).filter(Boolean);
  if (scale === undefined) return text;
  return /^-?(\d+([.,]\d*)?|[.,]\d+)$/.test(text) ? tidy(Number(text.replace(',', '.')) * scale) : NaN;
}

export function problemOf(field: SettingField, typed: string): string | undefined {
  const value = parseSetting(field, typed);
  if (typeof value !== 'number') return undefined;
  if (Number.isNaN(value)) return 'Expected a number, or nothing for the default.';
  const [least, most] = field.range ?? [-Infinity, Infinity];
  const number = Number(formatSetting(field, value));
  return number < least || number > most ? `Must be from ${least} to ${most} ${field.unit}.` : undefined;
}
