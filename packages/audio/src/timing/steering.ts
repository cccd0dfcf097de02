import type { LatencyProfile } from './latency-config.js';

/** The speed stays within ±0.5%, or 9 cents of pitch, of which steering takes at most 5 cents. */
const MAX_SPEED_CHANGE = 0.005;
export const MAX_STEERING = 0.003;
/** The speed glides to a new value over this time, so that the pitch has no steps. */
const SMOOTHING_MS = 500;
const RESPONSIVE_SETTLING_MS = 2000;
const GRADUAL_SETTLING_MS = 3500;
/** A target below this has little room for an error, so `auto` is responsive there. */
const SHORT_TARGET_MS = 30;

/** The time in which an error of latency falls to a third. */
export function settlingMs(profile: LatencyProfile, targetMs: number): number {
  const isResponsive =
    profile === 'responsive' || profile === 'speech' || (profile === 'auto' && targetMs < SHORT_TARGET_MS);
  return isResponsive ? RESPONSIVE_SETTLING_MS : GRADUAL_SETTLING_MS;
}

/** The speed after `durationMs` of gliding from `speed` towards the one that offsets `drift` and adds `steering`. */
export function easeSpeed(speed: number, drift: number, steering: number, durationMs: number): number {
  const change = within(drift + within(steering, MAX_STEERING), MAX_SPEED_CHANGE);
  return speed + (1 + change - speed) * Math.min(1, durationMs / SMOOTHING_MS);
}

function within(value: number, limit: number): number {
  return Math.min(Math.max(value, -limit), limit);
}
