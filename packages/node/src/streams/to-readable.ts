import { Readable } from 'node:stream';
import { encodePcm, parsePcmFormat, pcmByteCount } from '@roc/codecs';
import { checkKeys } from '@roc/core';
import { checkSource, frameDurationOf, parseFrameLength, readerOf, type SharedAudio, type Source } from '@roc/sndio';
import { alignedDuration } from './aligned-duration.js';

export interface ToReadableOptions {
  /** One of `PCM_FORMAT_NAMES`, such as `s16_le`. Default: `f32_le`. */
  readonly format?: string;
  /** The audio in one chunk, from `100us` to `1s`. Default: `10ms`. */
  readonly frameLength?: string;
}

/** A source as raw interleaved PCM. It reads one frame ahead at most, and closes the source, but not a session, when it ends or is destroyed. */
export function toReadable(source: Source | SharedAudio, options: ToReadableOptions = {}): Readable {
  const reader = checkSource(readerOf(source));
  try {
    return readableOf(reader, options);
  } catch (error) {
    if (reader !== source) void reader.close();
    throw error;
  }
}

function readableOf(source: Source, options: ToReadableOptions): Readable {
  checkKeys(options, ['format', 'frameLength']);
  const format = parsePcmFormat(options.format ?? 'f32_le', 'format');
  const { count } = source.spec.channels;
  const step = alignedDuration(format, count);
  const frame = new Float32Array(
    Math.ceil(frameDurationOf(parseFrameLength(options.frameLength), source.spec.rate) / step) * step * count,
  );
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= (async () => source.close())());

  async function nextChunk(): Promise<Buffer | null> {
    const sampleCount = (await source.read(frame)) * count;
    if (sampleCount === 0) return close().then(() => null);
    // Not from Node's shared pool: a consumer can then view the chunk's whole `buffer` as a typed array.
    const chunk = Buffer.alloc(pcmByteCount(format, sampleCount));
    encodePcm(format, frame, 0, chunk, 0, sampleCount);
    return chunk;
  }

  return new Readable({
    highWaterMark: pcmByteCount(format, frame.length),
    read() {
      nextChunk()
        .then((chunk) => this.destroyed || this.push(chunk))
        .catch((error: Error) => this.destroy(error));
    },
    destroy(error, done) {
      close().then(
        () => done(error),
        (failure: Error) => done(error ?? failure),
      );
    },
  });
}
