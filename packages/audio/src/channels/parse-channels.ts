import { badOption, quote } from '@roc/core';
import type { ChannelLayout, Channels } from './channel-layout.js';
import { checkPositions, MAX_CHANNELS, multitrack, NAMED_LAYOUTS } from './layout-of.js';

/**
 * Reads a layout name (`stereo`, `surround5.1`), positions (`FL,FR,LFE`), or tracks without positions: their number
 * (`8`), or a range, list or mask of track numbers (`0-7`, `1,2,5-8`, `0xFF`), of which only the count matters.
 */
export function parseChannels(channels: Channels, option = 'channels'): ChannelLayout {
  if (typeof channels === 'number') return multitrack(channels, option);
  if (typeof channels === 'string') return parseText(channels, option);
  if (typeof channels !== 'object' || channels === null || !('count' in channels)) throw notALayout(channels, option);
  return checkLayout(channels, option);
}

function parseText(text: string, option: string): ChannelLayout {
  const list = NAMED_LAYOUTS.get(text) ?? text;
  if (/^[A-Z]+(,[A-Z]+)*$/.test(list)) return checkPositions(list.split(','), option);
  if (/^\d+$/.test(text)) return multitrack(Number(text), option);
  if (/^0x[\da-fA-F]+$/.test(text)) return multitrack(BigInt(text).toString(2).replaceAll('0', '').length, option);
  if (/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(text)) return multitrack(countTracks(text, option), option);
  throw notALayout(text, option);
}

function countTracks(list: string, option: string): number {
  const tracks = new Set<number>();
  for (const range of list.split(',')) {
    const [first, last = first] = range.split('-').map(Number);
    if (last < first || last - first >= MAX_CHANNELS || !Number.isSafeInteger(last)) {
      throw badOption(option, `${quote(range)} is not a range of 1 to ${MAX_CHANNELS} tracks; write it like 0-7`);
    }
    for (let track = first; track <= last; track++) tracks.add(track);
  }
  return tracks.size;
}

/** An object made by hand must not claim an order or a count that its samples would not be treated as having. */
function checkLayout({ count, positions, tracks }: ChannelLayout, option: string): ChannelLayout {
  if (positions === undefined) return multitrack(count, option);
  if (!Array.isArray(positions)) throw notALayout(positions, option);
  const layout = checkPositions(positions, option);
  if (layout.count === count && layout.positions?.join() === positions.join())
    return tracks ? { ...layout, tracks } : layout;
  throw badOption(option, 'the count or the order of the positions is wrong; make the layout with layoutOf');
}

function notALayout(value: unknown, option: string): Error {
  const names = [...NAMED_LAYOUTS.keys()].join(', ');
  return badOption(
    option,
    `${quote(value)} is not a channel layout; use a number of tracks, positions like FL,FR,LFE, or one of ${names}`,
  );
}
