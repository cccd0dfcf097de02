import type { SampleSpec } from '@roc/audio';
import { RocError } from '@roc/core';
import { frameDecoders } from '@roc/native';
import { FlacFrameHeader } from '../flac/flac-frame-header.js';
import { parseStreamInfo, withTags } from '../flac/read-flac-metadata.js';
import { sameSpec } from '../framed/runs.js';
import { whyNoDecoders } from '../framed/why-no-decoders.js';
import { NOT_AUDIO, type Codec, type PacketDecoder } from './codec.js';

// 0 "\x7fFLAC"   5 version 16   7 number of header packets 16   9 the start of a FLAC file, up to its STREAMINFO
// RFC 9639, section 10.1. The tags come next, then any other metadata, and then a frame in each packet.
const STREAM_INFO_OFFSET = 9;

export class FlacCodec implements Codec {
  readonly name = 'flac';
  readonly preSkip = 0;
  readonly preRoll = 0;
  bits: number;
  hasChanged = false;
  private header: FlacFrameHeader;

  constructor(head: Buffer) {
    this.header = new FlacFrameHeader(parseStreamInfo(head.subarray(STREAM_INFO_OFFSET)));
    this.bits = this.header.metadata.bits;
  }

  get spec(): SampleSpec {
    return this.header.spec;
  }

  addHeader: Codec['addHeader'] = (tags) => {
    this.header = new FlacFrameHeader(withTags(this.header.metadata, tags));
    this.addHeader = undefined;
  };

  durationOf(bytes: Buffer, start: number, end: number): number {
    const { header } = this;
    if (!header.parse(bytes, start, end)) return NOT_AUDIO;
    this.bits = Math.max(this.bits, header.bits);
    this.hasChanged ||= header.bits !== header.metadata.bits || !sameSpec(header.spec, header.metadata.spec);
    return header.duration;
  }

  createDecoder(): Promise<PacketDecoder> {
    const decoders = frameDecoders;
    if (!decoders) throw new RocError('UNSUPPORTED', `it is Ogg FLAC: ${whyNoDecoders()}`);
    const header = new FlacFrameHeader(this.header.metadata);
    return Promise.resolve({
      decode: (packet, samples) =>
        header.parse(packet, 0, packet.length) && header.decodeFrame(decoders, packet, 0, packet.length, samples) > 0,
    });
  }
}
