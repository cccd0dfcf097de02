import { parseChannels, sampleSpec, type Channels, type SampleSpec } from '@roc/audio';
import { badOption, checkBoolean, checkKeys, checkLogger, checkSignal, Logger, parseTime, quote } from '@roc/core';
import { allDrivers, namesOf } from './driver-table.js';
import type { Driver, DriverRequest } from './driver.js';
import type { Source } from './terminal.js';

/**
 * For a sink or a device, the first four choose the encoding, and a device's defaults are its own. A file that is read
 * has an encoding already, and refuses what contradicts it.
 */
export interface OpenOptions {
  /** The file format, or `pcm` for samples without a header. Default for a sink: by the extension, or else `wav`. */
  readonly format?: string;
  /** How samples are stored, as in `s16` or `f32`. Default for a sink: the format's first. */
  readonly subformat?: string;
  /** In Hz. Default for a new file: 44100. */
  readonly rate?: number;
  /** Default for a new file: `stereo`. */
  readonly channels?: Channels;
  /** For a new file: what is left out above is taken from this source, or is the nearest that the format has. */
  readonly like?: Pick<Source, 'spec' | 'subformat'>;
  /** For a sink: continues the file, in its own encoding, if it exists. Default: false. */
  readonly append?: boolean;
  /** Makes a new file, with holes for long silences, and fails if anything is at the path. @internal */
  readonly exclusive?: boolean;
  /**
   * For a named pipe: waits for its next writer or reader when one leaves. Files with a header are then converted to
   * `rate` and `channels`, and with both given the source opens before the first writer has come. For a URL:
   * waits for a server that does not answer yet. Default: false.
   */
  readonly keepTrying?: boolean;
  /** Plays a folder, a playlist or a chain in a random order, and in another when it starts again. Default: false. */
  readonly shuffle?: boolean;
  /** A file that is about to be written, and so must not be in a folder or playlist that is read. @internal */
  readonly output?: string;
  /** What a list, or a pipe that outlives its writers, is converted to, where `rate` and `channels` do not say. @internal */
  readonly endlessSpec?: { readonly rate?: number; readonly channels?: Channels };
  /**
   * The buffering of a device, as in `20ms`. Default: the driver's choice. For a pipe that is pumped to a sender or a
   * device, it is how late the writer may be. Default: `100ms`, or `2s` for a radio station.
   */
  readonly ioLatency?: string;
  /** Gives a device the least buffering that works, unless `ioLatency` is set. Default: false. */
  readonly lowLatency?: boolean;
  /** Options that only one driver knows, under its name. */
  readonly driverOptions?: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
  /** Default: warnings go to standard error. */
  readonly logger?: Logger;
  /** Stops the wait for the other end of a pipe; opening then fails with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** The options, checked and parsed. */
export interface OpenPlan extends Pick<OpenOptions, 'format' | 'subformat' | 'like' | 'signal' | 'output'> {
  readonly spec: Partial<SampleSpec>;
  readonly endlessSpec: Partial<SampleSpec>;
  readonly append: boolean;
  readonly exclusive: boolean;
  readonly keepTrying: boolean;
  readonly shuffle: boolean;
  readonly lowLatency: boolean;
  readonly latencyMs: number | undefined;
  readonly logger: Logger;
  requestFor(driver: Driver): DriverRequest;
}

const SHARED_KEYS = [
  'format',
  'subformat',
  'rate',
  'channels',
  'keepTrying',
  'ioLatency',
  'lowLatency',
  'driverOptions',
  'logger',
  'signal',
];
export const SOURCE_KEYS = [...SHARED_KEYS, 'shuffle', 'output'];
const MIN_LATENCY_MS = 0.1;
const MAX_LATENCY_MS = 30_000;

export function readOpenOptions(options: OpenOptions, type: 'source' | 'sink'): OpenPlan {
  checkKeys(
    options,
    type === 'source' ? [...SOURCE_KEYS, 'endlessSpec'] : [...SHARED_KEYS, 'append', 'like', 'exclusive'],
  );
  const { format, subformat, like, ioLatency, driverOptions = {}, signal } = options;
  for (const [option, value] of Object.entries({ format, subformat })) {
    if (value !== undefined && typeof value !== 'string')
      throw badOption(option, `${quote(value)} is no name; give text`);
  }
  if (like !== undefined && like?.spec === undefined) throw badOption('like', 'it has no spec; give a source');
  checkDriverOptions(driverOptions);
  const logger = checkLogger(options.logger ?? new Logger());
  checkSignal(signal ?? undefined)?.throwIfAborted();
  return {
    format,
    subformat,
    like,
    logger,
    signal,
    output: options.output,
    spec: parseSpec(options),
    endlessSpec: parseSpec(options.endlessSpec ?? {}),
    append: checkBoolean('append', options.append ?? false),
    exclusive: checkBoolean('exclusive', options.exclusive ?? false),
    keepTrying: checkBoolean('keepTrying', options.keepTrying ?? false),
    shuffle: checkBoolean('shuffle', options.shuffle ?? false),
    lowLatency: checkBoolean('lowLatency', options.lowLatency ?? false),
    latencyMs: ioLatency === undefined ? undefined : parseTime('ioLatency', ioLatency, MIN_LATENCY_MS, MAX_LATENCY_MS),
    // By `this`, so that it holds for a copy with another logger or signal.
    requestFor({ name }) {
      const options = Object.hasOwn(driverOptions, name) ? driverOptions[name] : {};
      return { logger: this.logger, signal: this.signal, options };
    },
  };
}

function parseSpec({ rate, channels }: Pick<OpenOptions, 'rate' | 'channels'>): Partial<SampleSpec> {
  return {
    ...(rate !== undefined && { rate: sampleSpec(rate, 1).rate }),
    ...(channels !== undefined && { channels: parseChannels(channels) }),
  };
}

function checkDriverOptions(driverOptions: unknown): void {
  const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
  if (!isObject(driverOptions) || !Object.values(driverOptions).every(isObject)) {
    throw badOption('driverOptions', "give an object under each driver's name, as in { wav: { onChunk } }");
  }
  const drivers = allDrivers();
  const unknown = Object.keys(driverOptions).find((key) => !drivers.some(({ name }) => name === key));
  if (unknown !== undefined)
    throw badOption('driverOptions', `${quote(unknown)} is no driver; use ${namesOf(drivers)}`);
}
