import type { ChannelLayout, ChannelPosition } from './channel-layout.js';

const MINUS_3_DB = Math.SQRT1_2;

/** The gain into each of some positions. */
type Fold = readonly [gain: number, ...targets: ChannelPosition[]];

/**
 * Where a channel goes when the output lacks its position: by the first fold whose targets all exist, or else by the
 * last one, whose targets fold in turn. The gains between front, centre and surround are those of ITU-R BS.775.
 */
// prettier-ignore
const FOLDS: Record<Exclude<ChannelPosition, 'LFE'>, readonly Fold[]> = {
  FL: [[1, 'FLC'], [MINUS_3_DB, 'FC']],
  FR: [[1, 'FRC'], [MINUS_3_DB, 'FC']],
  FC: [[MINUS_3_DB, 'FLC', 'FRC'], [MINUS_3_DB, 'FL', 'FR']],
  FLC: [[MINUS_3_DB, 'FL', 'FC'], [1, 'FL']],
  FRC: [[MINUS_3_DB, 'FR', 'FC'], [1, 'FR']],
  BL: [[1, 'SL'], [MINUS_3_DB, 'BC'], [MINUS_3_DB, 'FL']],
  BR: [[1, 'SR'], [MINUS_3_DB, 'BC'], [MINUS_3_DB, 'FR']],
  SL: [[1, 'BL'], [MINUS_3_DB, 'BC'], [MINUS_3_DB, 'FL']],
  SR: [[1, 'BR'], [MINUS_3_DB, 'BC'], [MINUS_3_DB, 'FR']],
  BC: [[MINUS_3_DB, 'BL', 'BR'], [MINUS_3_DB, 'SL', 'SR'], [MINUS_3_DB, 'BL', 'BR']],
  TFL: [[1, 'TML'], [MINUS_3_DB, 'FL']],
  TFR: [[1, 'TMR'], [MINUS_3_DB, 'FR']],
  TML: [[MINUS_3_DB, 'TFL', 'TBL'], [MINUS_3_DB, 'SL'], [0.5, 'FL', 'BL'], [MINUS_3_DB, 'FL']],
  TMR: [[MINUS_3_DB, 'TFR', 'TBR'], [MINUS_3_DB, 'SR'], [0.5, 'FR', 'BR'], [MINUS_3_DB, 'FR']],
  TBL: [[1, 'TML'], [MINUS_3_DB, 'BL']],
  TBR: [[1, 'TMR'], [MINUS_3_DB, 'BR']],
};

/** The gain of each input channel in each output channel, as `matrix[output][input]`. No row adds up to over 1. */
export function mixMatrix(from: ChannelLayout, to: ChannelLayout): number[][] {
  if (from.positions !== undefined && to.positions !== undefined) return byPosition(from.positions, to.positions);
  const toBothSides = from.count === 1 && to.positions?.join() === 'FL,FR';
  return Array.from({ length: to.count }, (_, output) =>
    Array.from({ length: from.count }, (_, input) =>
      toBothSides || trackOf(from, input) === trackOf(to, output) ? 1 : 0,
    ),
  );
}

function trackOf({ tracks }: ChannelLayout, channel: number): number {
  return tracks?.[channel] ?? channel;
}

function byPosition(from: readonly ChannelPosition[], to: readonly ChannelPosition[]): number[][] {
  const columns = from.map((position) => spread(position, to, []));
  const rows = to.map((_, output) => columns.map((column) => column[output]));
  // One scale for all keeps the balance. It also brings a lone channel up to full level, so mono is copied exactly.
  const peak = Math.max(...rows.map((row) => row.reduce((sum, gain) => sum + gain)));
  return peak === 0 ? rows : rows.map((row) => row.map((gain) => gain / peak));
}

/** The gain of one position in each output channel. */
function spread(position: ChannelPosition, to: readonly ChannelPosition[], tried: ChannelPosition[]): number[] {
  if (to.includes(position) || position === 'LFE') return to.map((output) => (output === position ? 1 : 0));
  if (tried.includes(position)) return spreadEvenly(to);
  const folds = FOLDS[position];
  const exists = ([, ...targets]: Fold): boolean => targets.every((target) => to.includes(target));
  const [gain, ...targets] = folds.find(exists) ?? folds[folds.length - 1];
  const parts = targets.map((target) => spread(target, to, [...tried, position]));
  return to.map((_, output) => gain * parts.reduce((sum, part) => sum + part[output], 0));
}

/** The last resort, for an output with too few front channels. A subwoofer takes part only if it is alone. */
function spreadEvenly(to: readonly ChannelPosition[]): number[] {
  const speakers = to.length === 1 ? to : to.filter((position) => position !== 'LFE');
  return to.map((position) => (speakers.includes(position) ? 1 / Math.sqrt(speakers.length) : 0));
}
