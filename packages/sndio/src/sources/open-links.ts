import { setTimeout as sleep } from 'node:timers/promises';
import {
  describeSpec,
  sameChannels,
  sampleSpec,
  type Channels,
  type ResamplerProfile,
  type SampleSpec,
} from '@roc/audio';
import { badOption, importLate, monotonicMs, quote, RocError, type Logger } from '@roc/core';
import type { ByteInput } from '@roc/formats';
import type { RemoteTrack, Track } from '@roc/tracks';
import { lookAt } from '../bytes/look-at.js';
import type { InputTarget } from '../bytes/targets.js';
import { fileDrivers } from '../driver-table.js';
import { parseIoUri } from '../io-uri.js';
import { isSameFile } from '../is-same-file.js';
import { nearestSubformat } from '../nearest-subformat.js';
import type { OpenPlan } from '../open-options.js';
import type { Broadcast } from '../pipes/file-sequence.js';
import type { Source } from '../terminal.js';
import { canReopen } from './can-reopen.js';
import { ChainLink, unplayable } from './chain-link.js';
import { Chain } from './chain.js';

/** How a single input is opened. */
export interface Openers {
  openTarget(target: InputTarget, plan: OpenPlan): Promise<Source>;
  openBytes(open: () => ByteInput, plan: OpenPlan, origin?: { broadcast?: Broadcast }): Promise<Source>;
}

export interface Conversion {
  readonly rate?: number;
  readonly channels?: Channels;
  readonly profile?: ResamplerProfile;
  /** Whether listed files too are examined before the chain opens. */
  readonly examinesAll?: boolean;
}

/** A longer list is not examined while it plays, which would keep a slow disk busy for minutes. */
const MAX_SURVEYED_LINKS = 500;
/** The survey rests this many times as long as it works, since it shares its thread with the audio. */
const SURVEY_REST_RATIO = 4;

const loadTracks = (): Promise<typeof import('./tracks.js')> => importLate(() => import('./tracks.js'));

