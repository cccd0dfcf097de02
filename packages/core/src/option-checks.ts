import { hintFor } from './option-hints.js';
import { RocError } from './roc-error.js';

function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    // An object without a prototype, or parsed JSON with a `toString` key, has no text.
    return 'an object';
  }
}

/** A user's value as it should appear in a one-line message. @internal */
export function quote(value: unknown): string {
  const text = typeof value === 'string' ? JSON.stringify(value) : textOf(value).replace(/\s+/g, ' ');
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

/** @internal */
export function badOption(option: string, message: string): RocError {
  return new RocError('BAD_OPTION', message, { option });
}

/** @internal */
export function checkInteger(option: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const wanted = `a whole number from ${min} to ${max}`;
  if (typeof value === 'string' && /^\s*[+-]?\d+\s*$/.test(value)) {
    throw badOption(
      option,
      `${quote(value)} is text; give it as a number, with Number(…) or without quotes: ${wanted}`,
    );
  }
  throw badOption(option, `${quote(value)} is not allowed; use ${wanted}`);
}

/** @internal */
export function checkChoice<const T extends string>(option: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw badOption(option, `${quote(value)} is not known; use one of ${choices.join(', ')}`);
}

/** @internal */
export function checkBoolean(option: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  if (value === 'true' || value === 'false') {
    throw badOption(option, `${quote(value)} is text; give the boolean true or false, without quotes`);
  }
  throw badOption(option, `${quote(value)} is not allowed; use true or false`);
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. @internal */
export function checkKeys(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new RocError('BAD_OPTION', `expected an object with ${known.join(', ')}, not ${quote(options)}`);
  }
  if (options instanceof AbortSignal || options instanceof AbortController) {
    throw badOption('signal', 'it is given in place of the options; put it into them, as in { signal }');
  }
  if (options instanceof Promise) throw new RocError('BAD_OPTION', 'the options are a promise; await it first');
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const hint = hintFor(unknown, known);
  const list = `the options are ${known.join(', ')}`;
  throw badOption(
    unknown,
    hint ? `there is no such option here; ${hint} (${list})` : `there is no such option; ${list}`,
  );
}

/** @internal */
export function checkSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.throwIfAborted === 'function') return signal;
  throw badOption('signal', "this is not an AbortSignal; give an AbortController's `signal`");
}
