import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import type { SenderSlot } from '@roc/pipeline';

/** Roc reports every 200 ms, and takes one report to notice a sender. */
const FIRST_ANSWER_MS = 500;
const STEP_MS = 10;

export interface LingerOptions {
  /** A very short stream is over before its receivers have answered, and waits for that. Default: long ago. */
  readonly firstSentMs?: number;
  readonly leastMs?: number;
  /** Reads the answers and sends the reports. False ends the wait. */
  readonly exchange: (nowMs: number) => boolean;
}

/** Between the last packet and the BYE: waits until the receivers have had the time to play it, or to ask for it again. */
export async function linger(slots: readonly SenderSlot[], options: LingerOptions): Promise<void> {
  const { firstSentMs = -Infinity, leastMs = 0, exchange } = options;
  const endedMs = monotonicMs();
  const patienceMs = Math.min(FIRST_ANSWER_MS, firstSentMs + FIRST_ANSWER_MS - endedMs);
  // Each is taken once: later reports tell of a queue that is already draining.
  const lingersMs: (number | undefined)[] = [];
  while (exchange(monotonicMs())) {
    const waitsMs = slots.map((slot, i) => Math.max((lingersMs[i] ??= slot.lingerMs) ?? patienceMs, slot.resendingMs));
    if (monotonicMs() - endedMs >= Math.max(leastMs, ...waitsMs)) return;
    await sleep(STEP_MS);
  }
}
