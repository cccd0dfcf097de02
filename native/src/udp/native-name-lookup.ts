import { addonPart } from '../addon.js';

/**
 * One call of `getaddrinfo`, on a thread that nobody waits for. Node's own look-ups share two threads, so that two slow
 * names hold up all others, and the process cannot exit before they have ended.
 */
export interface NativeNameLookup {
  /** The numeric addresses, or why there are none. Undefined while the look-up runs. */
  answer(): string[] | 'EAI_AGAIN' | 'ENOTFOUND' | undefined;
}

/** Undefined without the addon, and outside Linux. Its twin is `lookup` of `node:dns`. */
export const NativeNameLookup = addonPart<{ NameLookup?: new (name: string) => NativeNameLookup }>()?.NameLookup;
