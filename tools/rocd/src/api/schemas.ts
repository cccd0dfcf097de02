// The one description of the JSON of devices and streams. Validation, types and the OpenAPI document all come from it.
import { Type, type Static, type TArray, type TOptional, type TString } from '@sinclair/typebox';
import { choice, closed, figure, ignored, orNull, text, uid } from './schema-parts.js';

export const MOST_ADDRESSES = 16;
/** The library's limit on a linear volume: 24 dB. */
export const MOST_GAIN = 16;
/** In place of a device: whichever is the system's default at the time. */
export const DEFAULT_DEVICE = 'default';

export const Address = closed({
  audio_source: text('Audio packets, as in rtp+rs8m://192.168.0.1:10001', 300),
  audio_repair: Type.Optional(orNull(text('Repair packets, as in rs8m://192.168.0.1:10002', 300))),
  audio_control: Type.Optional(orNull(text('Control packets, as in rtcp://192.168.0.1:10003', 300))),
});
export type Address = Static<typeof Address>;
const addresses = (description: string): TArray<typeof Address> =>
  Type.Array(Address, { minItems: 1, maxItems: MOST_ADDRESSES, description });

/** What streams and stream devices can be given. `null` is the default. */
export const Settings = closed({
  codec: orNull(text('pcm (the default), another name from GET /status, or a whole packet encoding')),
  bitrate: orNull(Type.Integer({ minimum: 1000, maximum: 10_000_000, description: 'Bits a second. Sending only.' })),
  fec_block_source: orNull(Type.Integer({ minimum: 1, description: 'Audio packets in a block. Sending only.' })),
  fec_block_repair: orNull(Type.Integer({ minimum: 1, description: 'Repair packets in a block. Sending only.' })),
  adaptation: orNull(
    Type.Unsafe<'auto' | 'on' | 'off'>({
      type: 'string',
      enum: ['auto', 'on', 'off', null],
      description:
        'Whether FEC, bit rate and silence follow the path. auto (the default): not on multicast. Sending only.',
    }),
  ),
  resending: orNull(
    Type.Boolean({ description: 'Whether lost packets are asked for again. The default is true. Receiving only.' }),
  ),
  low_latency: orNull(
    Type.Boolean({ description: 'The shortest buffers and packets, for a wired network. Set it at both ends.' }),
  ),
  latency: orNull(text('auto (the default), or a time such as 60ms. Receiving only.')),
  latency_backend: orNull(
    Type.Unsafe<'niq' | 'e2e'>({
      type: 'string',
      enum: ['niq', 'e2e', null],
      description: 'What latency holds: the network buffer (niq, the default) or capture to sound. Receiving only.',
    }),
  ),
  latency_offset: orNull(text("The speaker's own delay, such as 12ms, with e2e. Receiving only.")),
  play_channel: Type.Unsafe<string | number | null>({
    type: ['string', 'integer', 'null'],
    maxLength: 16,
    description: 'The one channel to play: left, right, a position such as FC, or a number from 1. Receiving only.',
  }),
  volume: orNull(Type.Number({ minimum: 0, maximum: MOST_GAIN, description: 'A linear gain. The default is 1.' })),
  sender_name: orNull(text('What receivers call this sender. Sending only.', 255)),
  priority: orNull(
    Type.Integer({
      minimum: 0,
      maximum: 100,
      description: 'A receiver with duck lowers all lower ones while this sounds. The default is 0. Sending only.',
    }),
  ),
  duck: Type.Unsafe<string | number | null>({
    type: ['string', 'number', 'null'],
    maxLength: 16,
    description: 'The gain of senders while one of higher priority sounds: -20dB, 10% or 0.1. Receiving only.',
  }),
  allow: orNull(
    Type.Array(text('An address or a network, as in 192.168.0.0/24'), {
      minItems: 1,
      maxItems: 256,
      description: 'Who may send. The default is anyone. Receiving only.',
    }),
  ),
  srtp_key: orNull(
    Type.String({
      maxLength: 128,
      writeOnly: true,
      description: 'The master key and salt in base64: 30 bytes for AES-CM, 28 for AES-GCM. null removes it.',
    }),
  ),
});
export type Settings = Static<typeof Settings>;

