// What the houses play: a tone, in which any break shows, over a slow wave that tells one of its cycles from the next.
import { findBreaks, tone, toneLevels } from '@roc/test-support';
import { writeAudio } from '../test-e2e/audio-files.fixture.js';
import { SINK_RATE } from '../test-e2e/sound-server.fixture.js';

export const TONE_HZ = 997;
export const TONE_GAIN = 0.5;
/** One cycle in a window of `monitor`. At this gain `findBreaks` does not notice it. */
const RULER = { hz: 5, gain: 0.04 };
const FILE_RATE = 44_100;
/** Longer than any test. */
const SECONDS = 120;

/** Stereo, with the tone at `rightGain` times its level on the right. */
export function writeMusic(path: string, { seconds = SECONDS, rightGain = 1 } = {}) {
  const [fast, slow] = [{ hz: TONE_HZ, gain: TONE_GAIN }, RULER].map((wave) => tone(FILE_RATE, wave));
  const second = new Float32Array(2 * FILE_RATE).map((_, i) => (fast[i >> 1] + slow[i >> 1]) * (i % 2 ? rightGain : 1));
  const samples = new Float32Array(seconds * second.length);
  for (let at = 0; at < samples.length; at += second.length) samples.set(second, at);
  return writeAudio(path, samples);
}

/** The phase of one frequency under a Hann window, as a time. */
function aheadMsOf(samples: Float32Array, hz: number) {
  let [a, b] = [0, 0];
  samples.forEach((sample, n) => {
    const weighted = sample * (1 - Math.cos((2 * Math.PI * n) / samples.length));
    a += weighted * Math.sin((2 * Math.PI * hz * n) / SINK_RATE);
    b += weighted * Math.cos((2 * Math.PI * hz * n) / SINK_RATE);
  });
  return (1000 * Math.atan2(b, a)) / (2 * Math.PI * hz);
}

/** By how much `other` lags `first`, up to 100 ms either way. */
export function lagMsOf(first: Float32Array, other: Float32Array) {
  const lagNear = (guessMs: number, hz: number) => {
    const [lagMs, cycleMs] = [aheadMsOf(first, hz) - aheadMsOf(other, hz), 1000 / hz];
    return lagMs + cycleMs * Math.round((guessMs - lagMs) / cycleMs);
  };
  return lagNear(lagNear(0, RULER.hz), TONE_HZ);
}

/** What is wrong with a window that should hold the music at this volume. */
export function faultIn(samples: Float32Array, volume: number) {
  if (volume === 0) return samples.some(Boolean) ? 'sound' : undefined;
  const gain = volume * TONE_GAIN;
  // In short windows, since the pitch is a little off while the latency changes.
  const levels = toneLevels(samples, { hz: TONE_HZ, rate: SINK_RATE, windowMs: 10 });
  const level = levels.reduce((sum, each) => sum + each) / levels.length;
  if (Math.abs(level / gain - 1) > 0.03) return `a volume of ${(level / TONE_GAIN).toFixed(3)}`;
  return findBreaks(samples, { rate: SINK_RATE, gain }).length > 0 ? 'a break' : undefined;
}
