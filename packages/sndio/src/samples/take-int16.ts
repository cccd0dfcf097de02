import type { Sink, Source } from '../terminal.js';
import { checkSamples, type Samples } from './check-samples.js';
import { Int16Bridge } from './int16-bridge.js';

/** A source that this library has made. Unlike a driver's own, it also fills an Int16Array. */
export interface OpenedSource extends Source {
  read(samples: Samples): number | Promise<number>;
}

/** A sink that this library has made. Unlike a driver's own, it also takes an Int16Array. */
export interface OpenedSink extends Sink {
  write(samples: Samples): void | Promise<void>;
}

/** Replaces the source's `read` in place, so that the pump reaches its other members at no cost. */
export function readingInt16(source: Source): OpenedSource {
  const readFloats = source.read.bind(source);
  const bridge = new Int16Bridge(source.spec);
  const { count } = source.spec.channels;
  const readInt16 = (samples: Int16Array): number | Promise<number> => {
    checkSamples(samples, source.spec);
    const floats = bridge.borrow(samples.length);
    const read = readFloats(floats);
    if (typeof read === 'number') return bridge.fromFloats(floats, samples, read);
    return read.then((duration) => bridge.fromFloats(floats, samples, duration));
  };
  const read = (samples: Samples): number | Promise<number> => {
    if (!(samples instanceof Float32Array)) return readInt16(samples);
    // Room for less than one frame would be answered with 0, which means the end.
    if (samples.length < count) checkSamples(samples, source.spec);
    return readFloats(samples);
  };
  return Object.assign(source, { read });
}

/** The same for a sink's `write`. */
export function writingInt16(sink: Sink): OpenedSink {
  const writeFloats = sink.write.bind(sink);
  const bridge = new Int16Bridge(sink.spec);
  const writeInt16 = (samples: Int16Array): void | Promise<void> => {
    const floats = bridge.toFloats(samples, 0, checkSamples(samples, sink.spec));
    const written = writeFloats(floats);
    return written ? written.then(() => bridge.giveBack(floats)) : bridge.giveBack(floats);
  };
  const write = (samples: Samples): void | Promise<void> =>
    samples instanceof Float32Array ? writeFloats(samples) : writeInt16(samples);
  return Object.assign(sink, { write });
}
