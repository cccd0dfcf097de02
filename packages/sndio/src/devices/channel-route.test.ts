import { parseChannels } from '@roc/audio';
import { describe, expect, test } from 'vitest';
import { layoutOfDevice, routeChannels } from './channel-route.js';
import { ChannelRouter } from './channel-router.js';

const [FL, FR, FC, LFE, BL, BR, SL, SR, TFL, TFR] = [2, 3, 4, 5, 6, 7, 11, 12, 14, 16];
const named = (...positions: number[]) => ({ channelCount: positions.length, positions });
const bare = (channelCount: number) => ({ channelCount, positions: [] });
const SURROUND = named(FL, FR, BL, BR, FC, LFE, SL, SR);
const DURATION = 3;
const OFFSET = 5;

/** Sends channel n at level n through a router, and gives the last sample of each channel on the other side. */
function route(channels, device, capture = false) {
  const layout = parseChannels(channels);
  const levels = (count: number) => Float32Array.from({ length: DURATION * count }, (_, n) => (n % count) + 1);
  const ring = capture ? levels(device.channelCount) : new Float32Array(DURATION * device.channelCount).fill(NaN);
  const transfer = (_position, samples, offset) => {
    if (capture) samples.set(ring, offset);
    else ring.set(samples.subarray(offset, offset + ring.length));
    return true;
  };
  const samples = new Float32Array(OFFSET + DURATION * layout.count).fill(NaN);
  if (!capture) samples.set(levels(layout.count), OFFSET);
  const plan = routeChannels(layout, device, { capture });
  ChannelRouter.over({ transfer }, device.channelCount, layout, plan, capture).transfer(0, samples, OFFSET, DURATION);
  return [...(capture ? samples.subarray(-layout.count) : ring.subarray(-device.channelCount))];
}

describe('a device plays', () => {
  test.each([
    [8, SURROUND, [1, 2, 3, 4, 5, 6, 7, 8]],
    [8, named(FL, FR), [1, 2]],
    [2, bare(1), [1]],
    ['mono', SURROUND, [1, 1, 0, 0, 0, 0, 0, 0]],
    ['mono', bare(4), [1, 1, 0, 0]],
    ['stereo', named(FR, FL), [2, 1]],
    ['stereo', named(BL, BR), [1, 2]],
    ['stereo', named(FL, FR, FL, FR), [1, 2, 0, 0]],
    ['stereo', bare(1), [1.5]],
    ['surround7.1', SURROUND, [1, 2, 5, 6, 3, 4, 7, 8]],
    ['surround5.1', named(FL, FR, FC, LFE, SL, SR), [1, 2, 3, 4, 5, 6]],
    ['surround5.1', bare(8), [1, 2, 3, 4, 5, 6, 0, 0]],
    ['surround5.1.2', named(FL, FR, TFL, TFR, FC, LFE, BL, BR), [1, 2, 7, 8, 3, 4, 5, 6]],
  ])('%s on %j as %j', (channels, device, heard) => expect(route(channels, device)).toEqual(heard));

  test.each([named(FL, FR), bare(2), named(FL, FR, 0, 0)])(
    'surround on %j as the downmix of ITU-R BS.775',
    (device) => {
      const mix = (front: number, back: number) => (front + Math.SQRT1_2 * (3 + back)) / (1 + Math.SQRT2);
      const heard = [mix(1, 5), mix(2, 6), 0, 0].slice(0, device.channelCount);
      expect(route('surround5.1', device)).toEqual(heard.map((level) => expect.closeTo(level, 5)));
    },
  );
});

test.each([
  [8, SURROUND, [1, 2, 3, 4, 5, 6, 7, 8]],
  [4, named(FL, FR), [1, 2, 0, 0]],
  ['stereo', SURROUND, [1, 2]],
  ['stereo', bare(1), [1, 1]],
  ['mono', SURROUND, [1.5]],
  ['mono', bare(8), [1]],
  ['surround5.1', SURROUND, [1, 2, 5, 6, 3, 4]],
])('%s is captured from %j as %j', (channels, device, heard) => expect(route(channels, device, true)).toEqual(heard));

test.each([
  [bare(1), 'mono'],
  [named(0, 0), 'stereo'],
  [SURROUND, 'surround7.1'],
  [named(FL, FR, 0, 0), '4'],
  [bare(8), '8'],
])('the own layout of %j is %s', (device, name) => expect(layoutOfDevice(device).name).toBe(name));
