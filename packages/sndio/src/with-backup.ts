import { describeSpec, RESAMPLER_PROFILES, sameChannels, type ResamplerProfile } from '@roc/audio';
import { checkChoice, checkKeys, checkLogger, Logger, messageOf, quote, RocError } from '@roc/core';
import { BackupLoop, type BackupLoopOptions } from './backup-loop.js';
import { BackupSwitch } from './backup-switch.js';
import type { InputTarget } from './bytes/targets.js';
import { checkSource } from './check-ends.js';
import { SOURCE_KEYS, type OpenOptions } from './open-options.js';
import { openSource } from './open-source.js';
import { readingInt16, type OpenedSource } from './samples/take-int16.js';
import { canReopen } from './sources/can-reopen.js';
import { isAway, listKindOf } from './sources/open-links.js';
import { restart } from './sources/restart.js';
import type { Source } from './terminal.js';

const CLOCK = { hasClock: true, close: () => Promise.resolve(), [Symbol.asyncDispose]: () => Promise.resolve() };

const isSource = (backup: unknown): backup is Source =>
  typeof backup === 'object' && backup !== null && 'spec' in backup;

export interface BackupOptions extends Omit<OpenOptions, 'append' | 'like'> {
  /** Used where the backup's rate is not the main source's. Default: `medium`. */
  readonly resamplerProfile?: ResamplerProfile;
}

/**
 * Gives a source that is `main`, with `backup` playing in a loop whenever `main` is idle, each time from its beginning.
 * The backup is a source, or what `openSource` takes. The result has the spec and the clock of `main`, ends with it, and
 * closes both. If the backup cannot be opened, `main` stays open.
 */
export async function withBackup(
  main: Source,
  backup: InputTarget | Source,
  options: BackupOptions = {},
): Promise<OpenedSource> {
  checkSource(main, 'main');
  if (isSource(backup) || backup instanceof Promise) checkSource(backup, 'backup');
  checkKeys(options, [...SOURCE_KEYS, 'resamplerProfile']);
  const { logger: given, signal, resamplerProfile = 'medium', ...encoding } = options;
  const logger = checkLogger(given ?? new Logger());
  const profile = checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES);
  if (main.idle === undefined) {
    throw new RocError('BAD_OPTION', 'the main source is never idle, so a backup would never play; give a receiver');
  }
  /** The backup is read by the clock of `main`. A station must know that, and so must a list. A pipe is left to wait. */
  const asLive = (source: Source): Source => {
    if (source.seek || source.duration === Infinity) source.joinTo?.({ ...CLOCK, spec: main.spec });
    return source;
  };
  const open = async (target: InputTarget, options: OpenOptions): Promise<Source> =>
    asLive(
      await openSource(
        target,
        typeof target === 'string' && listKindOf(target) ? { ...options, endlessSpec: main.spec } : options,
      ),
    );
  const standIn: Source = { ...CLOCK, spec: main.spec, read: () => 0 };
  const openFirst = async (target: InputTarget): Promise<Source> => {
    if (!encoding.keepTrying || typeof target !== 'string' || !listKindOf(target))
      return open(target, { ...encoding, logger, signal });
    // No sender must wait for a station. The loop goes on trying, while the receiver plays.
    return open(target, { ...encoding, keepTrying: false, logger, signal }).catch(async (error: unknown) => {
      if (!(await isAway(target, error))) throw error;
      logger.warn(`silence takes the place of the backup until it answers: ${messageOf(error)}`);
      return standIn;
    });
  };
  const source = isSource(backup) ? asLive(backup) : await openFirst(backup);
  try {
    const name = typeof backup === 'string' && listKindOf(backup) !== 'url' ? quote(backup) : 'the backup';
    if (source.duration === 0) throw new RocError('BAD_FILE', `${name} has no audio; name another file`);
    const { spec } = main;
    if (source.spec.rate !== spec.rate || !sameChannels(source.spec.channels, spec.channels)) {
      logger.notice(`converting ${describeSpec(source.spec)} from the backup to ${describeSpec(spec)}`);
    }
    // What there is to say about the file is said in the first round.
    // A station that has gone off the air meanwhile is waited for.
    const keepTrying = encoding.keepTrying || source.duration === Infinity;
    const again = { ...encoding, keepTrying, logger: new Logger({ level: 'silent' }) };
    let reopen: BackupLoopOptions['reopen'] =
      source.seek && ((played: Source): Promise<Source> => restart(played).then(() => played));
    // A file that is opened anew can be replaced while the receiver runs. A list starts its next round without a gap.
    if (typeof backup === 'string' && canReopen(backup) && !(source.seek && listKindOf(backup) === 'list'))
      reopen = (played, signal) => played.close().then(() => open(backup, { ...again, signal }));
    const loop = new BackupLoop(source, { spec, profile, logger, reopen });
    if (source === standIn) loop.rewind();
    return readingInt16(new BackupSwitch(main, loop));
  } catch (error) {
    await source.close();
    throw error;
  }
}
