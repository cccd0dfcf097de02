import { describeSpec } from '@roc/audio';
import { badOption, messageOf, quote, RocError } from '@roc/core';
import type { DeviceDriver, DeviceRequest } from './device-driver.js';
import { deviceDrivers, isBuiltIn, namesOf } from './driver-table.js';
import { driverFailure, guardSink, guardSource } from './guard-terminal.js';
import type { DeviceLocation } from './io-uri.js';
import type { OpenPlan } from './open-options.js';
import type { Sink, Source, Terminal } from './terminal.js';

/** The least that rides out a late wake-up of a real-time thread. */
const LOW_LATENCY_MS = 4;

/** What differs between capture and playback. */
interface Direction<End> {
  readonly method: 'openSource' | 'openSink';
  readonly verb: string;
  readonly fileHint: string;
  open(driver: DeviceDriver, request: DeviceRequest): Promise<End>;
}

export const CAPTURE: Direction<Source> = {
  method: 'openSource',
  verb: 'capture',
  fileHint: 'name a file to read, such as music.wav',
  open: async (driver, request) => guardSource(driver, (await driver.openSource?.(request)) as Source),
};

export const PLAYBACK: Direction<Sink> = {
  method: 'openSink',
  verb: 'play',
  fileHint: 'name a file to write, such as recording.wav',
  open: async (driver, request) => guardSink(driver, (await driver.openSink?.(request)) as Sink),
};

/** Opens the device at `location`, or without one the first default device that works. */
export async function openDevice<End extends Terminal>(
  direction: Direction<End>,
  location: DeviceLocation | undefined,
  plan: OpenPlan,
): Promise<End> {
  if (plan.format !== undefined && plan.format !== 'pcm') {
    throw badOption(
      'format',
      `${quote(plan.format)} is for files, and a device takes pcm; leave it out or name a file`,
    );
  }
  if (plan.append) throw badOption('append', 'a device cannot be continued; name a file');
  const able = deviceDrivers().filter((driver) => driver[direction.method] !== undefined);
  if (location === undefined) return openDefault(direction, able, plan);
  const driver = able.find(({ name }) => name === location.driver);
  if (!driver) {
    const message = `there is no driver ${quote(location.driver)} to ${direction.verb} with; use ${namesOf(able)} or a file`;
    throw new RocError('UNSUPPORTED', message);
  }
  const obstacle = await obstacleOf(driver);
  if (obstacle) throw new RocError(obstacle.code, `${driver.name}:// is not available: ${obstacle.message}`);
  return openWith(direction, driver, location.device, plan);
}

/** Why a driver cannot be used. A check that throws counts as its reason. */
async function obstacleOf(driver: DeviceDriver): Promise<RocError | undefined> {
  try {
    const reason = await driver.whyUnavailable?.();
    return reason === undefined ? undefined : new RocError('UNSUPPORTED', reason);
  } catch (error) {
    return isBuiltIn(driver) && error instanceof RocError ? error : new RocError('UNSUPPORTED', messageOf(error));
  }
}

async function openDefault<End extends Terminal>(
  direction: Direction<End>,
  drivers: readonly DeviceDriver[],
  plan: OpenPlan,
): Promise<End> {
  const reasons = new Map<string, string>();
  /** Of devices and servers that are there, but are busy, forbidden or broken. */
  const refusals: RocError[] = [];
  for (const driver of drivers) {
    if (!driver.isDefault || reasons.has(driver.name)) continue;
    let failure: unknown = await obstacleOf(driver);
    try {
      if (!failure) return await openWith(direction, driver, 'default', plan);
    } catch (error) {
      plan.signal?.throwIfAborted();
      // The user's own mistake is not cured by another driver.
      if (hasCode(error, 'BAD_OPTION', 'BAD_STATE')) throw error;
      failure = error;
    }
    if (isBuiltIn(driver) && hasCode(failure, 'PERMISSION_DENIED', 'IO_FAILURE')) refusals.push(failure);
    const reason = messageOf(failure);
    plan.logger.info(`passing over ${driver.name}: ${reason}`);
    // Each driver's own remedy would bury the one that follows.
    reasons.set(driver.name, `${driver.name}: ${reason.split('; ')[0]}`);
  }
  if (refusals.length > 0) throw new RocError(refusals[0].code, refusals.map(messageOf).join(' | '));
  const why = reasons.size > 0 ? [...reasons.values()].join(' | ') : 'this system has no driver for one';
  throw new RocError('NOT_FOUND', `there is no sound device to ${direction.verb} with (${why}); ${direction.fileHint}`);
}

function hasCode(error: unknown, ...codes: RocError['code'][]): error is RocError {
  return error instanceof RocError && codes.includes(error.code);
}

async function openWith<End extends Terminal>(
  direction: Direction<End>,
  driver: DeviceDriver,
  device: string,
  plan: OpenPlan,
): Promise<End> {
  const { spec, subformat, latencyMs = plan.lowLatency ? LOW_LATENCY_MS : undefined, logger, signal } = plan;
  signal?.throwIfAborted();
  const request = { ...plan.requestFor(driver), device, spec, subformat, like: plan.like?.spec.channels, latencyMs };
  const end = await direction.open(driver, request).catch((error) => {
    signal?.throwIfAborted();
    throw driverFailure(driver, error);
  });
  if (signal?.aborted) await end.close();
  signal?.throwIfAborted();
  logger.info(`opened ${driver.name}://${device}: ${describeSpec(end.spec)}`);
  return end;
}
