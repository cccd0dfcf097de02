import { EncodingRegistry, type Encoding } from '@roc/codecs';
import { badOption, checkBoolean, checkChoice, checkInteger, parseTime } from '@roc/core';
import type { FecScheme } from '@roc/packet';
import { MAX_PRIORITY } from '../control/introduction.js';
import { checkName } from '../control/sender-name.js';
import { checkBitrate } from './check-bitrate.js';
import { encodingOfCodec, refuseCodecName } from './codec-names.js';
import { presetOf } from './presets.js';
import { checkStreamOptions, STREAM_OPTION_NAMES, type StreamConfig, type PipelineOptions } from './stream-options.js';

/** The scale is that of libopus. */
const MAX_COMPLEXITY = 10;

/** `auto` takes the scheme from the protocols of each slot. */
export type FecEncoding = 'auto' | 'none' | FecScheme;

/** @internal */
export const FEC_ENCODINGS: readonly FecEncoding[] = ['auto', 'none', 'rs8m', 'ldpc'];

/** Whether FEC, the bit rate and the sending of silence follow the receivers' reports. `auto`: not on multicast. */
export type Adaptation = 'auto' | 'on' | 'off';

export interface SenderPipelineOptions extends PipelineOptions {
  /**
   * `pcm`, `l24`, `opus`, `vorbis`, `pcmu`, `pcma`, or an encoding as for `packetEncoding`. Our receivers learn it over
   * the control endpoint, and need no option. Default: `pcm`.
   */
  readonly codec?: string;
  /** As in `101:pcm@s24_be/48000/stereo`. Default: 16 bits at 44100 Hz, mono or stereo, which every receiver knows. */
  readonly packetEncoding?: string;
  /** For Opus and Vorbis: bits per second, or text such as `128k`. Default: the codec's own. */
  readonly bitrate?: number | string;
  /** For Opus, from 0 to 10: how much CPU the encoder spends on the sound. 4 takes half of the default, which is 9. */
  readonly complexity?: number;
  /** Default: `5ms` (`10ms` for Opus), or less where that would make a datagram larger than 1452 bytes. */
  readonly packetLength?: string;
  /** Default: `auto`. */
  readonly fecEncoding?: FecEncoding;
  /** Source packets in a FEC block. Default: 18, or as the path needs. */
  readonly fecBlockSource?: number;
  /** Repair packets in a FEC block. Giving it fixes the whole block. Default: 10, or as the path needs. */
  readonly fecBlockRepair?: number;
  /** Shuffle the packets of each block, which adds the block's length to the latency. Default: false. */
  readonly interleaving?: boolean;
  /** `on` vouches that every listener of a multicast group is ours, with a control endpoint. Default: `auto`. */
  readonly adaptation?: Adaptation;
  /** What receivers get as `session.name`: up to 255 bytes of UTF-8. It needs a control endpoint. */
  readonly name?: string;
  /** From 0 to 100. While it sounds, a receiver with `duck` lowers the senders below it. It needs a control endpoint. Default: 0. */
  readonly priority?: number;
}

/** @internal */
export const SENDER_OPTION_NAMES = [
  ...STREAM_OPTION_NAMES,
  'codec',
  'packetEncoding',
  'bitrate',
  'complexity',
  'packetLength',
  'fecEncoding',
  'fecBlockSource',
  'fecBlockRepair',
  'interleaving',
  'adaptation',
  'name',
  'priority',
] as const satisfies (keyof SenderPipelineOptions)[];

