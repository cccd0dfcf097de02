import { seededRandom } from '@roc/core';
import { noise16, trimSilence } from '@roc/test-support';
import { Simulation } from './simulation.fixture.js';

/** What a receiver plays is then the very samples that were sent, and zeros where a packet is missing. */
export const EXACT = { plc: 'none', latencyProfile: 'intact' };
export const stereoNoise = (seconds: number) => noise16(2 * Math.round(44100 * seconds));
export const seeds = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

/** For a link's `isDown`: outages of `lengthMs`, about every 1.5 s. */
export function outages(lengthMs: number, seed: number) {
  const random = seededRandom(seed);
  let startMs = 500 + 1500 * random();
  return (timeMs: number) => {
    while (timeMs >= startMs + lengthMs) startMs += 1500 * (0.5 + random());
    return timeMs >= startMs;
  };
}

/** The ms of stereo at 44100 Hz, from second `from` on, that were not played as they were sent. */
export function damagedMs(simulation: Simulation, samples: Float32Array, from = 0): number {
  const heard = trimSilence(simulation.output);
  let count = 0;
  for (let index = from * 88_200; index < samples.length; index++) if (heard[index] !== samples[index]) count++;
  return count / 88.2;
}

/** The ms of stereo at 44100 Hz, from second `from` on, that are zeros. */
export function silentMs({ output }: Simulation, from: number): number {
  let count = 0;
  for (let index = from * 88_200; index < output.length; index += 2) if (!output[index] && !output[index + 1]) count++;
  return Math.floor(count / 44.1);
}

/** Runs the simulation on, and gives the sender's traffic meanwhile, both ways and with headers. */
export function kbitOver(simulation: Simulation, sender, seconds: number): number {
  const before = sender.trafficBytes;
  simulation.run(seconds);
  return (8 * (sender.trafficBytes - before)) / 1000 / seconds;
}
