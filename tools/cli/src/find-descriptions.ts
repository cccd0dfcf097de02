import { setTimeout as sleep } from 'node:timers/promises';
import { badOption, formatTime, parseTime, quote } from '@roc/core';
import { Context, Discovery, specOfSdp, type DescribedSlotOptions } from 'roc';
import type { CommandLine } from './command-line.js';
import { readSdpFile } from './sdp-file.js';
import type { Invocation } from './tool.js';

/** ffmpeg, PulseAudio and VLC announce every five seconds. */
const LISTING_TIME = '6s';
/** After this long, the user is told what we are waiting for. */
const PATIENCE_MS = 6000;

export const wantsListing = (line: CommandLine): boolean => line.text('discover') === '';

/** The slots that `--sdp` and `--discover NAME` ask for. */
export async function findDescriptions(invocation: Invocation): Promise<DescribedSlotOptions[]> {
  const { line, signal } = invocation;
  if (line.has('discoverTime') && !line.has('discover'))
    throw badOption('discoverTime', 'it needs `discover`; add that');
  const descriptions: (string | Uint8Array)[] = [];
  for (const path of line.list('sdp')) descriptions.push(await readSdpFile(path, signal));
  const name = line.text('discover');
  if (name !== undefined) descriptions.push(await findByName(invocation, name));
  return descriptions.map((sdp) => {
    // A faulty one is refused before any device or file is touched.
    specOfSdp(sdp);
    return {
      sdp,
      multicastInterface: line.text('multicastInterface'),
      multicastTtl: line.integer('multicastTtl'),
      reuseAddress: line.has('reuseAddress'),
      dscp: line.integer('dscp'),
      keepTrying: line.has('keepTrying'),
    };
  });
}

/** Prints a line for each stream as it is found, with tabs between the fields. */
export async function listStreams(invocation: Invocation): Promise<void> {
  const { line, logger, print, signal } = invocation;
  const timeMs = readTimeMs(line.text('discoverTime') ?? LISTING_TIME);
  const discovery = await openDiscovery(invocation);
  let count = 0;
  discovery.on('add', ({ name, format, source, announcer }) => {
    count++;
    print(`${name}\t${format}\t${source}\t${announcer}\n`);
  });
  await sleep(timeMs, undefined, { signal }).catch(() => undefined);
  await discovery.close();
  if (count > 0 || signal.aborted) return;
  logger.notice(
    `no stream was announced in ${formatTime(timeMs)}; try a longer \`discoverTime\`, or \`multicastInterface\``,
  );
}

async function findByName(invocation: Invocation, name: string): Promise<string> {
  const { line, logger, signal } = invocation;
  const time = line.text('discoverTime');
  const timeMs = time === undefined ? undefined : readTimeMs(time);
  const discovery = await openDiscovery(invocation);
  const others = (): string =>
    discovery.streams
      .map((stream) => quote(stream.name))
      .slice(0, 10)
      .join(', ') || 'none';
  const timers = [
    setTimeout(() => logger.notice(`still waiting for ${quote(name)}; announced so far: ${others()}`), PATIENCE_MS),
    timeMs && setTimeout(() => void discovery.close(), timeMs),
  ];
  try {
    const { sdp, source, announcer } = await discovery.find(name, { signal });
    logger.info(`found ${source}, announced by ${announcer}`);
    return sdp;
  } catch {
    signal.throwIfAborted();
    throw badOption('discover', `${quote(name)} was not announced in ${time}; those that were: ${others()}`);
  } finally {
    timers.forEach((timer) => clearTimeout(timer));
    await discovery.close();
  }
}

function readTimeMs(text: string): number {
  return parseTime('discoverTime', text, 1, 86_400_000);
}

function openDiscovery({ line, log }: Invocation): Promise<Discovery> {
  return Discovery.open({
    context: new Context({ log }),
    multicastInterface: line.text('multicastInterface'),
    keepTrying: line.has('keepTrying'),
  });
}
