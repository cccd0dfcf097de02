import type { Slice } from '@roc/core';

/** A codec's own settings in a session description: the `name=value` pairs of SDP's `a=fmtp` line. */
export type CodecParameters = Readonly<Record<string, string>>;

/** Turns samples into RTP payloads. Payloads may vary in size and duration, and one write may yield several. */
export interface FrameEncoder {
  /** No payload is larger. */
  readonly maxPayloadBytes: number;
  /** The duration of every full payload, if all have `maxPayloadBytes`; undefined when they vary. */
  readonly fixedDuration: number | undefined;
  /** The duration of most payloads, where there is no `fixedDuration` because their sizes vary. */
  readonly usualDuration?: number;
  /** Where durations vary too: about the longest, which a latency must allow for. */
  readonly longestDuration?: number;
  /** By how much the decoded audio lags, in samples per channel. Capture times allow for it. Default: 0. */
  readonly delay?: number;
  /** What a decoder must be told out of band. */
  readonly parameters: CodecParameters;
  /** Whether `take` has a payload to give. */
  readonly ready: boolean;
  /** Takes up to `duration` samples per channel and returns how many it took: fewer only once it is `ready`. */
  write(samples: Float32Array, offset: number, duration: number): number;
  /** Makes `ready` all that was written. The stream may go on afterwards. */
  flush(): void;
  /**
   * Writes the next payload into `payload`, which has `maxPayloadBytes`, and cuts its `length` to what was written.
   * Returns the payload's duration, by which the timestamp moves on: 0 for configuration or a leading fragment.
   */
  take(payload: Slice): number;
  /** Tells it what share of its payloads, from 0 to 1, will probably be missing at the decoder. */
  expectLoss?(share: number): void;
  /** In bits per second, where `limitBitrate` can lower it. @internal */
  readonly bitrate?: number;
  /** Keeps below this many bits per second from now on, as far as the codec can. Infinity lifts the limit. @internal */
  limitBitrate?(maxBitrate: number): void;
  /** Puts the configuration before the next audio, for a decoder that begins there. @internal */
  repeatConfiguration?(): void;
  /** Frees what the garbage collector cannot. */
  close?(): void;
}

/** Where a payload lies in the stream, for a decoder whose payloads overlap. All in samples per channel. */
export interface PayloadPlacement {
  /** Its timestamp, unwrapped. */
  readonly start: number;
  /** From there to the timestamp of the very next packet; NaN if that has not come. */
  readonly span: number;
  /** The decoder sets it where its audio begins after `start`, for lack of the payload before. It is 0 otherwise. */
  lead: number;
}

/** Turns RTP payloads into samples. It gets them in order, with gaps where packets were lost. */
export interface FrameDecoder {
  /** For a codec whose blocks overlap and vary in length: the longest overlap. `decode` then gets a `placement`. */
  readonly overlap?: number;
  /** With `overlap`: the most blocks that a payload can bundle. Default: 1. */
  readonly maxBlocks?: number;
  /** Why sound payloads yield no audio, and the remedy. The receiver warns of it. */
  readonly problem?: string;
  /** For how long a sender may leave out silence, in samples per channel, and not be taken for gone. Default: 0. */
  readonly maxPause?: number;
  /**
   * The duration of a payload, or a close guess, without decoding it or changing any state.
   * Negative when the payload cannot be of this encoding.
   */
  measure(payload: Slice): number;
  /** The most that `decode` can write for this payload, per channel. Default: what `measure` says. */
  maxDuration?(payload: Slice): number;
  /**
   * Decodes into `samples` from index 0 and returns the duration: 0 when the payload yields no audio by itself,
   * negative when it is damaged. `afterLoss` says that the payload before this one was not decoded.
   */
  decode(payload: Slice, samples: Float32Array, afterLoss: boolean, placement?: PayloadPlacement): number;
  /** For a codec without state: like `decode`, from the index `offset` on, of a payload that `measure` has accepted. @internal */
  decodeAt?(payload: Slice, duration: number, samples: Float32Array, offset: number): void;
  /**
   * The codec's own concealment, which `plc: 'auto'` then uses. Writes the next piece of a gap into `samples`, which
   * has room for 120 ms, and returns its duration; it is called again for more. `missing` is what is left of the gap,
   * Infinity if no end is in sight. `next` is the payload after a loss, if it has come; it is decoded later as usual.
   */
  conceal?(samples: Float32Array, missing: number, next: Slice | undefined): number;
  /** Frees what the garbage collector cannot. */
  close?(): void;
}
