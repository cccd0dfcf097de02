import { EncodingRegistry, type Encoding } from '@roc/codecs';
import { badOption, checkBoolean, checkChoice, checkInteger, parseTime } from '@roc/core';
import type { FecScheme } from '@roc/packet';
import { checkBitrate } from './check-bitrate.js';
import { presetOf } from './presets.js';
import { checkStreamOptions, STREAM_OPTION_NAMES, type StreamConfig, type PipelineOptions } from './stream-options.js';

/** `auto` takes the scheme from the protocols of each slot. */
export type FecEncoding = 'auto' | 'none' | FecScheme;

/** @internal */
export const FEC_ENCODINGS: readonly FecEncoding[] = ['auto', 'none', 'rs8m', 'ldpc'];

export interface SenderPipelineOptions extends PipelineOptions {
  /** As in `101:pcm@s24_be/48000/stereo`. Default: 16 bits at 44100 Hz, mono or stereo, which every receiver knows. */
  readonly packetEncoding?: string;
  /** For Opus and Vorbis: bits per second, or text such as `128k`. Default: the codec's own. */
  readonly bitrate?: number | string;
  /** Default: `5ms` (`10ms` for Opus), or less where that would make a datagram larger than 1452 bytes. */
  readonly packetLength?: string;
  /** Default: `auto`. */
  readonly fecEncoding?: FecEncoding;
  /** Source packets in a FEC block. Default: 18. */
  readonly fecBlockSource?: number;
  /** Repair packets in a FEC block. Default: 10. */
  readonly fecBlockRepair?: number;
  /** Shuffle the packets of each block, which adds the block's length to the latency. Default: false. */
  readonly interleaving?: boolean;
}

/** @internal */
export const SENDER_OPTION_NAMES = [
  ...STREAM_OPTION_NAMES,
  'packetEncoding',
  'bitrate',
  'packetLength',
  'fecEncoding',
  'fecBlockSource',
  'fecBlockRepair',
  'interleaving',
] as const satisfies (keyof SenderPipelineOptions)[];

export interface SenderConfig extends StreamConfig {
  /** Whether the sender steers the latency. */
  readonly tunes: boolean;
  readonly encoding: Encoding;
  /** Bits per second. Undefined: the codec's default. */
  readonly bitrate: number | undefined;
  /** Undefined: the default. */
  readonly packetLengthMs: number | undefined;
  readonly fecEncoding: FecEncoding;
  readonly sourceCount: number;
  readonly repairCounts: Readonly<Record<FecScheme, number>>;
  readonly interleaving: boolean;
}

export function checkSenderOptions(options: SenderPipelineOptions, encodings: EncodingRegistry): SenderConfig {
  const stream = checkStreamOptions(options);
  const standard = stream.spec.channels.count === 1 ? '11:pcm@s16_be/44100/mono' : '10:pcm@s16_be/44100/stereo';
  const { packetEncoding = standard, packetLength, fecEncoding = 'auto', interleaving = false } = options;
  const preset = presetOf(options);
  const { fecBlockSource = preset.fecBlockSource, fecBlockRepair } = options;
  const repairCount =
    fecBlockRepair === undefined ? undefined : checkInteger('fecBlockRepair', fecBlockRepair, 1, 0xffff);
  const encoding = new EncodingRegistry(encodings).register(packetEncoding);
  return {
    ...stream,
    tunes: stream.latency.profile === 'responsive' || stream.latency.profile === 'gradual',
    encoding,
    bitrate: options.bitrate === undefined ? undefined : checkBitrate(options.bitrate, encoding),
    packetLengthMs:
      packetLength === undefined ? shortestFrom(preset.packetMs, encoding) : checkPacketLength(packetLength, encoding),
    fecEncoding: checkChoice('fecEncoding', fecEncoding, FEC_ENCODINGS),
    sourceCount: checkInteger('fecBlockSource', fecBlockSource, 1, 0xffff),
    repairCounts: repairCount ? { rs8m: repairCount, ldpc: repairCount } : preset.repairCounts,
    interleaving: checkBoolean('interleaving', interleaving),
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
