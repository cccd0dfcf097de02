import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, RocError, type Logger, type RocErrorCode } from '@roc/core';

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 15_000;
/** Icecast says "not found" while a station's source is away. */
const PASSING: readonly RocErrorCode[] = ['NETWORK_FAILURE', 'HOST_NOT_FOUND', 'NOT_FOUND'];

/** How long to wait after so many failures in a row. Listeners that were cut off together come back apart. */
export function backOffMs(failures: number, random = Math.random): number {
  return Math.min(FIRST_WAIT_MS * 2 ** failures, LONGEST_WAIT_MS) * (0.75 + 0.25 * random());
}

/** Fails with the signal's reason. */
export function backOff(failures: number, signal: AbortSignal | undefined): Promise<void> {
  return sleep(backOffMs(failures), undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** @internal */
export const mayPass = (error: unknown): boolean => error instanceof RocError && PASSING.includes(error.code);

/** Repeats `attempt` for as long as it fails in a way that may pass. @internal */
export async function keepTrying<Result>(
  attempt: () => Promise<Result>,
  { logger, signal }: { readonly logger: Logger; readonly signal?: AbortSignal },
): Promise<Result> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (!mayPass(error)) throw error;
      logger.log(failures === 0 ? 'warn' : 'debug', `${causeOf(error)}; trying again until it answers`);
      await backOff(failures, signal);
    }
  }
}

/** A message less its remedy, for when we apply one ourselves. */
export const causeOf = (error: unknown): string => messageOf(error).replace(/; [^;]*$/, '');
