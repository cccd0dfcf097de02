import { defaultLayout, MAX_CHANNELS, sampleSpec } from '@roc/audio';
import { installAdvice, RocError } from '@roc/core';
import { loadVorbis, type Vorbis } from '@roc/native';
import type { Codec, Encoding } from '../codec.js';
import { isVorbisLayout } from './channel-order.js';
import { bitrateRange } from './choose-quality.js';
import { inspectHeaders } from './inspect-headers.js';
import { parseConfigurations } from './packed-configuration.js';
import { VorbisDecoder } from './vorbis-decoder.js';
import { VorbisEncoder } from './vorbis-encoder.js';

function requireVorbis(): Vorbis {
  const library = loadVorbis(installAdvice('libvorbis'));
  if (typeof library === 'string') throw new RocError('UNSUPPORTED', library);
  return library;
}

/** RFC 5215. */
export const vorbisCodec: Codec = {
  name: 'vorbis',

  check({ subformat }) {
    if (subformat !== undefined) {
      throw new RocError('BAD_OPTION', 'vorbis has no sub-format; write it like vorbis/44100/stereo');
    }
    requireVorbis();
  },

  bitrateRange: ({ spec }) => bitrateRange(requireVorbis(), spec),

  createEncoder: ({ spec }, options) => new VorbisEncoder(requireVorbis(), spec, options),

  createDecoder: ({ spec, parameters }) => new VorbisDecoder(requireVorbis(), spec, parameters.configuration),

  describe({ spec: { rate, channels }, parameters }) {
    return isVorbisLayout(channels) ? { name: 'vorbis', rate, channelCount: channels.count, parameters } : undefined;
  },

  recognize({ name, rate, channelCount, parameters }): Pick<Encoding, 'subformat' | 'spec' | 'parameters'> | undefined {
    if (name.toLowerCase() !== 'vorbis') return undefined;
    const { configuration } = parameters;
    if (!configuration)
      return { subformat: undefined, spec: sampleSpec(rate, defaultLayout(channelCount)), parameters: {} };
    const shapes = parseConfigurations(configuration)?.map(({ headers }) => inspectHeaders(headers));
    const shape = shapes?.find((each) => each?.rate === rate);
    if (shape) {
      // A description may leave out the channels, so the configuration has the last word on them.
      return {
        subformat: undefined,
        spec: sampleSpec(rate, defaultLayout(shape.channelCount)),
        parameters: { configuration },
      };
    }
    const fault = shapes?.[0]
      ? `is for ${shapes[0].rate} Hz, but the stream has ${rate} Hz`
      : `is damaged, or has over ${MAX_CHANNELS} channels or too large codebooks`;
    throw new RocError('BAD_OPTION', `the Vorbis configuration ${fault}; get the description from the sender again`);
  },
};
