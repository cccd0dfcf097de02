import { badOption, RocError } from '@roc/core';
import { listKindOf, openChain, withBackup, type Receiver, type Source } from 'roc';
import { FileEncoding } from './file-encoding.js';
import type { Invocation } from './tool.js';

/** The receiver, with what `--backup` names playing while it is idle. */
export async function addBackup({ line, logger, signal }: Invocation, receiver: Receiver): Promise<Source> {
  const backups = line.list('backup');
  if (backups.length === 0) {
    const idle = (['backupFormat', 'backupEncoding', 'shuffle'] as const).find((option) => line.has(option));
    if (idle) throw badOption(idle, 'there is no backup; add `backup`, or drop this');
    return receiver;
  }
  const encoding = new FileEncoding(line, { whole: 'backupEncoding', format: 'backupFormat' });
  const shared = { resamplerProfile: line.choice('resamplerProfile'), logger, signal };
  const opening = { shuffle: line.has('shuffle'), output: line.text('output') };
  try {
    return await encoding.apply(async (encoded) => {
      const fields = { ...encoded, ...opening };
      const keepTrying = line.has('keepTrying') && listKindOf(backups[0]) !== undefined;
      if (backups.length === 1) return withBackup(receiver, backups[0], { ...fields, ...shared, keepTrying });
      return withBackup(receiver, await openChain(backups, { ...fields, ...shared, convertTo: receiver.spec }), shared);
    });
  } catch (error) {
    if (!(error instanceof RocError) || error.option === 'output' || error.option?.startsWith('backup')) throw error;
    throw new RocError(error.code, error.message.replace(/^input: /, ''), { option: 'backup', cause: error });
  }
}
