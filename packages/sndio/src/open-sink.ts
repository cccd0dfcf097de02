import type { BigIntStats } from 'node:fs';
import { extname } from 'node:path';
import { describeSpec, parseChannels, sampleSpec } from '@roc/audio';
import { badOption, quote, RocError } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import { lookAt } from './bytes/look-at.js';
import { createOutput, openOutput } from './bytes/open-output.js';
import type { OutputTarget } from './bytes/targets.js';
import { fileDrivers, namesOf, whyUnavailable } from './driver-table.js';
import { driversForFormat, expandSoxType } from './drivers-for-format.js';
import type { FileDriver, FileSinkRequest } from './file-driver.js';
import { driverFailure, guardSink } from './guard-terminal.js';
import { parseIoUri } from './io-uri.js';
import { nearestSubformat, PADDED_SUBFORMATS } from './nearest-subformat.js';
import { openDevice, PLAYBACK } from './open-device.js';
import { readOpenOptions, type OpenOptions, type OpenPlan } from './open-options.js';
import { openOrClose } from './open-or-close.js';
import { isNamedPipe } from './pipes/named-pipe.js';
import { PipeSink } from './pipes/pipe-sink.js';
import { ReaderSequence } from './pipes/reader-sequence.js';
import { writingInt16, type OpenedSink } from './samples/take-int16.js';
import type { Sink } from './terminal.js';

/** Names that promise a format of their own, under which a WAV file would mislead. */
const AUDIO_EXTENSION =
  /^(aac|ac3|aif[fc]?|amr|ape|au|caf|flac|m4a|mk[av]|mp[234]|og[ag]|opus|pcm|raw|spx|w64|webm|wma|wv)$/;
/** For a format that refuses the rate that nobody asked for, as Opus does 44100 Hz. */
const FALLBACK_RATE = 48_000;

/**
 * Opens audio for writing: a path, a file or device URI, `-` for standard output, callbacks or a Node stream. Without a
 * target it is the default device. An existing file is replaced, but only after every option has been accepted.
 */
export async function openSink(target?: OutputTarget, options: OpenOptions = {}): Promise<OpenedSink> {
  return writingInt16(await openTarget(target, readOpenOptions(options, 'sink')));
}

async function openTarget(target: OutputTarget | undefined, given: OpenPlan): Promise<Sink> {
  if (target === undefined) return openDevice(PLAYBACK, undefined, given);
  const location = typeof target === 'string' ? parseIoUri(target) : undefined;
  if (location?.kind === 'device') return openDevice(PLAYBACK, location, given);

  const expanded = expandSoxType(given);
  const spec = { ...(expanded.format !== given.format && { channels: parseChannels('stereo') }), ...given.spec };
  const plan = { ...given, ...expanded, spec };
  const path = location?.kind === 'path' ? location.path : undefined;
  const stats = path === undefined ? undefined : statsOf(path);
  const isFile = path !== undefined && (stats?.isFile() ?? true);
  if (plan.append && !isFile) throw badOption('append', 'only a file can be continued; name one');
  const driver = await chooseDriver(path, plan);
  if (plan.append && !driver.appendTo) {
    const able = namesOf(fileDrivers().filter((other) => other.appendTo !== undefined));
    throw badOption('append', `${driver.name} files cannot be continued; use ${able}`);
  }
  if (plan.append && path !== undefined && stats?.size) return append(driver, path, plan);

  // Whether another target can seek shows only once it is open, and opening it destroys nothing.
  const request = checkedRequest(driver, plan, path === undefined || isFile);
  plan.signal?.throwIfAborted();
  const { logger, signal } = plan;
  const openFile = (output: ByteOutput): Promise<Sink> =>
    blaming(driver, async () => {
      if (!output.seekable) driver.checkSink?.(request, false);
      const sink = await guardSink(driver, (await driver.openSink?.(output, request)) as Sink);
      logger.info(`writing ${output.name}: ${driver.name}@${request.subformat}, ${describeSpec(sink.spec)}`);
      return sink;
    });
  const pipePath = isNamedPipe(path) ? path : undefined;
  if (plan.keepTrying && pipePath !== undefined) {
    return new PipeSink(ReaderSequence.ofMany(pipePath, request.spec, { logger, openFile }), logger);
  }
  const output =
    plan.exclusive && path !== undefined ? createOutput(path) : await openOutput(location ? path : target, signal);
  return openOrClose(output, signal, async () =>
    output.isPipe
      ? new PipeSink(await ReaderSequence.ofOne(output, pipePath, { logger, openFile }), logger)
      : openFile(output),
  );
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return lookAt(path);
  } catch {
    // Opening it explains why.
    return undefined;
  }
}

