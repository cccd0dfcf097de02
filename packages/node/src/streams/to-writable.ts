import { Writable } from 'node:stream';
import { parsePcmFormat } from '@roc/codecs';
import { checkKeys } from '@roc/core';
import { checkSink, type Sink } from '@roc/sndio';
import { PcmAssembler } from './pcm-assembler.js';

/** A long chunk is written in pieces of this length, so that `destroy` does not wait for all of it to be played. */
const PIECE_MS = 20;

export interface ToWritableOptions {
  /** One of `PCM_FORMAT_NAMES`, such as `s16_le`. Default: `f32_le`. */
  readonly format?: string;
}

/**
 * Takes raw interleaved PCM at the sink's rate and channels, cut anywhere; a Float32Array or an Int16Array is taken
 * as samples in any format. It asks for one chunk at a time, and closes the sink when it ends or is destroyed.
 */
export function toWritable(sink: Sink, options: ToWritableOptions = {}): Writable {
  checkSink(sink);
  checkKeys(options, ['format']);
  const format = parsePcmFormat(options.format ?? 'f32_le', 'format');
  const assembler = new PcmAssembler(format, sink.spec.channels.count, (PIECE_MS * sink.spec.rate) / 1000);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= (async () => sink.close())());

  async function writeAll(frames: Iterable<Float32Array>): Promise<void> {
    for (const frame of frames) {
      if (closing) return;
      await sink.write(frame);
    }
  }

  return new Writable({
    // Otherwise Node turns a Float32Array into anonymous bytes or, before 20.13, refuses it.
    objectMode: true,
    highWaterMark: 1,
    write(chunk: unknown, _encoding, done) {
      writeAll(assembler.push(chunk)).then(() => done(), done);
    },
    final(done) {
      writeAll(assembler.end())
        .then(close)
        .then(() => done(), done);
    },
    destroy(error, done) {
      close().then(
        () => done(error),
        (failure: Error) => done(error ?? failure),
      );
    },
  });
}
