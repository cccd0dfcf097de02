import { sampleSpec } from '@roc/audio';
import { countDifferences, noise16 } from '@roc/test-support';
import { expect, test } from 'vitest';
import { Fader } from './fader.js';

/** It leaves in the frame what the test has put there. */
const passing = { spec: sampleSpec(48000, 'stereo'), hasClock: false, read: (frame) => frame.length / 2 };

test('glides between gains without a step, also when turned round half way', () => {
  const fader = new Fader(passing, 1);
  const samples = new Float32Array(2 * 4000).fill(1);
  fader.setGain(0);
  fader.read(samples.subarray(0, 1400));
  fader.setGain(0.75);
  fader.read(samples.subarray(1400, 2000));
  fader.setGain(0);
  fader.read(samples.subarray(2000));
  const steps = samples.map((sample, i) => Math.abs(sample - (samples[i - 2] ?? 1)));
  expect(Math.max(...steps)).toBeLessThan(0.001);
  expect(samples[1999]).toBeGreaterThan(samples[1399]);
  expect(samples.at(-1)).toBe(0);
});

test('is exact again once it is back at 1', async () => {
  const fader = new Fader({ ...passing, read: async (frame) => passing.read(frame) }, 0.3);
  fader.setGain(1);
  await fader.read(new Float32Array(2 * 1440));
  const samples = noise16(2000);
  await fader.read(samples);
  expect(countDifferences(samples, noise16(2000))).toBe(0);
  expect(fader.position).toBe(2440);
});

test('holds the peak of each channel, after the gain, until it is taken', () => {
  const fader = new Fader(passing, 0.5);
  fader.read(Float32Array.of(-1, 0.25));
  fader.read(Float32Array.of(0.5, 0.5));
  expect([fader.takePeaks(), fader.takePeaks()]).toEqual([
    [0.5, 0.25],
    [0, 0],
  ]);
});

test('leaves the gain to a sink that can apply it, and still gives the peaks after it', () => {
  const gains = [];
  const fader = new Fader(passing, 0.5, { setPlaybackGain: (gain) => gains.push(gain) });
  const samples = Float32Array.of(-1, 0.25);
  fader.read(samples);
  fader.setGain(2);
  fader.read(Float32Array.of(0.125, 0.5));
  expect([[...samples], gains, fader.takePeaks()]).toEqual([
    [-1, 0.25],
    [0.5, 2],
    [0.5, 1],
  ]);
});
