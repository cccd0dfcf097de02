import { seededRandom } from '@roc/core';
import { channelOf, findBreaks, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 48_000;
const ENCODING = '101:pcm@s16_be/48000/mono';
const LATE_MS = 1.2;
const SHAPES = {
  evenly: (random) => random(),
  'now and then': (random) => (random() < 0.02 ? 1 : 0),
  'nearly always': (random) => (random() < 0.02 ? 0 : 1),
};
const CASES = Object.keys(SHAPES).flatMap((shape) => [-200, 200].map((ppm) => ({ shape, ppm })));

/** Packets and reads of 1 ms. Nothing conceals, so every packet that misses its time is a break in the tone. */
function play(latency, { shape, ppm }, seconds) {
  const spec = { rate: RATE, channels: 'mono', frameMs: 1 };
  const simulation = new Simulation({ ...spec, ...latency, packetEncodings: [ENCODING], fec: '', plc: 'none' });
  const random = seededRandom(ppm + 1000);
  simulation.readDelayMs = () => (random() < 0.02 ? LATE_MS : 0);
  const link = { jitterMs: LATE_MS, jitterShape: SHAPES[shape] };
  const samples = tone(RATE, { rate: RATE });
  simulation.addSender({ ...spec, samples, loop: true, ppm, link, packetEncoding: ENCODING, packetLength: '1ms' });
  const heard = trimSilence(channelOf(simulation.run(seconds).output, 0, 1)).subarray(100);
  expect(heard.length / RATE).toBeGreaterThan(seconds - 0.1);
  expect(findBreaks(heard, { rate: RATE })).toEqual([]);
  expect(simulation.metrics.latePackets).toBe(0);
  return simulation.metrics;
}

describe('packets and reads of 1 ms, up to 1.2 ms late', () => {
  it.each(CASES)('play without a break at a latency of 4 ms: $shape, $ppm ppm', (conditions) => {
    const { queueLatencyMs } = play({ targetLatency: '4ms' }, conditions, 15);
    expect(queueLatencyMs).toBeLessThan(4.5);
  });

  it.each([
    ...CASES.map((conditions) => ({ ...conditions, startLatency: '4ms', seconds: 12 })).filter(({ ppm }) => ppm < 0),
    { shape: 'evenly', ppm: -200, startLatency: undefined, seconds: 35 },
  ])('let `auto` settle under 6.5 ms without a break: from $startLatency, $shape', (conditions) => {
    const { startLatency, seconds } = conditions;
    const { targetLatencyMs, queueLatencyMs } = play(
      { startLatency, minLatency: '4ms', maxLatency: '50ms' },
      conditions,
      seconds,
    );
    expect(Math.max(targetLatencyMs, queueLatencyMs)).toBeLessThan(6.5);
  });
});
