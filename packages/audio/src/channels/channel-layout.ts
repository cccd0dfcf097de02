/** Loudspeaker positions, in the order in which their channels are interleaved. */
// prettier-ignore
export const CHANNEL_POSITIONS = [
  'FL', 'FR', 'FC', 'LFE', 'BL', 'BR', 'FLC', 'FRC', 'BC', 'SL', 'SR', 'TFL', 'TFR', 'TML', 'TMR', 'TBL', 'TBR',
] as const;

export type ChannelPosition = (typeof CHANNEL_POSITIONS)[number];

export interface ChannelLayout {
  /** Text that `parseChannels` reads back: `stereo`, `surround5.1`, `FL,FR,LFE`, or a number of tracks. */
  readonly name: string;
  readonly count: number;
  /** Undefined for multitrack, whose channels have no positions. */
  readonly positions: readonly ChannelPosition[] | undefined;
  /** For a device whose loudspeakers are in another order than ours: the track that each channel is. @internal */
  readonly tracks?: readonly number[];
}

/** A layout, its name, or a number of tracks. */
export type Channels = ChannelLayout | string | number;
