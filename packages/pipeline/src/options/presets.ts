import type { LatencyProfile } from '@roc/audio';
import type { FecScheme } from '@roc/packet';

/** Defaults that belong together. An option that the user gives wins over each. */
export interface Preset {
  /** Undefined: the pump's own. */
  readonly frameMs?: number;
  /** The least length of a packet. Undefined: the codec's default. */
  readonly packetMs?: number;
  readonly fecBlockSource: number;
  /** LDPC needs at least seven. */
  readonly repairCounts: Readonly<Record<FecScheme, number>>;
  /** For `auto`. */
  readonly startMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  /** The least time without audio that ends a session by default. Undefined: the watchdog's own. */
  readonly minNoPlayMs?: number;
  /** For `e2e`. It has to cover the FEC block, the network and the device. */
  readonly inStepLatency: string;
  /** For `e2e` with `auto`: what a receiver asks for beyond its usual delay. */
  readonly inStepReserveMs: number;
  /** What is left of that where it would take the latency past `maxMs`. */
  readonly inStepLeastReserveMs: number;
}

/** In step, there is room for every codec's FEC block, and the time to learn the sender's clock before it is heard. */
const USUAL: Preset = {
  fecBlockSource: 18,
  repairCounts: { rs8m: 10, ldpc: 10 },
  startMs: 200,
  minMs: 15,
  maxMs: 1000,
  inStepLatency: '1s',
  // An outage of 100 ms, and as long again to ask for its packets on a lossy path.
  inStepReserveMs: 200,
  inStepLeastReserveMs: 200,
};

/** For a wired network. `auto` starts where it can stay, since it takes a second to shed 2 ms. */
const LOW_LATENCY: Preset = {
  frameMs: 1,
  packetMs: 1,
  fecBlockSource: 4,
  repairCounts: { rs8m: 2, ldpc: 7 },
  startMs: 5,
  minMs: 5,
  maxMs: 50,
  inStepLatency: '30ms',
  inStepReserveMs: 10,
  inStepLeastReserveMs: 3,
};

/** A conversation starts near where it will stay. Its short latency must not make each stall the end of the call. */
const SPEECH: Preset = { ...USUAL, startMs: 60, minNoPlayMs: 1000 };
const LOW_LATENCY_SPEECH: Preset = { ...LOW_LATENCY, minNoPlayMs: SPEECH.minNoPlayMs };

export function presetOf(options: { readonly lowLatency?: boolean; readonly latencyProfile?: LatencyProfile }): Preset {
  if (options.latencyProfile === 'speech') return options.lowLatency ? LOW_LATENCY_SPEECH : SPEECH;
  return options.lowLatency ? LOW_LATENCY : USUAL;
}
