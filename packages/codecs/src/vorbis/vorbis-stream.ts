import { ChannelMapper, defaultLayout, type ChannelLayout, type SampleSpec } from '@roc/audio';
import type { Vorbis, VorbisSynthesizer } from '@roc/native';
import { channelOrder } from './channel-order.js';
import { inspectHeaders } from './inspect-headers.js';
import type { VorbisShape } from './parse-headers.js';

/** Decodes the packets of one configuration into the layout of the encoding. */
export class VorbisStream {
  private readonly order: Int32Array;
  private readonly mapper: ChannelMapper | undefined;
  private readonly unmapped: Float32Array;

  private constructor(
    readonly synthesizer: VorbisSynthesizer,
    readonly shape: VorbisShape,
    private readonly essence: Buffer,
    layout: ChannelLayout,
  ) {
    const own = shape.channelCount === layout.count ? layout : defaultLayout(shape.channelCount);
    this.order = channelOrder(own);
    this.mapper = own === layout ? undefined : new ChannelMapper(own, layout);
    this.unmapped = new Float32Array(this.mapper ? (own.count * shape.longSize) / 2 : 0);
  }

  /** Or else what is wrong with the headers, and the remedy. */
  static open(library: Vorbis, headers: readonly Uint8Array[], { rate, channels }: SampleSpec): VorbisStream | string {
    const shape = inspectHeaders(headers);
    // The payload type fixes the clock of the timestamps.
    if (shape && shape.rate !== rate) {
      return `its Vorbis configuration is for ${shape.rate} Hz, not ${rate} Hz; give both ends the same rate`;
    }
    const synthesizer = new library.Synthesizer();
    if (!shape || !synthesizer.open(headers[0], headers[2])) {
      return 'its Vorbis configuration is damaged, or its codebooks are too large; check the sender';
    }
    return new VorbisStream(synthesizer, shape, Buffer.concat([headers[0], headers[2]]), channels);
  }

  /** Whether these headers differ from its own in their comments at most. */
  matches([identification, , setup]: readonly Uint8Array[]): boolean {
    const { essence } = this;
    return (
      essence.subarray(0, identification.length).equals(identification) &&
      essence.subarray(identification.length).equals(setup)
    );
  }

  /** Gives the duration written from index `at`: 0 for a first packet, and -1 for a damaged one. */
  decode(bytes: Uint8Array, offset: number, size: number, samples: Float32Array, at: number): number {
    if (this.mapper === undefined) return this.synthesizer.decode(bytes, offset, size, samples, at, this.order);
    const duration = this.synthesizer.decode(bytes, offset, size, this.unmapped, 0, this.order);
    if (duration > 0) this.mapper.map(this.unmapped, 0, samples, at, duration);
    return duration;
  }
}
