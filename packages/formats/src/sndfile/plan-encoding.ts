import { defaultLayout, sameChannels, type ChannelLayout, type ChannelPosition, type SampleSpec } from '@roc/audio';
import { badOption, checkChoice, checkKeys, quote, RocError } from '@roc/core';
import type { Sndfile, SndfileEncoder } from '@roc/native';
import { arrange, FIXED_ORDERS, keepOrder, type Speakers } from '../channel-arrangement.js';
import type { Container } from './containers.js';
import { ENCODINGS, type Encoding } from './encodings.js';

interface EncodingRequest {
  readonly spec: SampleSpec;
  readonly subformat: string;
  /** The user's options for this format, not yet checked. */
  readonly options: Readonly<Record<string, unknown>>;
}

/** How one file is to be written, with everything checked. */
export interface EncodingPlan {
  readonly container: Container;
  readonly encoding: Encoding;
  readonly order: Int32Array;
  /** Whether readers will take the channels for other loudspeakers, since the format cannot name them. */
  readonly losesLayout: boolean;
  readonly composeHeader: ((dataBytes: number | undefined) => Buffer) | undefined;
  openEncoder(): SndfileEncoder;
}

/** Floats in a file keep their overs, up to the limit that all of Roc has. */
const MAX_MAGNITUDE = 65_536;
/** LAME's scale ends just short of the library's. */
const MAX_COMPRESSION = 0.999;
/** Beyond it, the header of a FLAC frame counts in tens. */
const MAX_FLAC_ANY_RATE = 65_535;
const RAW_BIG_ENDIAN = 0x2004_0000;

export function planEncoding(
  library: Sndfile,
  container: Container,
  { spec, subformat, options }: EncodingRequest,
  seekable: boolean,
): EncodingPlan {
  const encoding = ENCODINGS[checkChoice('subformat', subformat, container.subformats ?? [])];
  const label = container.name === subformat ? subformat : `${container.name}@${subformat}`;
  if (!seekable && !container.pipes) {
    throw new RocError(
      'UNSUPPORTED',
      `${label} needs an output that can seek; write a file, or use wav, flac, ogg or au`,
    );
  }
  const { rates, maxRate = Infinity, maxChannels = Infinity } = { ...container, ...encoding };
  if (rates ? !rates.includes(spec.rate) : spec.rate > maxRate) {
    throw badOption('rate', `${label} cannot hold ${spec.rate} Hz; use ${rates?.join(', ') ?? `at most ${maxRate}`}`);
  }
  if (container.name === 'flac' && spec.rate > MAX_FLAC_ANY_RATE && spec.rate % 10 !== 0) {
    throw badOption('rate', `${label} cannot hold ${spec.rate} Hz; above ${MAX_FLAC_ANY_RATE} use a multiple of 10`);
  }
  const { count } = spec.channels;
  if (count > maxChannels)
    throw badOption('channels', `${label} cannot hold ${count} channels; use at most ${maxChannels}`);
  const quality = qualityOf(options, encoding, label);
  const isOgg = subformat === 'vorbis' || subformat === 'opus';
  const fixed = FIXED_ORDERS[isOgg ? 'vorbis' : 'flac'][count - 1];
  const isFixed = count > 2 && count <= 8 && (isOgg || container.name === 'flac');
  const isUsual = spec.channels.positions === undefined || sameChannels(spec.channels, defaultLayout(count));
  const { composeHeader } = container;
  const audio = { spec, subformat, sampleBytes: encoding.sampleBytes ?? 1 };

  return {
    container,
    encoding,
    order: isFixed ? orderFor(spec.channels, fixed, label) : keepOrder(spec.channels).order,
    losesLayout: !isFixed && !isUsual && !container.holdsLayout,
    composeHeader: composeHeader && ((dataBytes) => composeHeader(audio, dataBytes)),
    openEncoder() {
      const encoder = new library.Encoder();
      const magnitude = encoding.sampleBytes !== undefined && encoding.bits === 0 ? MAX_MAGNITUDE : 1;
      const format = (composeHeader ? RAW_BIG_ENDIAN : container.code) | encoding.code;
      const failure = encoder.open(format, spec.rate, count, encoding.bits, magnitude);
      if (failure !== undefined) {
        throw new RocError('UNSUPPORTED', `libsndfile cannot write this ${label}: ${failure} Choose another format`);
      }
      // Without the header that is written last, players can time MP3 only by a constant bit rate.
      const isConstant = subformat === 'mp3' && !seekable;
      if (quality !== undefined) encoder.setCompression(Math.min(1 - quality, MAX_COMPRESSION), isConstant);
      return encoder;
    },
  };
}

function qualityOf(
  options: EncodingRequest['options'],
  { defaultQuality }: Encoding,
  label: string,
): number | undefined {
  checkKeys(options, ['quality']);
  const { quality } = options;
  if (quality === undefined) return defaultQuality;
  if (defaultQuality === undefined) throw badOption('quality', `${label} has no such setting; leave it out`);
  if (typeof quality === 'number' && quality >= 0 && quality <= 1) return quality;
  throw badOption('quality', `${quote(quality)} is not allowed; use a number from 0, for the smallest file, to 1`);
}

/** A lone pair of surround channels is the same pair, whether it is called side or back. */
const SIDE_OF: Partial<Record<ChannelPosition, ChannelPosition>> = { BL: 'SL', BR: 'SR' };

function orderFor(layout: ChannelLayout, speakers: Speakers, label: string): Int32Array {
  const { positions } = layout;
  const offered = arrange(layout.count, speakers);
  // Tracks come back in the order in which they were written.
  if (positions === undefined) return offered.order;
  const order = Int32Array.from(speakers, (speaker = 'FC') =>
    positions.indexOf(positions.includes(speaker) ? speaker : (SIDE_OF[speaker] ?? speaker)),
  );
  if (!order.includes(-1) && new Set(order).size === order.length) return order;
  throw badOption('channels', `${label} cannot hold ${layout.name}; use ${offered.layout.name}, or write wav`);
}
