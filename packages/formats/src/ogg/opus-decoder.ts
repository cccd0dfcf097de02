import { importLate } from '@roc/core';
import type { OpusDecoderHandle } from 'libopus-wasm';
import type { PacketDecoder } from './codec.js';
import { OpusSplitter } from './opus-splitter.js';

/** The rate of Ogg Opus's clock. The rate in its header only tells what the encoder was given. */
export const OPUS_RATE = 48_000;
export const SILENT_CHANNEL = 255;

export interface OpusLayout {
  readonly streamCount: number;
  /** The first so many streams are stereo, and the others mono. */
  readonly coupledCount: number;
  /** For each channel of the file, its index among those of all the streams. */
  readonly mapping: readonly number[];
  /** For each channel of the file, its index in the output. */
  readonly order: Int32Array;
  readonly gain: number;
}

/** Decodes any number of channels, with one libopus decoder for each stream. */
export class OpusDecoder implements PacketDecoder {
  private readonly decoders: OpusDecoderHandle[] = [];
  private readonly splitter = new OpusSplitter();

  private constructor(private readonly layout: OpusLayout) {}

  static async create(layout: OpusLayout): Promise<OpusDecoder> {
    const { createDecoder } = await importLate(() => import('libopus-wasm'));
    const decoder = new OpusDecoder(layout);
    try {
      for (let stream = 0; stream < layout.streamCount; stream++) {
        const channels = stream < layout.coupledCount ? 2 : 1;
        decoder.decoders.push(await createDecoder({ sampleRate: OPUS_RATE, channels }));
      }
    } catch (error) {
      decoder.free();
      throw error;
    }
    return decoder;
  }

  decode(packet: Buffer, samples: Float32Array, duration: number): boolean {
    const { decoders, splitter } = this;
    const { mapping, order, gain } = this.layout;
    const channelCount = mapping.length;
    if (mapping.includes(SILENT_CHANNEL)) samples.fill(0, 0, duration * channelCount);
    splitter.begin(packet);
    for (let stream = 0, firstIndex = 0; stream < decoders.length; stream++) {
      const width = decoders[stream].channels;
      const decoded = tryDecode(decoders[stream], splitter.next(stream === decoders.length - 1));
      if (decoded?.length !== duration * width) return false;
      for (let channel = 0; channel < channelCount; channel++) {
        const side = mapping[channel] - firstIndex;
        if (side < 0 || side >= width || mapping[channel] === SILENT_CHANNEL) continue;
        for (let from = side, to = order[channel]; from < decoded.length; from += width, to += channelCount) {
          samples[to] = gain * decoded[from];
        }
      }
      firstIndex += width;
    }
    return true;
  }

  free(): void {
    for (const decoder of this.decoders.splice(0)) decoder.free();
  }
}

function tryDecode(decoder: OpusDecoderHandle, packet: Buffer | undefined): Float32Array | undefined {
  try {
    return packet && decoder.decodeFloat(packet);
  } catch {
    return undefined;
  }
}
