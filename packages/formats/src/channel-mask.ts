import { defaultLayout, layoutOf, parseChannels, type ChannelLayout, type ChannelPosition } from '@roc/audio';

/** The loudspeaker of each bit, from the lowest. Roc has no position for the three at the top centre. */
// prettier-ignore
const POSITION_OF_BIT: readonly (ChannelPosition | undefined)[] = [
  'FL', 'FR', 'FC', 'LFE', 'BL', 'BR', 'FLC', 'FRC', 'BC', 'SL', 'SR',
  undefined, 'TFL', undefined, 'TFR', 'TBL', undefined, 'TBR',
];

/** The layout of an extensible WAV. Surplus bits are ignored; channels that the mask cannot place become tracks. */
export function layoutOfMask(mask: number, count: number): ChannelLayout {
  const positions = POSITION_OF_BIT.filter((_, bit) => (mask >>> bit) & 1)
    .slice(0, count)
    .filter((position) => position !== undefined);
  // Programs mark a lone channel as left or centre at will, and mean mono by both.
  if (count > 1 && positions.length === count) return layoutOf(positions);
  return count <= 2 ? defaultLayout(count) : parseChannels(count);
}

/** 0, which means no positions, for multitrack and for loudspeakers that WAV has no bit for. */
export function maskOfLayout({ positions = [] }: ChannelLayout): number {
  const bits = positions.map((position) => POSITION_OF_BIT.indexOf(position));
  return bits.includes(-1) ? 0 : bits.reduce((mask, bit) => mask | (1 << bit), 0);
}
