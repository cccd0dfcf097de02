// When a receiver asks again, and with what chance of success. The sender plans its FEC by the same rules.

/** A path that has lost nothing yet is taken to lose this share. */
export const LEAST_LOSS = 0.01;
/** The share of packets that may stay lost: at 200 a second, one in over an hour. */
export const ACCEPTED_LOSS = 1e-6;
/** Requests that do not wait for the answer to the one before may add this share to the traffic. */
const HASTE_SHARE = 0.3;
const MAX_FIRST_COPIES = 4;
/** More are never needed on a path that is of any use. */
const MAX_TRIES = 30;

/** The chance that a request or its answer is lost. */
export function failureChance(loss: number): number {
  return 1 - (1 - loss) ** 2;
}

/** How many requests bring `loss` down to `accepted`. */
export function triesNeeded(loss: number, accepted = ACCEPTED_LOSS): number {
  return Math.min(Math.ceil(Math.log(accepted / loss) / Math.log(failureChance(Math.min(loss, 0.9)))), MAX_TRIES);
}

/**
 * The least time from one request for a packet to the next, `sinceFirstMs` after the first. Few packets are still
 * missing after each round trip, so haste gets ever cheaper.
 */
export function leastIntervalMs(loss: number, timeoutMs: number, sinceFirstMs: number): number {
  const copies = Math.min(Math.max(HASTE_SHARE / loss, 1), MAX_FIRST_COPIES);
  return timeoutMs / copies / 2 ** Math.floor(sinceFirstMs / timeoutMs);
}

/** How many requests a receiver can make within `windowMs` of its first. */
export function triesWithin(windowMs: number, loss: number, timeoutMs: number, tickMs: number): number {
  let tries = 0;
  for (let atMs = 0; atMs <= windowMs && tries < MAX_TRIES; tries++) {
    atMs += tickMs * Math.max(1, Math.ceil(leastIntervalMs(loss, timeoutMs, atMs) / tickMs));
  }
  return tries;
}
