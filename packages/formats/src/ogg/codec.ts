import type { SampleSpec } from '@roc/audio';

/** What `durationOf` gives for a header, an empty packet, and whatever else must not reach the decoder. */
export const NOT_AUDIO = -1;

/** What one stream's headers say. It times packets without decoding them, and so without loading any WASM. */
export interface Codec {
  readonly name: 'vorbis' | 'opus' | 'flac';
  /** That of the packet that was timed last. It can change only in FLAC. */
  readonly spec: SampleSpec;
  /** Present if it is lossless: the greatest depth so far. */
  readonly bits?: number;
  /** Samples per channel at the start that are the encoder's delay. */
  readonly preSkip: number;
  /** Samples per channel that a decoder needs to settle, when it starts in the middle. */
  readonly preRoll: number;
  /** Present until it has all the headers that it needs. Throws if they are unusable. */
  addHeader?: ((packet: Buffer) => void) | undefined;
  /** The samples per channel that this packet adds. Packets must come in order. */
  durationOf(bytes: Buffer, start: number, end: number): number;
  /** Present where each packet states its own spec: true once one has differed from the headers. */
  readonly hasChanged?: boolean;
  /** Present where a packet's duration depends on the one before: the next does not follow the last. */
  restart?(): void;
  createDecoder(): Promise<PacketDecoder>;
}

export interface PacketDecoder {
  /** Puts `duration` samples per channel into `samples`, in the order of the spec. Gives false for a bad packet. */
  decode(packet: Buffer, samples: Float32Array, duration: number): boolean;
  free?(): void;
}
