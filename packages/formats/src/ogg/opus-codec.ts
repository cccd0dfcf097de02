import { opusPacketDuration } from '@roc/codecs';
import { Slice } from '@roc/core';
import type { Codec } from './codec.js';
import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';
import { OPUS_RATE, OpusDecoder, SILENT_CHANNEL } from './opus-decoder.js';
import { streamSpec } from './stream-spec.js';

//  0            8         9          10         12           16     18       19        20        21
//  | "OpusHead" | version | channels | pre-skip | input rate | gain | family | streams | coupled | mapping
// RFC 7845, section 5.1. Family 0 ends before the streams.
const VERSION_OFFSET = 8;
const CHANNELS_OFFSET = 9;
const PRE_SKIP_OFFSET = 10;
const GAIN_OFFSET = 16;
const FAMILY_OFFSET = 18;
const STREAMS_OFFSET = 19;
const MAPPING_OFFSET = 21;

/** Mono or stereo, surround, ambisonics, and unrelated channels. Family 3 would need a mixing matrix. */
const FAMILIES = [0, 1, 2, 255];
/** The RFC asks for at least 80 ms. More costs little, and lets the decoder's predictors settle fully. */
const PRE_ROLL = OPUS_RATE / 2;

export function opusCodec(head: Buffer): Codec {
  if (head.length <= FAMILY_OFFSET) throw damagedHeader('its Opus header is cut short');
  if (head[VERSION_OFFSET] > 15)
    throw unsupportedStream(`it is Ogg Opus of the unknown version ${head[VERSION_OFFSET]}`);
  const channelCount = head[CHANNELS_OFFSET];
  const family = head[FAMILY_OFFSET];
  if (!FAMILIES.includes(family)) throw unsupportedStream(`it is Opus with channel mapping family ${family}`);
  const { spec, order } = streamSpec(OPUS_RATE, channelCount, family <= 1);

  const [streamCount, coupledCount, ...mapping] =
    family === 0
      ? [1, channelCount - 1, 0, 1].slice(0, 2 + channelCount)
      : head.subarray(STREAMS_OFFSET, MAPPING_OFFSET + channelCount);
  const isValid =
    mapping.length === channelCount &&
    streamCount >= Math.max(coupledCount, 1) &&
    mapping.every((index) => index < streamCount + coupledCount || index === SILENT_CHANNEL);
  if (!isValid) throw damagedHeader(`its Opus header does not map its ${channelCount} channels`);

  const gainDb = head.readInt16LE(GAIN_OFFSET) / 256;
  const packet = new Slice();
  return {
    name: 'opus',
    spec,
    preSkip: head.readUInt16LE(PRE_SKIP_OFFSET),
    preRoll: PRE_ROLL,
    // The comment header needs no test of its own: "Op" reads as a packet that is too long.
    durationOf: (bytes, start, end) => opusPacketDuration(packet.set(bytes, start, end - start)),
    createDecoder: () => OpusDecoder.create({ streamCount, coupledCount, mapping, order, gain: 10 ** (gainDb / 20) }),
  };
}
