/**
 * `intact` never changes the speed, so the audio stays bit-exact and the latency is left to drift. `speech`, for
 * receivers, reaches the target within seconds by shortening pauses and by time-stretching that keeps the pitch.
 */
export type LatencyProfile = 'auto' | 'responsive' | 'gradual' | 'intact' | 'speech';

/** @internal */
export const LATENCY_PROFILES: readonly LatencyProfile[] = ['auto', 'responsive', 'gradual', 'intact', 'speech'];

/** @internal */
export interface LatencyConfig {
  /** The target to begin with. The latency is fixed when `minMs` equals `maxMs`, and adapts between them otherwise. */
  readonly startMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  /** How far from the target the latency may be before it is put right by a jump. Undefined: by the target. */
  readonly toleranceMs: number | undefined;
  readonly profile: LatencyProfile;
}
