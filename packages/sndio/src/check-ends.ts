import { badOption, quote } from '@roc/core';
import type { SharedAudio, Sink, Source } from './terminal.js';

const ROLES = {
  source: { method: 'read', other: 'sink', opener: 'openSource', end: 'a Receiver' },
  sink: { method: 'write', other: 'source', opener: 'openSink', end: 'a Sender' },
} as const;

type Role = keyof typeof ROLES;

/** Refuses what a user has given in place of a source. @internal */
export function checkSource(given: unknown, option = 'source'): Source {
  if (fits(given, 'source')) return given as Source;
  throw badOption(option, explain(given, 'source'));
}

/** Shared audio gets a reader of its own, which the caller must close. All else is left as it is. @internal */
export function readerOf(given: Source | SharedAudio): Source {
  return (given as SharedAudio | undefined)?.openReader?.() ?? (given as Source);
}

/** Like `checkSource`. @internal */
export function checkSink(given: unknown): Sink {
  if (fits(given, 'sink')) return given as Sink;
  throw badOption('sink', explain(given, 'sink'));
}

function fits(given: unknown, role: Role): boolean {
  const fields = Object(given) as Record<string, unknown>;
  return typeof fields[ROLES[role].method] === 'function' && Boolean(fields.spec);
}

function explain(given: unknown, role: Role): string {
  const { other, opener, end } = ROLES[role];
  const fields = Object(given) as Record<string, unknown>;
  if (typeof fields.then === 'function') return `this is a promise; await it first, as in await ${opener}(…)`;
  if (typeof given === 'string') return `this is text; open it first, with await ${opener}(${quote(given)})`;
  if (fits(given, other))
    return `this is a ${other}; audio goes from a source, such as a Receiver, to a sink, such as a Sender`;
  if (typeof fields.pipe === 'function' || (role === 'source' && given instanceof Uint8Array)) {
    return `this carries bytes; open it first, with await ${opener}(…)`;
  }
  return `this is not a ${role}; give ${end} or what ${opener} resolves to`;
}
