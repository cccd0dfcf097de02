import { RESOLUTION_MS } from '../clock/audio-loop.js';

const DEFAULT_LATENCY_MS = 60;
/** Even a real-time thread wakes up to 2 ms late, and the sound server's may too. */
const LEAST_DEVICE_MS = 3.3;
/** A receiver is ahead of this by whatever has arrived early. */
const LEAST_MARGIN_MS = RESOLUTION_MS + 1;
/** Up to here the device gets the larger share, because its periods are what costs CPU. */
const CHEAP_DEVICE_MS = 40;
const MOST_DEVICE_MS = 1000;
/** The longest frame, and the prefetch on top. */
const RING_SPARE_MS = 1500;

/** How a user's `ioLatency` is shared out. */
export interface Buffering {
  /** Asked of the sound system. It covers delays of the device's thread. */
  readonly deviceMs: number;
  /** What the ring holds when the next write is due. It covers delays of JavaScript. */
  readonly marginMs: number;
  /** The size of the ring. */
  readonly ringMs: number;
}

export function bufferingOf(latencyMs = DEFAULT_LATENCY_MS): Buffering {
  const shareMs = Math.max(latencyMs / 2, Math.min((2 * latencyMs) / 3, CHEAP_DEVICE_MS));
  const deviceMs = Math.min(Math.max(shareMs, LEAST_DEVICE_MS), MOST_DEVICE_MS);
  return { deviceMs, marginMs: Math.max(latencyMs - deviceMs, LEAST_MARGIN_MS), ringMs: 2 * latencyMs + RING_SPARE_MS };
}