/** `list` for a folder or a playlist. @internal */
export function listKindOf(target: string): 'url' | 'list' | undefined {
  if (/^https?:\/\//i.test(target)) return 'url';
  const location = parseIoUri(target);
  try {
    if (location.kind !== 'path') return undefined;
    return /\.(m3u8?|pls)$/i.test(location.path) || lookAt(location.path).isDirectory() ? 'list' : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `error`, from opening `target`, is that of a server which may yet come up. A wrong path is not. */
export async function isAway(target: string, error: unknown): Promise<boolean> {
  const kind = listKindOf(target);
  return kind !== undefined && (await loadTracks()).mayPass(kind === 'url' ? error : (error as Error).cause);
}

/** Opens a folder, a playlist or a URL. */
export async function openList(target: string, plan: OpenPlan, openers: Openers): Promise<Source> {
  if (listKindOf(target) === 'url') return openRemote((await loadTracks()).remoteTrack(target), plan, openers);
  return openLinks(await linksOf(target, plan, openers), plan, plan.endlessSpec, quote(target));
}

/** The links that a target stands for: one, unless it is a folder or a playlist. */
export async function linksOf(target: InputTarget, plan: OpenPlan, openers: Openers): Promise<ChainLink[]> {
  if (typeof target !== 'string' || listKindOf(target) === undefined) {
    const open = (logger: Logger, signal?: AbortSignal): Promise<Source> =>
      openers.openTarget(target, { ...plan, logger, signal });
    const name = typeof target === 'string' ? quote(target) : 'an input';
    return [new ChainLink({ name, isListed: false, canReopen: canReopen(target), logger: plan.logger, open })];
  }
  const { listTracks, remoteTrack } = await loadTracks();
  const location = listKindOf(target) === 'list' ? parseIoUri(target) : undefined;
  if (location?.kind !== 'path') return [linkOf(remoteTrack(target), false, plan, openers)];

  // Without a stated format, only files with a header can be played.
  const drivers = fileDrivers().filter((driver) => 'openSource' in driver && ('recognizes' in driver || plan.format));
  const extensions = new Set(drivers.flatMap((driver) => driver.extensions ?? [driver.name]));
  const playlists: string[] = [];
  const onPlaylist = (path: string): void => void playlists.push(path);
  const tracks = await listTracks(location.path, { extensions, logger: plan.logger, signal: plan.signal, onPlaylist });
  for (const path of playlists) refuseOutput(path, plan);
  if (tracks.length === 0) throw new RocError('NOT_FOUND', `${quote(target)} has no audio files; check the path`);
  if (plan.output !== undefined && isSameFile(plan.output, plan.output)) {
    for (const track of tracks) if ('locate' in track) refuseOutput(await track.locate().catch(() => undefined), plan);
  }
  return tracks.map((track) => linkOf(track, true, plan, openers));
}

function refuseOutput(path: string | undefined, { output }: OpenPlan): void {
  if (path !== undefined && output !== undefined && isSameFile(path, output))
    throw badOption('output', `${quote(path)} is one of the files to be played; write to another folder`);
}

function linkOf(track: Track, isListed: boolean, given: OpenPlan, openers: Openers): ChainLink {
  const open = async (logger: Logger, signal?: AbortSignal): Promise<Source> => {
    const plan = { ...given, logger, signal, keepTrying: given.keepTrying && !isListed };
    if ('url' in track) return openRemote(track, plan, openers);
    const path = await track.locate();
    refuseOutput(path, plan);
    return openers.openTarget(path, plan);
  };
  const { name, title } = track;
  return new ChainLink({
    name,
    title,
    isListed,
    isRemote: 'url' in track,
    canReopen: true,
    logger: given.logger,
    open,
  });
}

async function openRemote(track: RemoteTrack, plan: OpenPlan, openers: Openers): Promise<Source> {
  const { openUrl, keepTrying } = await loadTracks();
  const { logger, signal } = plan;
  const connect = (): ReturnType<typeof openUrl> => openUrl(track, { logger, signal, keepTrying: plan.keepTrying });
  const opened = await (plan.keepTrying ? keepTrying(connect, plan) : connect());
  if ('tracks' in opened) {
    const links = opened.tracks.map((entry) => linkOf(entry, true, plan, openers));
    return openLinks(links, plan, plan.endlessSpec, track.name);
  }
  const [input, broadcast] = 'file' in opened ? [opened.file] : [opened.station.first, opened.station];
  return openers
    .openBytes(() => input, plan, { broadcast })
    .catch((error: unknown) => {
      input.close();
      throw error;
    });
}

/** Opens the first link that can be played, and examines those that the user has named. `name` is that of them all. */
export async function openLinks(given: ChainLink[], plan: OpenPlan, to: Conversion, name: string): Promise<Source> {
  const tracks = plan.shuffle || given.some((link) => link.isRemote) ? await loadTracks() : undefined;
  const reorder = (
    links: readonly ChainLink[],
    last = links.findLast((link) => !link.isSkipped),
  ): readonly ChainLink[] =>
    tracks && plan.shuffle ? tracks.shuffled(links, (link) => link.name === last?.name || link.isSkipped) : links;
  let links = tracks && plan.shuffle ? tracks.shuffled(given) : given;
  const attempt = (): Promise<Source> => openFirst(links, name, plan.signal);
  const waits = tracks && plan.keepTrying && links.every((link) => link.isRemote);
  const first = await (waits ? tracks.keepTrying(attempt, plan) : attempt());
  try {
    const opened = links.find((link) => !link.isSkipped);
    // What follows a station in its playlist are its mirrors, which it turns to by itself.
    if (opened?.isRemote && opened.duration === Infinity) {
      opened.canReopen = false;
      if (opened.isListed) links = [opened];
    }
    for (const link of links) {
      if (!link.isListed || (to.examinesAll && !link.isRemote)) await link.examine(plan.signal);
      if (link.hasClock) throw badOption('input', `${link.name} is live, so it cannot take turns; give it alone`);
      if (link.duration === Infinity && link !== links.at(-1)) {
        throw badOption(
          'input',
          `${link.name} never ends, so the next would never play; give it a length or put it last`,
        );
      }
    }
    const spec = sampleSpec(to.rate ?? first.spec.rate, to.channels ?? first.spec.channels);
    const subformats = links.flatMap((link) => link.subformat ?? []);
    const subformat = subformats.length > 0 ? nearestSubformat(subformats, 'f64') : undefined;
    const closing = new AbortController();
    if (links.length <= MAX_SURVEYED_LINKS && !links.some((link) => link.isRemote))
      survey(links, closing.signal).catch(() => undefined);
    const onEnter = conversionNotes(spec, plan.logger);
    return new Chain(first, { links, spec, subformat, profile: to.profile ?? 'medium', reorder, onEnter, closing });
  } catch (error) {
    await first.close();
    throw error;
  }
}

async function openFirst(links: readonly ChainLink[], name: string, signal: AbortSignal | undefined): Promise<Source> {
  for (const link of links) {
    link.retry();
    const source = await link.open(signal, true);
    if (source) return source;
    if (link.isRemote && link.failure?.code === 'LIMIT_EXCEEDED') throw link.failure;
  }
  throw unplayable(links, name);
}

/** Learns the length of a list while it plays. */
async function survey(links: readonly ChainLink[], signal: AbortSignal): Promise<void> {
  let workedMs = 0;
  for (const link of links.filter(({ isListed, rate }) => isListed && rate === undefined)) {
    await sleep(SURVEY_REST_RATIO * workedMs, undefined, { signal, ref: false });
    const startMs = monotonicMs();
    await link.examine(signal);
    workedMs = monotonicMs() - startMs;
  }
}

/** Gives a function that reports a source's conversion, once for each spec. */
function conversionNotes(to: SampleSpec, logger: Logger): (source: Source) => void {
  const noted = new Set<string>();
  return ({ spec }) => {
    const from = describeSpec(spec);
    if (!noted.has(from) && (spec.rate !== to.rate || !sameChannels(spec.channels, to.channels))) {
      logger.notice(`converting ${from} to ${describeSpec(to)}`);
    }
    noted.add(from);
  };
}