export const ConnectionMetrics = closed({
  address: orNull(Type.String({ description: 'The peer' })),
  session_id: orNull(Type.String({ description: 'Names a sender in the routes under sessions. null for a receiver.' })),
  name: orNull(Type.String({ description: 'What a sender calls itself. Anyone can claim any name.' })),
  priority: figure('What a sender claims'),
  volume: figure("A sender's own linear gain in the mix"),
  latency_ms: figure("Audio queued in the receiver's network buffer"),
  target_latency_ms: figure('For end_to_end_latency_ms while there is a sync_error_ms, and otherwise for latency_ms'),
  end_to_end_latency_ms: figure(),
  sync_error_ms: figure('With e2e, about how far the sound may be from its time, either way'),
  round_trip_ms: figure(),
  jitter_ms: figure(),
  drift_ppm: figure(),
  expected_packets: figure(),
  lost_packets: figure(),
  late_packets: figure(),
  repaired_packets: figure(),
  resent_packets: figure('Audio packets that came when asked for again. They do not count as lost.'),
  protection_overhead: figure('Bytes of repair and resent packets for each byte of audio packets, in the last seconds'),
});
export type ConnectionMetrics = Static<typeof ConnectionMetrics>;

export const SessionUpdate = closed({
  volume: Type.Number({
    minimum: 0,
    maximum: MOST_GAIN,
    description: 'A linear gain. It lasts as long as the session.',
  }),
});

export const Metrics = closed({
  levels: Type.Array(Type.Number(), { description: 'The recent peak of each channel, from 0 to 1' }),
  connections: Type.Array(ConnectionMetrics),
  device_latency_ms: figure(),
  underruns: figure(),
  overruns: figure(),
});
export type Metrics = Static<typeof Metrics>;

export const STREAM_STATES = ['starting', 'running', 'idle', 'waiting', 'failed'] as const;
export const Health = closed({
  state: choice(STREAM_STATES, 'idle: nobody sends. waiting: the device is gone. failed: it is being retried.'),
  silence_reason: orNull(Type.String({ description: 'Why nothing is heard, in plain words' })),
  last_error: orNull(Type.String()),
  last_warning: orNull(
    Type.String({ description: 'The latest whose cause is still there, such as why it is out of step' }),
  ),
  metrics: Metrics,
});
export type Health = Static<typeof Health>;
export type StreamState = Health['state'];
/** A message of `GET /events/metrics`, by the UID of the stream or stream device. */
export type MetricsEvent = Record<string, Omit<Health, 'last_error' | 'last_warning'>>;

const ignoredHealth = {
  state: ignored,
  silence_reason: ignored,
  last_error: ignored,
  last_warning: ignored,
  metrics: ignored,
};
const optionalSettings = Type.Partial(Settings).properties;
const encrypted = Type.Boolean({ description: 'Whether there is an srtp_key. Read-only.' });
const echoed = { encrypted: Type.Optional(encrypted), ...ignoredHealth };
const links = {
  to_address: Type.Optional(addresses('Where to send')),
  from_address: Type.Optional(addresses('Where to listen')),
};

const deviceFields = {
  device_uid: uid('Stays the same across restarts'),
  system_name: Type.String({ description: 'What the operating system calls it' }),
  display_name: Type.String(),
  type: choice(['sink', 'source']),
  driver: Type.String(),
  hardware_device: Type.Boolean(),
  stream_device: Type.Boolean(),
  mute: Type.Boolean(),
  volume: orNull(
    Type.Number({
      minimum: 0,
      maximum: MOST_GAIN,
      description: 'A linear gain. null, on a stream device, stands for 1.',
    }),
  ),
};
export const Device = closed(deviceFields);
export type Device = Static<typeof Device>;
export const DeviceUpdate = Type.Partial(Device);
export type DeviceUpdate = Static<typeof DeviceUpdate>;

const streamType = choice(['send', 'recv'], 'send has from_device and to_address; recv has from_address and to_device');
const streamFields = {
  name: Type.Optional(orNull(text('A label for people'))),
  mute: Type.Optional(orNull(Type.Boolean({ description: 'Silences the stream, and keeps its volume' }))),
  ...links,
  ...optionalSettings,
};
const savedDevice = (description: string): TOptional<TString> =>
  Type.Optional(Type.String({ pattern: `${uid('').pattern}|^${DEFAULT_DEVICE}$`, description }));