async function blaming(driver: FileDriver, open: () => Promise<Sink>): Promise<Sink> {
  try {
    return await open();
  } catch (error) {
    throw driverFailure(driver, error);
  }
}

async function append(driver: FileDriver, path: string, plan: OpenPlan): Promise<Sink> {
  const subformat = plan.subformat === undefined ? undefined : ownName(driver, plan.subformat);
  const request = { ...plan.requestFor(driver), stated: { ...plan.spec, format: plan.format, subformat } };
  const sink = await blaming(driver, async () => guardSink(driver, (await driver.appendTo?.(path, request)) as Sink));
  plan.logger.info(`continuing ${quote(path)}: ${driver.name}, ${describeSpec(sink.spec)}`);
  return sink;
}

async function chooseDriver(path: string | undefined, { format, subformat }: OpenPlan): Promise<FileDriver> {
  const drivers = format === undefined ? driversForName(path ?? '') : driversForFormat(format, 'openSink');
  const fitting = drivers.filter((driver) => subformat === undefined || ownName(driver, subformat) !== undefined);
  let obstacle: RocError | undefined;
  for (const driver of fitting.length > 0 ? fitting : drivers) {
    const reason = await whyUnavailable(driver);
    if (reason === undefined && fitting.length > 0) return driver;
    if (reason !== undefined) obstacle ??= new RocError('UNSUPPORTED', `cannot write ${driver.name}: ${reason}`);
  }
  const offered = [...new Set(drivers.flatMap((driver) => driver.subformats ?? []))];
  const examples = offered.length > 16 ? offered.filter((name) => !name.includes('_')) : offered;
  throw (
    obstacle ??
    badOption('subformat', `${quote(subformat)} is not known to ${drivers[0].name}; use one of ${examples.join(', ')}`)
  );
}

function driversForName(path: string): FileDriver[] {
  const extension = extname(path).slice(1).toLowerCase();
  const known = fileDrivers().filter(({ extensions }) => extensions?.some((name) => name.toLowerCase() === extension));
  const able = known.filter((driver) => driver.openSink !== undefined);
  if (able.length > 0) return able;
  if (known.length === 0 && !AUDIO_EXTENSION.test(extension)) return driversForFormat('wav', 'openSink');
  throw new RocError('UNSUPPORTED', `cannot write ${quote(path)}: no driver writes .${extension}; name a .wav file`);
}

/** Little-endian is what the plain names mean, so `_le` may be added. */
function ownName({ subformats = [] }: FileDriver, subformat: string): string | undefined {
  return subformats.find((name) => name === subformat) ?? subformats.find((name) => `${name}_le` === subformat);
}

function checkedRequest(driver: FileDriver, plan: OpenPlan, seekable: boolean): FileSinkRequest {
  const { spec, like } = plan;
  const stated = plan.subformat === undefined ? undefined : ownName(driver, plan.subformat);
  const hasHeader = driver.recognizes !== undefined;
  const usual = (driver.subformats ?? []).filter((name) => !(hasHeader && PADDED_SUBFORMATS.includes(name)));
  const subformat = stated ?? nearestSubformat(usual, like?.subformat);
  const channels = spec.channels ?? like?.spec.channels ?? 'stereo';
  const rates = spec.rate === undefined ? [like?.spec.rate ?? 44_100, FALLBACK_RATE] : [spec.rate];
  let refusal: unknown;
  for (const rate of rates) {
    const request = { ...plan.requestFor(driver), spec: sampleSpec(rate, channels), subformat };
    try {
      driver.checkSink?.(request, seekable);
      return request;
    } catch (error) {
      refusal ??= error;
    }
  }
  throw driverFailure(driver, refusal);
}
