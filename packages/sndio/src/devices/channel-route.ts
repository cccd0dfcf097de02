import { defaultLayout, layoutOf, parseChannels, type ChannelLayout, type ChannelPosition } from '@roc/audio';
import type { Speakers } from '@roc/formats';
import type { DeviceFormat } from '@roc/native';

/** By miniaudio's numbers, in which the addon gives a device's positions. */
// prettier-ignore
const SPEAKERS: Readonly<Record<number, ChannelPosition>> = {
  2: 'FL', 3: 'FR', 4: 'FC', 5: 'LFE', 6: 'BL', 7: 'BR', 8: 'FLC', 9: 'FRC', 10: 'BC', 11: 'SL', 12: 'SR',
  14: 'TFL', 16: 'TFR', 17: 'TBL', 19: 'TBR',
};
const FRONT_PAIR: readonly ChannelPosition[] = ['FL', 'FR'];

export type DeviceChannels = Pick<DeviceFormat, 'channelCount' | 'positions'>;

/** Which channels of a device a stream uses. The others stay silent, or are not listened to. */
export interface ChannelRoute {
  /** What the stream is mixed to or from. It is the stream's own layout if the device has room for that. */
  readonly layout: ChannelLayout;
  /** For each channel of `layout`, its index among the device's. */
  readonly channels: readonly number[];
}

/** Undefined for a device that names no left and right, such as JACK or a studio interface. */
function speakersOfDevice({ positions }: DeviceChannels): Speakers | undefined {
  const speakers = positions.map((number) => SPEAKERS[number]);
  return FRONT_PAIR.every((position) => speakers.includes(position)) ? speakers : undefined;
}

function knownOf(speakers: Speakers): ChannelPosition[] {
  return [...new Set(speakers)].filter((position) => position !== undefined);
}

/** The layout of a device that was left to choose its own. */
export function layoutOfDevice(device: DeviceChannels): ChannelLayout {
  const { channelCount } = device;
  if (channelCount <= 2) return defaultLayout(channelCount);
  const known = knownOf(speakersOfDevice(device) ?? []);
  if (known.length < channelCount) return parseChannels(channelCount);
  const layout = layoutOf(known);
  const tracks = (layout.positions ?? []).map((position) => known.indexOf(position));
  return tracks.every((track, channel) => track === channel) ? layout : { ...layout, tracks };
}

/**
 * Track n is channel n. A loudspeaker's channel goes to the device's channel of that position, and mono to left and
 * right. Only a position that the device lacks is mixed into others. `convention` is the sound system's order of
 * loudspeakers, for a device that does not name them.
 */
export function routeChannels(
  layout: ChannelLayout,
  device: DeviceChannels,
  { capture = false, convention = [] as Speakers } = {},
): ChannelRoute {
  const { channelCount } = device;
  if (!layout.positions) return inOrder(parseChannels(Math.min(layout.count, channelCount)));
  if (channelCount === 1) return inOrder(defaultLayout(1));
  const isMono = layout.name === 'mono';
  const named = speakersOfDevice(device);
  // Numbered inputs are separate microphones, not the halves of a pair.
  if (isMono && capture && !named) return inOrder(layout);
  const wanted = isMono ? FRONT_PAIR : layout.positions;
  const isConventional = channelCount >= 4 && wanted.length <= convention.length;
  const speakers = named ?? (isConventional ? convention.slice(0, channelCount) : undefined);
  if (speakers) return byPosition(wanted, speakers);
  return inOrder(wanted.length <= channelCount ? layoutOf(wanted) : defaultLayout(channelCount));
}

function inOrder(layout: ChannelLayout): ChannelRoute {
  return { layout, channels: Array.from({ length: layout.count }, (_, index) => index) };
}

function byPosition(wanted: readonly ChannelPosition[], named: Speakers): ChannelRoute {
  // No sound system knows the top middle pair, and a single pair of height speakers is the top front one there.
  const middle: Partial<Record<ChannelPosition, ChannelPosition>> = { TFL: 'TML', TFR: 'TMR' };
  const isMiddle = wanted.includes('TML') && !wanted.includes('TFL');
  const speakers = isMiddle ? named.map((position) => position && (middle[position] ?? position)) : named;
  const layout = layoutOf(wanted.every((position) => speakers.includes(position)) ? wanted : knownOf(speakers));
  return { layout, channels: (layout.positions ?? []).map((position) => speakers.indexOf(position)) };
}
