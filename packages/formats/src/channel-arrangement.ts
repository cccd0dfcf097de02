import { defaultLayout, layoutOf, parseChannels, type ChannelLayout, type ChannelPosition } from '@roc/audio';

/** How the channels of a file relate to ours. */
export interface ChannelArrangement {
  readonly layout: ChannelLayout;
  /** For each channel of the file, its index in `layout`. */
  readonly order: Int32Array;
}

/** The loudspeaker of each channel of a file. Undefined for one that Roc has no position for. */
export type Speakers = readonly (ChannelPosition | undefined)[];

export const speakersOf = (text: string): Speakers => text.split(' ') as ChannelPosition[];

const byCount = (...orders: string[]): readonly Speakers[] => ['FC', 'FL FR', ...orders].map(speakersOf);

/** The orders that codecs prescribe for one to eight channels. */
// prettier-ignore
export const FIXED_ORDERS = {
  flac: byCount('FL FR FC', 'FL FR BL BR', 'FL FR FC BL BR', 'FL FR FC LFE BL BR', 'FL FR FC LFE BC BL BR',
    'FL FR FC LFE BL BR SL SR'),
  vorbis: byCount('FL FC FR', 'FL FR BL BR', 'FL FC FR BL BR', 'FL FC FR BL BR LFE', 'FL FC FR BL BR BC LFE',
    'FL FC FR SL SR BL BR LFE'),
  alac: byCount('FC FL FR', 'FC FL FR BC', 'FC FL FR BL BR', 'FC FL FR BL BR LFE', 'FC FL FR BL BR BC LFE',
    'FC FLC FRC FL FR BL BR LFE'),
} as const;

export function keepOrder(layout: ChannelLayout): ChannelArrangement {
  return { layout, order: Int32Array.from({ length: layout.count }, (_, index) => index) };
}

/** Without `speakers` the count decides. Channels that cannot all be placed become tracks. */
export function arrange(count: number, speakers: Speakers | undefined): ChannelArrangement {
  if (speakers?.length !== count || count === 1) return keepOrder(defaultLayout(count));
  const positions = [...new Set(speakers)].filter((position) => position !== undefined);
  if (positions.length < count) return keepOrder(count === 2 ? defaultLayout(2) : parseChannels(count));
  const layout = layoutOf(positions);
  return { layout, order: Int32Array.from(positions, (position) => layout.positions?.indexOf(position) ?? 0) };
}
