import { describeSpec, parseChannels } from '@roc/audio';
import { badOption, Logger, RocError } from '@roc/core';
import { ByteReader, isHeaderError, knownFormatOf, type ByteInput, type KnownFormat } from '@roc/formats';
import { openInput } from './bytes/open-input.js';
import type { InputTarget } from './bytes/targets.js';
import { fileDrivers, isBuiltIn, whyUnavailable } from './driver-table.js';
import { driversForFormat, expandSoxType } from './drivers-for-format.js';
import { ffmpegDriver } from './ffmpeg/index.js';
import type { FileDriver, FileSourceRequest } from './file-driver.js';
import { driverFailure, guardSource } from './guard-terminal.js';
import { parseIoUri } from './io-uri.js';
import { CAPTURE, openDevice } from './open-device.js';
import { readOpenOptions, type OpenOptions, type OpenPlan } from './open-options.js';
import { openOrClose } from './open-or-close.js';
import { FileSequence, type Broadcast } from './pipes/file-sequence.js';
import { isNamedPipe } from './pipes/named-pipe.js';
import { PipeSource } from './pipes/pipe-source.js';
import { refuseContradiction } from './refuse-contradiction.js';
import { readingInt16, type OpenedSource } from './samples/take-int16.js';
import { skipId3Tags } from './skip-id3-tags.js';
import { listKindOf, openList, type Openers } from './sources/open-links.js';
import type { Source } from './terminal.js';

type Stated = FileSourceRequest['stated'];

/** What a driver may see of a file in order to recognize it. */
const HEAD_BYTES = 4096;
/** What they see if none knows it by then: MP3 can begin behind junk. */
const LONG_HEAD_BYTES = 64 * 1024;
/** Enough for a signature. A live pipe is not kept waiting for more unless no driver knows it by then. */
const SIGNATURE_BYTES = 12;

/**
 * Opens audio for reading: a path, a file or device URI, `-` for standard input, memory, callbacks or a Node stream;
 * or a folder, a playlist, or an HTTP or HTTPS URL. Without a target it is the default device. A file's content tells its format.
 */
export async function openSource(target?: InputTarget, options: OpenOptions = {}): Promise<OpenedSource> {
  const plan = readOpenOptions(options, 'source');
  const isList = typeof target === 'string' && listKindOf(target) !== undefined;
  return readingInt16(await (isList ? openList(target, plan, OPENERS) : openTarget(target, plan)));
}

export const OPENERS: Openers = { openTarget, openBytes };

async function openTarget(target: InputTarget | undefined, plan: OpenPlan): Promise<Source> {
  if (typeof target === 'object' && target !== null && 'spec' in target && 'hasClock' in target) {
    throw badOption('input', 'this is open already; use it as it is, or give its path');
  }
  if (target === undefined) return openDevice(CAPTURE, undefined, plan);
  const location = typeof target === 'string' ? parseIoUri(target) : undefined;
  if (location?.kind === 'device') return openDevice(CAPTURE, location, plan);
  const path = location?.kind === 'path' ? location.path : undefined;
  return openBytes(() => openInput(location ? path : target, plan.signal), plan, { path });
}

async function openBytes(
  open: () => ByteInput | Promise<ByteInput>,
  plan: OpenPlan,
  origin: { path?: string; broadcast?: Broadcast } = {},
): Promise<Source> {
  const { format, subformat } = expandSoxType(plan);
  const stated = {
    ...(format !== plan.format && { channels: parseChannels('stereo') }),
    ...plan.spec,
    format,
    subformat,
  };
  const named = format === undefined ? undefined : driversForFormat(format, 'openSource');
  const input = await open();
  if (input.isPipe)
    return openPipe(input, isNamedPipe(origin.path) ? origin.path : undefined, named, stated, plan, origin.broadcast);
  return openOrClose(input, plan.signal, () => decode(new ByteReader(input), named, stated, plan));
}

/** `path` is present for a named pipe. */
function openPipe(
  input: ByteInput,
  path: string | undefined,
  named: FileDriver[] | undefined,
  stated: Stated,
  plan: OpenPlan,
  broadcast: Broadcast | undefined,
): Promise<Source> {
  const hasHeaders = named === undefined || named[0].recognizes !== undefined;
  const first = broadcast?.isEndless ? { ...plan, logger: withoutWarnings(plan.logger) } : plan;
  // The signal is for opening, and must not fail the files that come later.
  const later = { ...first, signal: undefined };
  const openFile = (reader: ByteReader, isFirst: boolean): Promise<Source> =>
    decode(reader, named, isFirst || !hasHeaders ? stated : { format: stated.format }, isFirst ? first : later);
  const files = new FileSequence(input, { ...plan, path, hasHeaders, openFile, broadcast });
  return PipeSource.open(
    files,
    files.isEndless && hasHeaders && !broadcast ? { ...plan.endlessSpec, ...plan.spec } : {},
    plan,
  );
}

/** A connection to a station begins and ends anywhere, so its decoder finds damage that nobody can mend. */
const withoutWarnings = (logger: Logger): Logger =>
  new Logger({
    level: 'debug',
    handler: ({ level, message }) => logger.log(level === 'warn' ? 'info' : level, message),
  });

