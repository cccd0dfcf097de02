import type { Session } from 'roc';

/** For the log. The name is in quotes, so that it cannot pass for our own words. */
export function describeSession({ name, address }: Pick<Session, 'name' | 'address'>): string {
  // The log would put a flag in place of a word in backticks.
  return name === undefined ? address : `${JSON.stringify(name.replaceAll('`', "'"))} at ${address}`;
}
