import { parsePcmFormat } from '@roc/codecs';
import { formatTime, type Logger } from '@roc/core';
import type { ByteReader, ContainerHeader } from '@roc/formats';
import { withoutTrailer } from '../../bytes/without-trailer.js';
import type { BlockDecoder } from '../../raw/block-decoder.js';
import { BlockSource } from '../../raw/block-source.js';
import { g711Blocks } from '../../raw/g711-blocks.js';
import { pcmBlocks } from '../../raw/pcm-blocks.js';
import type { Source } from '../../terminal.js';

/**
 * Reads uncompressed samples, and gives undefined for a codec. libsndfile refuses or misreads the headers that programs
 * write into pipes.
 */
export async function openPlainSource(
  reader: ByteReader,
  { rate, channels, encoding, dataStart, dataBytes = Infinity, trailerBytes }: ContainerHeader,
  logger: Logger,
): Promise<Source | undefined> {
  if (encoding === undefined) return undefined;
  const { layout, order } = channels;
  const isG711 = encoding === 'alaw' || encoding === 'ulaw';
  const decoder = isG711 ? g711Blocks(encoding, layout.count) : pcmBlocks(parsePcmFormat(encoding), layout.count);
  await reader.seek(dataStart);
  return new BlockSource(trailerBytes === undefined ? reader : withoutTrailer(reader, trailerBytes), {
    spec: { rate, channels: layout },
    subformat: encoding.replace(/_[bl]e$/, ''),
    decoder: order.every((to, from) => to === from) ? decoder : reordering(decoder, order),
    dataBytes,
    onEnd(foundBytes) {
      if (dataBytes === Infinity || foundBytes >= dataBytes) return;
      const missing = formatTime((1000 * (dataBytes - foundBytes)) / decoder.blockBytes / rate);
      logger.warn(`${reader.input.name} is truncated: it ends ${missing} before its header says`);
    },
  });
}

function reordering(decoder: BlockDecoder, order: Int32Array): BlockDecoder {
  const sorted = new Float32Array(order.length);
  return {
    ...decoder,
    decode(bytes, offset, samples, at, duration) {
      decoder.decode(bytes, offset, samples, at, duration);
      for (let start = at; start < at + duration * order.length; start += order.length) {
        for (let channel = 0; channel < order.length; channel++) sorted[order[channel]] = samples[start + channel];
        samples.set(sorted, start);
      }
    },
  };
}
