import type { FrameDecoder } from '@roc/audio';
import type { Slice } from '@roc/core';
import { decodeSamples } from '@roc/native';
import { pcmByteCount, pcmSampleCount, type PcmFormat } from './pcm-format.js';

export class PcmDecoder implements FrameDecoder {
  constructor(
    private readonly format: PcmFormat,
    private readonly channelCount: number,
    private readonly convert = decodeSamples,
  ) {}

  measure(payload: Slice): number {
    const duration = Math.floor(pcmSampleCount(this.format, payload.length) / this.channelCount);
    // Packed formats may leave spare bits in the last byte, but never a spare byte.
    return pcmByteCount(this.format, duration * this.channelCount) === payload.length ? duration : -1;
  }

  decode(payload: Slice, samples: Float32Array): number {
    const duration = this.measure(payload);
    const sampleCount = duration * this.channelCount;
    if (duration < 0 || sampleCount > samples.length) return -1;
    this.decodeAt(payload, duration, samples, 0);
    return duration;
  }

  decodeAt(payload: Slice, duration: number, samples: Float32Array, offset: number): void {
    this.convert(this.format, payload.bytes, payload.offset, samples, offset, duration * this.channelCount);
  }
}
