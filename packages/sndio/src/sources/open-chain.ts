import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeSpec, RESAMPLER_PROFILES, sameChannels, sampleSpec } from '@roc/audio';
import type { Channels, ResamplerProfile, SampleSpec } from '@roc/audio';
import { badOption, checkChoice, checkKeys, checkLogger, Logger, quote } from '@roc/core';
import type { InputTarget } from '../bytes/targets.js';
import { parseIoUri } from '../io-uri.js';
import { nearestSubformat } from '../nearest-subformat.js';
import { SOURCE_KEYS, type OpenOptions } from '../open-options.js';
import { openSource } from '../open-source.js';
import { readingInt16, type OpenedSource } from '../samples/take-int16.js';
import type { Source } from '../terminal.js';
import { canReopen } from './can-reopen.js';
import { Chain, type ChainLink } from './chain.js';

/** What `openSource` takes holds for every input. */
export interface ChainOptions extends Omit<OpenOptions, 'append' | 'like'> {
  /** What the inputs are converted to. Default: the rate and channels of the first. */
  readonly convertTo?: { readonly rate?: number; readonly channels?: Channels };
  /** Default: `medium`. */
  readonly resamplerProfile?: ResamplerProfile;
}

/**
 * Opens several inputs as one source, which plays them in turn without a gap. Every file is examined now, and opened
 * again in its turn. The chain can seek unless it has a pipe.
 */
export async function openChain(targets: readonly InputTarget[], options: ChainOptions = {}): Promise<OpenedSource> {
  checkKeys(options, [...SOURCE_KEYS, 'convertTo', 'resamplerProfile']);
  const { convertTo = {}, resamplerProfile = 'medium', logger: given, keepTrying, ...openOptions } = options;
  const logger = checkLogger(given ?? new Logger());
  checkKeys(convertTo, ['rate', 'channels']);
  const profile = checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES);
  checkTargets(targets);

  // Only the last input may wait for more writers, or those after it would never play.
  const optionsOf = (index: number): OpenOptions =>
    index < targets.length - 1 ? { ...openOptions, logger } : { ...openOptions, logger, keepTrying };

  const first = await openSource(targets[0], optionsOf(0));
  try {
    const spec = sampleSpec(convertTo.rate ?? first.spec.rate, convertTo.channels ?? first.spec.channels);
    const noteConversion = conversionNotes(spec, logger);
    noteConversion(first);
    // What there is to say about a file is said in its turn.
    const silent = new Logger({ level: 'silent' });
    const links: ChainLink[] = [];
    const subformats: string[] = [];
    for (const [index, target] of targets.entries()) {
      const isPipe = !canReopen(target);
      const known =
        index === 0 ? first : isPipe ? undefined : await openSource(target, { ...openOptions, logger: silent });
      const { duration, subformat, hasClock } = known ?? {};
      if (index > 0) await known?.close();
      if (hasClock) throw badOption('input', `${quote(target)} is live, so it cannot take turns; give it alone`);
      if (duration === Infinity && index < targets.length - 1) {
        throw badOption(
          'input',
          `${quote(target)} never ends, so the next would never play; give it a length or put it last`,
        );
      }
      if (subformat !== undefined) subformats.push(subformat);
      const open = async (signal: AbortSignal): Promise<Source> =>
        noteConversion(await openSource(target, { ...optionsOf(index), signal, endlessSpec: spec }));
      links.push({ rate: known?.spec.rate, duration: isPipe ? undefined : duration, canReopen: !isPipe, open });
      await nextTurn();
    }
    const widest = subformats.length > 0 ? nearestSubformat(subformats, 'f64') : undefined;
    return readingInt16(new Chain(first, links, spec, widest, profile));
  } catch (error) {
    await first.close();
    throw error;
  }
}

function checkTargets(targets: readonly InputTarget[]): void {
  if (!Array.isArray(targets) || targets.length === 0 || targets.includes(undefined)) {
    throw badOption('input', 'there is nothing to chain; give an array of one or more inputs');
  }
  if (targets.filter((target) => typeof target === 'string' && parseIoUri(target).kind === 'stdio').length > 1) {
    throw badOption('input', 'standard input can be read only once; keep one');
  }
}

/** Gives a function that reports a source's conversion, once for each spec. */
function conversionNotes(to: SampleSpec, logger: Logger): (source: Source) => Source {
  const noted = new Set<string>();
  return (source) => {
    const from = describeSpec(source.spec);
    if (!noted.has(from) && (source.spec.rate !== to.rate || !sameChannels(source.spec.channels, to.channels))) {
      logger.notice(`converting ${from} to ${describeSpec(to)}`);
    }
    noted.add(from);
    return source;
  };
}
