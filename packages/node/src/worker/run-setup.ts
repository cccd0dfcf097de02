import { badOption, importLate, messageOf, quote } from '@roc/core';
import type { Context } from '../context.js';

/** Calls the default export of the module at `url`. An abort gives up the wait for it. */
export function runSetup(url: string, context: Context, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => resolve(), { once: true });
    call(url, context).then(resolve, (error) => {
      reject(badOption('setup', `${quote(url)} failed: ${messageOf(error).split('\n')[0]}`));
    });
  });
}

async function call(url: string, context: Context): Promise<void> {
  // A CommonJS module compiled from `export default` has it one level further down.
  const setup = [defaultOf(await importLate(() => import(url)))]
    .flatMap((first) => [first, defaultOf(first)])
    .find(isSetup);
  if (!setup) throw new Error('its default export is not a function; export one that takes a Context');
  await setup(context);
}

const defaultOf = (exported: unknown): unknown => (exported as { default?: unknown } | undefined)?.default;
const isSetup = (value: unknown): value is (context: Context) => unknown => typeof value === 'function';