export interface SenderConfig extends StreamConfig {
  /** Whether the sender steers the latency. */
  readonly tunes: boolean;
  readonly encoding: Encoding;
  /** Whether receivers are told the encoding. */
  readonly announcesEncoding: boolean;
  /** Bits per second. Undefined: the codec's default. */
  readonly bitrate: number | undefined;
  /** Undefined: the codec's default. */
  readonly complexity: number | undefined;
  /** Undefined: the default. */
  readonly packetLengthMs: number | undefined;
  readonly fecEncoding: FecEncoding;
  readonly sourceCount: number;
  readonly repairCounts: Readonly<Record<FecScheme, number>>;
  /** What the user has said of the FEC block. `lowLatency` leaves no time to resend, and has a block of its own. */
  readonly fixedFec: 'nothing' | 'length' | 'all';
  readonly interleaving: boolean;
  readonly adaptation: Adaptation;
  readonly name: string | undefined;
  readonly priority: number;
}

export function checkSenderOptions(options: SenderPipelineOptions, encodings: EncodingRegistry): SenderConfig {
  const stream = checkStreamOptions(options);
  if (stream.latency.profile === 'speech') {
    throw badOption(
      'latencyProfile',
      'speech works on the queue of a receiver; give it to the receiver, and drop it here',
    );
  }
  const standard = stream.spec.channels.count === 1 ? '11:pcm@s16_be/44100/mono' : '10:pcm@s16_be/44100/stereo';
  const { codec, packetLength, fecEncoding = 'auto', interleaving = false, adaptation = 'auto' } = options;
  if (codec !== undefined && options.packetEncoding !== undefined) {
    throw badOption('codec', 'it says the same as `packetEncoding`; give only one of them');
  }
  refuseCodecName('packetEncoding', options.packetEncoding);
  const packetEncoding = (codec === undefined ? options.packetEncoding : encodingOfCodec(codec)) ?? standard;
  const preset = presetOf(options);
  const { fecBlockSource = preset.fecBlockSource, fecBlockRepair, complexity } = options;
  const repairCount =
    fecBlockRepair === undefined ? undefined : checkInteger('fecBlockRepair', fecBlockRepair, 1, 0xffff);
  const encoding = new EncodingRegistry(encodings).register(packetEncoding, codec === undefined ? undefined : 'codec');
  return {
    ...stream,
    tunes: stream.latency.profile === 'responsive' || stream.latency.profile === 'gradual',
    encoding,
    announcesEncoding: codec !== undefined,
    bitrate: options.bitrate === undefined ? undefined : checkBitrate(options.bitrate, encoding),
    complexity: complexity === undefined ? undefined : checkInteger('complexity', complexity, 0, MAX_COMPLEXITY),
    packetLengthMs:
      packetLength === undefined ? shortestFrom(preset.packetMs, encoding) : checkPacketLength(packetLength, encoding),
    fecEncoding: checkChoice('fecEncoding', fecEncoding, FEC_ENCODINGS),
    sourceCount: checkInteger('fecBlockSource', fecBlockSource, 1, 0xffff),
    repairCounts: repairCount ? { rs8m: repairCount, ldpc: repairCount } : preset.repairCounts,
    fixedFec: repairCount || options.lowLatency ? 'all' : options.fecBlockSource === undefined ? 'nothing' : 'length',
    interleaving: checkBoolean('interleaving', interleaving),
    adaptation: checkChoice('adaptation', adaptation, ['auto', 'on', 'off']),
    name: options.name === undefined ? undefined : checkName(options.name),
    priority: checkInteger('priority', options.priority ?? 0, 0, MAX_PRIORITY),
  };
}

function shortestFrom(lengthMs: number | undefined, { codec }: Encoding): number | undefined {
  return lengthMs && (codec.packetLengthsMs?.find((each) => each >= lengthMs) ?? lengthMs);
}

function checkPacketLength(text: string, { codec }: Encoding): number {
  const lengthMs = parseTime('packetLength', text, 0.125, 500);
  const { name, packetLengthsMs = [lengthMs] } = codec;
  if (packetLengthsMs.includes(lengthMs)) return lengthMs;
  throw badOption('packetLength', `${name} has no packets of ${text}; use one of ${packetLengthsMs.join('ms, ')}ms`);
}
