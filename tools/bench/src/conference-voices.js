import { seededRandom } from '@roc/core';

export const CONFERENCE = { callers: 50, rate: 48000 };
/** As in examples/conference.mjs. */
export const OPUS = { codec: '101:opus/48000/mono', packetLength: '20ms', fecBlockSource: 2, complexity: 4 };
/** A packet, in samples. */
export const FRAME = 960;
/** One caller also sends this tone, above the voices. All the others must hear it without a break. */
export const PILOT = { hz: 6000, gain: 0.02 };
/** A loop holds whole periods of the pilot. */
const LOOP_SECONDS = 4;
const HIGHEST_HARMONIC_HZ = 3400;
/** -60 dBFS from peak to peak, so that no caller rests. */
const ROOM_NOISE = 0.001;

/** How many callers share each of the eight encoders, and how many of those encoders get speech. */
export const GROUPS = {
  'few talk': { sizes: [1, 1, 1, 9, 9, 9, 10, 10], talking: 3 },
  'all talk': { sizes: [1, 7, 7, 7, 7, 7, 7, 7], talking: 8 },
};

/** The voices of a group add up, and their sum over all groups must not clip. */
const GROUP_GAIN = 0.06;

/** For each group of a kind of conference, how many callers it has and what each of them sends. */
export function voicesOf(kind) {
  const { sizes, talking } = GROUPS[kind];
  return sizes.map((size, group) => ({ size, voice: voiceOf(group, group < talking ? GROUP_GAIN / size : 0) }));
}

/** A loop of room noise, and of syllables at this `gain` and a gliding pitch. Group 0 has the pilot. */
function voiceOf(group, gain) {
  const { rate } = CONFERENCE;
  const random = seededRandom(group + 1);
  let phase = 0;
  return Float32Array.from({ length: LOOP_SECONDS * rate }, (_, n) => {
    const turn = (2 * Math.PI * n) / rate;
    const pitchHz = (110 + 15 * group) * (1 + 0.15 * Math.sin(1.25 * turn + group));
    phase += (2 * Math.PI * pitchHz) / rate;
    const level = gain * Math.max(0, Math.sin((3 + group / LOOP_SECONDS) * turn));
    let sample = ROOM_NOISE * (random() - 0.5) + (group === 0 ? PILOT.gain * Math.sin(PILOT.hz * turn) : 0);
    for (let k = 1; level > 0 && k * pitchHz < HIGHEST_HARMONIC_HZ; k++) sample += (level * Math.sin(k * phase)) / k;
    return sample;
  });
}
