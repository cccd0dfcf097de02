import type { CodecParameters, FrameDecoder, FrameEncoder, SampleSpec } from '@roc/audio';
import type { RtpFormat } from '@roc/sdp';

/** What an RTP payload type stands for. */
export interface Encoding {
  readonly payloadType: number;
  readonly codec: Codec;
  /** What follows the `@`, such as `s16_be`. Its meaning is up to the codec. */
  readonly subformat: string | undefined;
  readonly spec: SampleSpec;
  readonly parameters: CodecParameters;
}

export interface EncoderOptions {
  /** The duration wished for each packet, in samples per channel. */
  readonly packetDuration: number;
  readonly maxPayloadBytes: number;
  /** Bits per second, within the codec's `bitrateRange`. Undefined: the codec's default. */
  readonly bitrate?: number;
  /** From 0 to 10: how much CPU to spend on the sound. Undefined: the codec's default. A codec may ignore it. */
  readonly complexity?: number;
  /** Whether every receiver is told the encoder's `parameters`, as in RTSP, so that the stream need not carry them. */
  readonly isDescribed?: boolean;
}

/** A payload format. It is a plain object: write your own and give it to `EncodingRegistry.registerCodec`. */
export interface Codec {
  /** The FORMAT in an encoding's text, such as `pcm`: lower-case letters, digits and underscores. */
  readonly name: string;
  /** Of a packet, where the sender does not choose. Default: 5. */
  readonly defaultPacketLengthMs?: number;
  /** The only lengths that a sender may choose, if the codec cannot do all. */
  readonly packetLengthsMs?: readonly number[];
  /** Throws a `RocError` for an encoding that the codec cannot do. */
  check?(encoding: Encoding): void;
  /** The bits per second that a sender may ask for. A codec without this method has no choice. */
  bitrateRange?(encoding: Encoding): { readonly min: number; readonly max: number };
  /** The encoder shortens packets as far as it must to keep within `maxPayloadBytes`. */
  createEncoder(encoding: Encoding, options: EncoderOptions): FrameEncoder;
  /** `encoding.parameters` holds the `parameters` of the encoder at the other end. */
  createDecoder(encoding: Encoding): FrameDecoder;
  /**
   * How SDP names an encoding whose `parameters` are its encoder's. Without this method, or where it gives undefined,
   * the encoding gets a name that only we understand.
   */
  describe?(encoding: Encoding): Omit<RtpFormat, 'payloadType'> | undefined;
  /** The reverse of `describe`. Undefined for the format of another codec; a `RocError` for a faulty one of its own. */
  recognize?(format: RtpFormat): Pick<Encoding, 'subformat' | 'spec' | 'parameters'> | undefined;
}