async function decode(
  reader: ByteReader,
  named: FileDriver[] | undefined,
  stated: Stated,
  plan: OpenPlan,
): Promise<Source> {
  const { name } = reader.input;
  const recognized = named && !named[0].recognizes ? named : await recognize(reader, named);
  const { position } = reader;
  const knownFormat = async (): Promise<KnownFormat | undefined> =>
    knownFormatOf(await reader.peek(Math.min(reader.available, LONG_HEAD_BYTES)));
  let obstacle: RocError | undefined;
  for (const driver of recognized) {
    const reason = await whyUnavailable(driver);
    if (reason !== undefined) {
      const what = driver === ffmpegDriver ? (await knownFormat())?.name : driver.name;
      obstacle ??= new RocError('UNSUPPORTED', `cannot read ${name}, which is ${what}: ${reason}`);
      continue;
    }
    try {
      const source = await openWith(driver, reader, stated, plan);
      if (source) return source;
    } catch (error) {
      // A codec that our own reader lacks may be one of ffmpeg's.
      const isLacking = error instanceof RocError && error.code === 'UNSUPPORTED' && isBuiltIn(driver);
      const hasFallback = driver !== ffmpegDriver && recognized.includes(ffmpegDriver) && reader.canReach(position);
      if (!isLacking || !hasFallback) throw error;
      await reader.seek(position);
      return openInstead(error, reader, stated, plan);
    }
  }
  if (obstacle) throw obstacle;
  const [actual] = named ? matching(fileDrivers(), await reader.peek(HEAD_BYTES)) : [];
  const known = await knownFormat();
  if (actual && !named?.includes(actual)) {
    const what = actual === ffmpegDriver ? known?.name : actual.name;
    throw badOption('format', `${stated.format} contradicts ${name}, which is ${what}; leave it out`);
  }
  const subject = `${name} is not in ${named ? `the format ${stated.format}` : 'a supported format'}`;
  if (known)
    throw new RocError('UNSUPPORTED', `${subject}: it is ${known.name}; ${known.remedy ?? 'name an audio file'}`);
  // An ID3 tag has been passed, and samples without a header have none.
  if (position > 0) throw new RocError('UNSUPPORTED', `${subject}: no audio follows its ID3 tag; get an intact copy`);
  const remedy = 'convert it with ffmpeg, or if it has no header state its encoding, as in pcm@s16_le/44100/stereo';
  throw new RocError('UNSUPPORTED', `${subject}; ${remedy}`);
}

/** Gives ffmpeg a file that our own reader has refused. If that fails too, the refusal has said best why. */
async function openInstead(refusal: RocError, reader: ByteReader, stated: Stated, plan: OpenPlan): Promise<Source> {
  const reason = await whyUnavailable(ffmpegDriver);
  if (reason !== undefined) {
    throw new RocError('UNSUPPORTED', `${refusal.message.replace(/; convert [^;]*$/, '')}; ${reason}`);
  }
  return decode(reader, [ffmpegDriver], stated, plan).catch((error: unknown) => {
    throw isHeaderError(error) ? refusal : error;
  });
}

async function recognize(reader: ByteReader, named: FileDriver[] | undefined): Promise<FileDriver[]> {
  if ((await reader.peek(1)).length === 0) {
    throw new RocError('BAD_FILE', `${reader.input.name} is empty; check what should have written it`);
  }
  await skipId3Tags(reader);
  const drivers = named ?? fileDrivers();
  // Only WAV is worth the haste: it is what live pipes carry, and its signature leaves no doubt.
  const [first] = drivers.filter((driver) => driver.recognizes !== undefined);
  const isWav = first?.name === 'wav' && (await reader.peek(SIGNATURE_BYTES)).toString('latin1', 8, 12) === 'WAVE';
  const head = await reader.peek(isWav ? Math.min(reader.available, HEAD_BYTES) : HEAD_BYTES);
  const matches = matching(drivers, head, named !== undefined);
  return matches.length > 0 ? matches : matching(drivers, await reader.peek(LONG_HEAD_BYTES), named !== undefined);
}

function matching(drivers: readonly FileDriver[], head: Buffer, areNamed = false): FileDriver[] {
  return drivers.filter((driver) => {
    try {
      return driver.openSource && (driver.recognizes?.(head) ?? areNamed);
    } catch (error) {
      throw driverFailure(driver, error);
    }
  });
}

async function openWith(
  driver: FileDriver,
  reader: ByteReader,
  stated: Stated,
  plan: OpenPlan,
): Promise<Source | undefined> {
  const { position, input } = reader;
  let source: Source | undefined;
  try {
    source = await driver.openSource?.(reader, { ...plan.requestFor(driver), stated });
    if (source === undefined) return void (await reader.seek(position));
    source = await guardSource(driver, source);
  } catch (error) {
    throw driverFailure(driver, error);
  }
  try {
    plan.signal?.throwIfAborted();
    // A format without a header has its sub-format from the user, if perhaps under another name.
    refuseContradiction(driver.recognizes ? stated : plan.spec, source, input.name);
  } catch (error) {
    await source.close();
    throw error;
  }
  const encoding = source.subformat === undefined ? driver.name : `${driver.name}@${source.subformat}`;
  plan.logger.info(`reading ${input.name}: ${encoding}, ${describeSpec(source.spec)}`);
  return source;
}
