/** Milliseconds of latency gained or shed per millisecond: a change of pitch of 4 cents. Both ends must agree on it. @internal */
export const GLIDE_RATE = 0.0025;

/** From the sample captured at `startMs` on, the latency moves towards `toMs`. @internal */
export interface Glide {
  readonly startMs: number;
  readonly toMs: number;
}

/**
 * The latency that the receivers of one sender share, for each time of capture by the sender's clock. It depends on
 * the sample alone, so all agree on it whenever they were told.
 * @internal
 */
export class LatencyPlan {
  /** Each of the `glides` ends the one before it. */
  constructor(
    readonly fromMs: number,
    readonly glides: readonly Glide[] = [],
  ) {}

  /** Where it comes to rest. */
  get finalMs(): number {
    return this.glides.at(-1)?.toMs ?? this.fromMs;
  }

  at(captureMs: number): number {
    const { glides } = this;
    let latencyMs = this.fromMs;
    for (let i = 0; i < glides.length; i++) {
      const endMs = i + 1 < glides.length ? Math.min(captureMs, glides[i + 1].startMs) : captureMs;
      const reachMs = GLIDE_RATE * Math.max(endMs - glides[i].startMs, 0);
      latencyMs += Math.min(Math.max(glides[i].toMs - latencyMs, -reachMs), reachMs);
    }
    return latencyMs;
  }
}