const givenDevices = {
  from_device: Type.Optional(text('The source to capture: a UID, a system name, or default', 300)),
  to_device: Type.Optional(text('The sink to play to: a UID, a system name, or default', 300)),
  current_device: ignored,
};
export const StreamCreation = closed({
  type: streamType,
  ...givenDevices,
  ...streamFields,
  stream_uid: ignored,
  ...echoed,
});
export type StreamCreation = Static<typeof StreamCreation>;
/** A stream less what is measured. */
export const StreamRecord = closed({
  stream_uid: uid('Stays the same across restarts'),
  type: streamType,
  from_device: savedDevice('The UID of the source to capture, or default'),
  to_device: savedDevice('The UID of the sink to play to, or default'),
  ...streamFields,
});
export type StreamRecord = Static<typeof StreamRecord>;
export const Stream = closed({
  ...Type.Omit(StreamRecord, ['srtp_key']).properties,
  current_device: orNull(uid('The device that it uses now, if there is one. Read-only.')),
  encrypted,
  ...Health.properties,
});
export type Stream = Static<typeof Stream>;
export const StreamUpdate = closed({ ...Type.Partial(StreamRecord).properties, ...givenDevices, ...echoed });
export type StreamUpdate = Static<typeof StreamUpdate>;

const displayName = text('What other applications show');
const StreamDeviceChoices = closed({
  type: choice(['sink', 'source'], 'A sink has to_address; a source has from_address'),
  display_name: Type.Optional(orNull(displayName)),
  mute: Type.Optional(Type.Boolean()),
  ...links,
  ...optionalSettings,
});
export const StreamDeviceCreation = closed({
  ...StreamDeviceChoices.properties,
  ...{ device_uid: ignored, system_name: ignored, driver: ignored, hardware_device: ignored, stream_device: ignored },
  ...echoed,
});
export type StreamDeviceCreation = Static<typeof StreamDeviceCreation>;
/** A stream device less what is measured, or told by the sound server. */
export const StreamDeviceRecord = closed({
  ...StreamDeviceChoices.properties,
  device_uid: deviceFields.device_uid,
  system_name: Type.String({ pattern: '^[a-z0-9._]+$' }),
  display_name: displayName,
  mute: Type.Boolean(),
});
export type StreamDeviceRecord = Static<typeof StreamDeviceRecord>;
export const StreamDevice = closed({
  ...deviceFields,
  ...links,
  ...Type.Partial(Type.Omit(Settings, ['srtp_key'])).properties,
  encrypted,
  ...Health.properties,
});
export type StreamDevice = Static<typeof StreamDevice>;
export const StreamDeviceUpdate = closed({
  ...DeviceUpdate.properties,
  ...Type.Partial(StreamDeviceChoices).properties,
  ...echoed,
});
export type StreamDeviceUpdate = Static<typeof StreamDeviceUpdate>;

export const ChangeEvent = closed({
  type: choice([
    'device_added',
    'device_changed',
    'device_removed',
    'stream_added',
    'stream_changed',
    'stream_removed',
  ]),
  device_uid: Type.Optional(uid('In device events')),
  stream_uid: Type.Optional(uid('In stream events')),
});
export type ChangeEvent = Static<typeof ChangeEvent>;

export const Status = closed({
  machine_name: Type.String({ description: 'Its host name' }),
  version: Type.String(),
  sound_server: closed({
    kind: choice(['pulseaudio', 'pipewire', 'none']),
    reason: orNull(Type.String({ description: 'Why there is none' })),
  }),
  stream_devices: Type.Boolean({ description: 'Whether stream devices can be created now' }),
  codecs: Type.Array(Type.String()),
  default_sink: orNull(uid("The system's default output")),
  default_source: orNull(uid("The system's default input")),
});
export type Status = Static<typeof Status>;

export const ErrorBody = closed({
  error: Type.String({ description: 'A stable code, such as bad_request, not_found or port_in_use' }),
  field: Type.Optional(Type.String({ description: 'The field at fault, as in to_address[1].audio_repair' })),
  message: Type.String(),
});
export type ErrorBody = Static<typeof ErrorBody>;

export const UidParameter = closed({ uid: Type.String() });
export const SessionParameters = closed({ ...UidParameter.properties, session_id: Type.String() });
export type SessionParameters = Static<typeof SessionParameters>;
