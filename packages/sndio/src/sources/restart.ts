import { RocError } from '@roc/core';
import { checkSource } from '../check-ends.js';
import type { Source } from '../terminal.js';

/** Takes a source back to its beginning, also after it has ended. */
export async function restart(source: Source): Promise<void> {
  checkSource(source);
  if (!source.seek) throw new RocError('UNSUPPORTED', 'a pipe or a device cannot start again; save it to a file first');
  await source.seek(0);
}
