import { decodePcm, parsePcmFormat, pcmByteCount, pcmSampleCount, type PcmFormat } from '@roc/codecs';
import { badOption } from '@roc/core';
import { alignedDuration } from './aligned-duration.js';

const FLOAT32_ARRAY = parsePcmFormat('f32');
const FLOAT64_ARRAY = parsePcmFormat('f64');
const INT16_ARRAY = parsePcmFormat('s16');
const REMEDY = 'write a Buffer, a Float32Array or an Int16Array';

/** Turns chunks of PCM, cut anywhere, into frames. A frame is valid until the next one is asked for. */
export class PcmAssembler {
  private readonly frame: Float32Array;
  private rest = new Uint8Array(0);
  private restFormat: PcmFormat;

  constructor(
    private readonly format: PcmFormat,
    private readonly channelCount: number,
    longestDuration: number,
  ) {
    const step = alignedDuration(format, channelCount);
    this.frame = new Float32Array(Math.ceil(longestDuration / step) * step * channelCount);
    this.restFormat = format;
  }

  *push(chunk: unknown): Generator<Float32Array, void> {
    if (!ArrayBuffer.isView(chunk)) throw badOption('chunk', `this is not audio; ${REMEDY}`);
    const format = this.formatOf(chunk);
    if (this.rest.length > 0 && format.name !== this.restFormat.name) {
      throw badOption(
        'chunk',
        'the one before ended inside a frame; complete it before changing to another type of array',
      );
    }
    const view = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, view]) : view;
    const sampleCount = this.wholeSamples(format, bytes, alignedDuration(format, this.channelCount));
    this.rest = new Uint8Array(bytes.subarray(pcmByteCount(format, sampleCount)));
    this.restFormat = format;
    yield* this.decode(format, bytes, sampleCount);
  }

  /** What waited for a byte boundary. A frame that lacks some of its channels is dropped. */
  end(): Generator<Float32Array, void> {
    return this.decode(this.restFormat, this.rest, this.wholeSamples(this.restFormat, this.rest, 1));
  }

  /** Arrays of floats and of 16-bit integers hold samples, whatever the format. Other views hold its bytes. */
  private formatOf(chunk: ArrayBufferView): PcmFormat {
    const { format } = this;
    if (chunk instanceof Float32Array) return FLOAT32_ARRAY;
    if (chunk instanceof Int16Array) return INT16_ARRAY;
    if (chunk instanceof Float64Array) return format.name === 'f64_be' ? format : FLOAT64_ARRAY;
    const elementBits = 'BYTES_PER_ELEMENT' in chunk ? 8 * Number(chunk.BYTES_PER_ELEMENT) : 8;
    if (elementBits === 8 || (elementBits === format.containerBits && format.kind !== 'float')) return format;
    const problem = `the elements of this ${chunk.constructor.name} are not samples in ${format.name}`;
    throw badOption('chunk', `${problem}; state their \`format\`, or ${REMEDY}`);
  }

  private wholeSamples(format: PcmFormat, bytes: Uint8Array, step: number): number {
    const count = pcmSampleCount(format, bytes.length);
    return count - (count % (step * this.channelCount));
  }

  private *decode(format: PcmFormat, bytes: Uint8Array, sampleCount: number): Generator<Float32Array, void> {
    const { frame } = this;
    for (let done = 0; done < sampleCount; done += frame.length) {
      const count = Math.min(frame.length, sampleCount - done);
      decodePcm(format, bytes, pcmByteCount(format, done), frame, 0, count);
      yield count === frame.length ? frame : frame.subarray(0, count);
    }
  }
}
