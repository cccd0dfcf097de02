import { sampleSpec, type ChannelLayout } from '@roc/audio';
import { checkKeys, quote } from '@roc/core';
import { NativeDevice, type DeviceFormat, type DeviceOutcome } from '@roc/native';
import type { DeviceDriver, DeviceRequest } from '../device-driver.js';
import { bufferingOf } from './buffering.js';
import { layoutOfDevice, routeChannels } from './channel-route.js';
import { ChannelRouter } from './channel-router.js';
import { deviceError } from './device-error.js';
import { DeviceRun } from './device-run.js';
import { DeviceSink } from './device-sink.js';
import { DeviceSource } from './device-source.js';
import type { DeviceSetup } from './device-terminal.js';
import { outcomeOf } from './outcome-of.js';
import type { SoundSystem } from './sound-systems.js';

const LIST_PATIENCE_MS = 3000;
/** Asked for one channel, ALSA's plug-ins would spread it over all of the card's, or mix all of them into it. */
const LEAST_CHANNELS = 2;

function list({ name }: SoundSystem): Promise<DeviceOutcome> {
  if (!NativeDevice) return Promise.resolve({ failure: 'no addon', devices: [] });
  return outcomeOf(new NativeDevice(name), LIST_PATIENCE_MS);
}

/** 0 leaves it to the device. Surround is not followed: a card may take more channels than it has loudspeakers. */
function wishedCount({ spec, like }: DeviceRequest): number {
  const layout = spec.channels ?? (like?.positions ? undefined : like);
  return layout ? Math.max(layout.count, LEAST_CHANNELS) : 0;
}

/** Beyond stereo it matters whether the audio has tracks or loudspeakers, which the device's own layout would hide. */
function layoutFor({ spec, like }: DeviceRequest, format: DeviceFormat): ChannelLayout {
  return spec.channels ?? (like && format.channelCount > 2 ? like : layoutOfDevice(format));
}

function reportFormat({ subformat, logger }: DeviceRequest, setup: DeviceSetup, format: DeviceFormat): void {
  const { uri, spec } = setup;
  const { channelCount } = format;
  if (!spec.channels.positions && spec.channels.count > channelCount) {
    logger.warn(`${uri} has only ${channelCount} of the ${spec.channels.count} channels; the other tracks are silent`);
  }
  if (format.subformat === '') return;
  if (format.subformat.startsWith(subformat ?? '')) logger.info(`${uri} runs as ${format.subformat}`);
  else logger.warn(`${uri} has no sub-format ${quote(subformat)}, and runs as ${format.subformat}`);
}

async function open(system: SoundSystem, request: DeviceRequest, capture: boolean): Promise<[DeviceSetup, DeviceRun]> {
  checkKeys(request.options, []);
  const { device, logger, subformat = '' } = request;
  const buffering = bufferingOf(request.latencyMs);
  const start = async (rate = 0, signal?: AbortSignal): Promise<[NativeDevice, DeviceFormat] | string> => {
    if (!NativeDevice) return 'no addon';
    if (device.includes('\0')) return 'no device';
    const name = device === 'default' ? '' : device;
    const { deviceMs, ringMs } = buffering;
    const count = wishedCount(request);
    const native = new NativeDevice(system.name, name, capture, rate, count, subformat, deviceMs, ringMs);
    const format = await DeviceRun.whenRunning(native, signal);
    if (format === 'moved') return start(rate, signal);
    return typeof format === 'string' ? format : [native, format];
  };
  // A device that comes back, or a new default, may have other channels than the first.
  const runOf = ([native, format]: [NativeDevice, DeviceFormat], layout: ChannelLayout): DeviceRun => {
    const route = routeChannels(layout, format, { capture, convention: system.convention });
    return new DeviceRun(native, format, ChannelRouter.over(native, format.channelCount, layout, route, capture));
  };

  const first = await start(request.spec.rate, request.signal);
  if (typeof first === 'string') throw deviceError(system, first, device);
  const [native, format] = first;
  try {
    const spec = sampleSpec(format.rate, layoutFor(request, format));
    const reopen = async (signal: AbortSignal): Promise<DeviceRun | string> => {
      const next = await start(spec.rate, signal);
      return typeof next === 'string' ? next : runOf(next, spec.channels);
    };
    const setup = { uri: `${system.name}://${device}`, spec, buffering, logger, reopen };
    reportFormat(request, setup, format);
    return [setup, runOf(first, spec.channels)];
  } catch (error) {
    await new DeviceRun(native, format).stop();
    throw error;
  }
}

export function systemDriver(system: SoundSystem, priority: number): DeviceDriver {
  return {
    kind: 'device',
    name: system.name,
    priority,
    isDefault: true,
    async whyUnavailable() {
      const { failure } = await list(system);
      // Thrown, so that its code reaches whoever opens a device.
      if (failure === 'denied') throw deviceError(system, failure);
      return failure ? deviceError(system, failure).message : undefined;
    },
    async listDevices() {
      return (await list(system)).devices.map(({ name, description, capture, isDefault }) => ({
        uri: `${system.name}://${name.replace(/[%\p{Cc}]/gu, encodeURIComponent)}`,
        type: capture ? 'source' : 'sink',
        description: description.replace(/\s+/g, ' '),
        isDefault,
      }));
    },
    openSource: async (request) => new DeviceSource(...(await open(system, request, true))),
    openSink: async (request) => new DeviceSink(...(await open(system, request, false))),
  };
}
