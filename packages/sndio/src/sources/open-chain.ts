import { RESAMPLER_PROFILES, type Channels, type ResamplerProfile } from '@roc/audio';
import { badOption, checkChoice, checkKeys } from '@roc/core';
import type { InputTarget } from '../bytes/targets.js';
import { parseIoUri } from '../io-uri.js';
import { readOpenOptions, SOURCE_KEYS, type OpenOptions } from '../open-options.js';
import { OPENERS } from '../open-source.js';
import { readingInt16, type OpenedSource } from '../samples/take-int16.js';
import type { ChainLink } from './chain-link.js';
import { linksOf, listKindOf, openLinks } from './open-links.js';

/** What `openSource` takes holds for every input. */
export interface ChainOptions extends Omit<OpenOptions, 'append' | 'like'> {
  /** What the inputs are converted to. Default: the rate and channels of the first. */
  readonly convertTo?: { readonly rate?: number; readonly channels?: Channels };
  /** Default: `medium`. */
  readonly resamplerProfile?: ResamplerProfile;
  /** Examines the files of folders and playlists too, for a copy that needs their length and depth. @internal */
  readonly examinesAll?: boolean;
}

/**
 * Opens several inputs as one source, which plays them in turn without a gap. Every file that is named here is examined
 * now, and opened again in its turn. Those in folders and playlists are not, so `duration` may become known only later.
 * The chain can seek unless it has a pipe.
 */
export async function openChain(targets: readonly InputTarget[], options: ChainOptions = {}): Promise<OpenedSource> {
  checkKeys(options, [...SOURCE_KEYS, 'convertTo', 'resamplerProfile', 'examinesAll', 'endlessSpec']);
  const { convertTo = {}, resamplerProfile = 'medium', examinesAll, ...openOptions } = options;
  checkKeys(convertTo, ['rate', 'channels']);
  const profile = checkChoice('resamplerProfile', resamplerProfile, RESAMPLER_PROFILES);
  checkTargets(targets);
  const plan = readOpenOptions(openOptions, 'source');

  const links: ChainLink[][] = [];
  // A pipe that is opened in its turn is converted straight to the chain's spec, which is known by then.
  const endlessSpec = {};
  for (const [index, target] of targets.entries()) {
    // Only the last input may wait for more writers, or those after it would never play.
    const keepTrying = plan.keepTrying && index === targets.length - 1;
    links.push(await linksOf(target, { ...plan, keepTrying, endlessSpec }, OPENERS));
  }
  const hasList = targets.some((target) => typeof target === 'string' && listKindOf(target) === 'list');
  const { rate, channels } = hasList ? plan.endlessSpec : ({} as typeof plan.endlessSpec);
  const to = { rate: convertTo.rate ?? rate, channels: convertTo.channels ?? channels, profile, examinesAll };
  const chain = await openLinks(links.flat(), plan, to, 'the input');
  Object.assign(endlessSpec, chain.spec);
  return readingInt16(chain);
}

function checkTargets(targets: readonly InputTarget[]): void {
  if (!Array.isArray(targets) || targets.length === 0 || targets.includes(undefined)) {
    throw badOption('input', 'there is nothing to chain; give an array of one or more inputs');
  }
  if (targets.filter((target) => typeof target === 'string' && parseIoUri(target).kind === 'stdio').length > 1) {
    throw badOption('input', 'standard input can be read only once; keep one');
  }
}
