import { fstatSync, statSync, type BigIntStats } from 'node:fs';

/**
 * The stats of a path or a descriptor that may be a pipe. A plain stat of one would mislead the program's later
 * imports, as `importLate` explains. One with big integers does not.
 */
export function lookAt(target: string | number): BigIntStats {
  return typeof target === 'string' ? statSync(target, { bigint: true }) : fstatSync(target, { bigint: true });
}
