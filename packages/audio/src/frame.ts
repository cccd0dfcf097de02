/** What a frame holds. A mixed frame can carry several. */
export const FrameFlag = {
  /** Audio that came from packets, or from the user. */
  Signal: 1,
  /** Silence or concealment in place of packets that are missing. */
  Gap: 2,
  /** The first sample does not continue the previous frame, because audio was skipped. */
  Discontinuity: 4,
} as const;

/** A run of interleaved float samples, nominally within ±1, on its way between stages. */
export class Frame {
  /** Index of the first sample in `samples`. */
  offset = 0;
  /** Samples per channel. */
  duration = 0;
  flags = 0;
  /** When the first sample was captured, on the local monotonic clock. NaN if unknown. */
  captureTimeMs = NaN;
  /** How much more than was asked a reader may give, to end with a whole packet. There is room for it. @internal */
  spareDuration = 0;

  constructor(public samples: Float32Array = new Float32Array(0)) {}
}
