import { CHANNEL_POSITIONS, parseChannels, type ChannelLayout } from '@roc/audio';
import { layoutOfMask, maskOfLayout } from '../channel-mask.js';
import { arrange, keepOrder, speakersOf, type ChannelArrangement, type Speakers } from '../channel-arrangement.js';

// Core Audio's AudioChannelLayout, the body of CHAN in AIFF and of chan in CAF. libsndfile knows only some of its tags,
// none for 7.1, and neither bitmaps nor descriptions.
//
// 0 tag 16   2 channel count 16   4 bitmap 32   8 description count 32   12 descriptions, each starting with a label 32
const BITMAP_OFFSET = 4;
const DESCRIPTIONS_OFFSET = 12;
const DESCRIPTION_BYTES = 20;

const USE_DESCRIPTIONS = 0;
const USE_BITMAP = 1;
const AMBISONIC = 107;
const DISCRETE = 147;

// prettier-ignore
const ORDER_OF_TAG: Readonly<Record<number, string | undefined>> = {
  108: 'FL FR BL BR', 109: 'FL FR BL BR FC', 110: 'FL FR BL BR FC BC', 111: 'FL FR BL BR FC BC SL SR',
  112: 'FL FR BL BR TFL TFR TBL TBR', 113: 'FL FR FC', 114: 'FC FL FR', 115: 'FL FR FC BC', 116: 'FC FL FR BC',
  117: 'FL FR FC BL BR', 118: 'FL FR BL BR FC', 119: 'FL FC FR BL BR', 120: 'FC FL FR BL BR',
  121: 'FL FR FC LFE BL BR', 122: 'FL FR BL BR FC LFE', 123: 'FL FC FR BL BR LFE', 124: 'FC FL FR BL BR LFE',
  125: 'FL FR FC LFE BL BR BC', 126: 'FL FR FC LFE BL BR FLC FRC', 127: 'FC FLC FRC FL FR BL BR LFE',
  128: 'FL FR FC LFE SL SR BL BR', 129: 'FL FR BL BR FC LFE FLC FRC', 131: 'FL FR BC', 132: 'FL FR BL BR',
  133: 'FL FR LFE', 134: 'FL FR LFE BC', 135: 'FL FR LFE BL BR', 136: 'FL FR FC LFE', 137: 'FL FR FC LFE BC',
  138: 'FL FR BL BR LFE', 139: 'FL FR BL BR FC BC', 140: 'FL FR SL SR FC BL BR', 141: 'FC FL FR BL BR BC',
  142: 'FC FL FR BL BR BC LFE', 143: 'FC FL FR SL SR BL BR', 144: 'FC FL FR SL SR BL BR BC',
};

/** Labels 1 to 11 are our first positions. */
const LABELLED: Speakers = [undefined, ...CHANNEL_POSITIONS.slice(0, 11)];
const HIGHER_LABELS: Readonly<Record<number, Speakers[number]>> = { 13: 'TFL', 15: 'TFR', 16: 'TBL', 18: 'TBR' };
const REAR_LEFT = 33;
const REAR_RIGHT = 34;

/** ffmpeg writes a tag that has the right loudspeakers, but leaves the channels in WAV's order, which is ours. */
export function parseAppleLayout(body: Buffer | undefined, count: number, isByFfmpeg: boolean): ChannelArrangement {
  if (body === undefined || body.length < DESCRIPTIONS_OFFSET) return arrange(count, undefined);
  const tag = body.readUInt16BE(0);
  if (tag === USE_BITMAP) return keepOrder(layoutOfMask(body.readUInt32BE(BITMAP_OFFSET), count));
  if (tag === USE_DESCRIPTIONS) return arrange(count, described(body));
  if (count > 2 && (tag === DISCRETE || tag === AMBISONIC)) return keepOrder(parseChannels(count));
  const order = ORDER_OF_TAG[tag];
  const arrangement = arrange(count, order === undefined ? undefined : speakersOf(order));
  return isByFfmpeg ? keepOrder(arrangement.layout) : arrangement;
}

function described(body: Buffer): Speakers {
  const length = Math.floor((body.length - DESCRIPTIONS_OFFSET) / DESCRIPTION_BYTES);
  const labels = Array.from({ length }, (_, index) =>
    body.readUInt32BE(DESCRIPTIONS_OFFSET + index * DESCRIPTION_BYTES),
  );
  return labels.map((label) => {
    if (label === REAR_LEFT || label === REAR_RIGHT) return label === REAR_LEFT ? 'BL' : 'BR';
    const position = LABELLED[label] ?? HIGHER_LABELS[label];
    // Beside a rear pair, the surround pair is at the sides.
    if (labels.includes(REAR_LEFT) && (position === 'BL' || position === 'BR')) return position === 'BL' ? 'SL' : 'SR';
    return position;
  });
}

/** For channels in our order. */
export function composeAppleLayout(layout: ChannelLayout): Buffer {
  const body = Buffer.alloc(DESCRIPTIONS_OFFSET);
  const mask = maskOfLayout(layout);
  body.writeUInt32BE(mask === 0 ? (DISCRETE << 16) | layout.count : USE_BITMAP << 16);
  body.writeUInt32BE(mask, BITMAP_OFFSET);
  return body;
}
