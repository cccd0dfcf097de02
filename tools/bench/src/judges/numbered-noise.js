// Stereo noise of 16 bits in which each pair of samples tells its own place, so that a recording needs no aligning.

const SCRAMBLE = 0x9e3779b1;
/** Its inverse, modulo 2^32. */
const UNSCRAMBLE = 0x0e8b2f51;

export function numberedNoise(duration) {
  const samples = new Float32Array(2 * duration);
  for (let n = 0; n < duration; n++) {
    const word = Math.imul(n + 1, SCRAMBLE);
    samples[2 * n] = (word >> 16) / 32768;
    samples[2 * n + 1] = ((word << 16) >> 16) / 32768;
  }
  return samples;
}

/** How many of the places from `start` up to `end` the interleaved recording lacks. */
export function countUnheard(recording, start, end) {
  const heard = new Uint8Array(end);
  for (let index = 0; index < recording.length; index += 2) {
    const word = (Math.round(recording[index] * 32768) << 16) | (Math.round(recording[index + 1] * 32768) & 0xffff);
    const place = Math.imul(word, UNSCRAMBLE) - 1;
    if (place >= 0 && place < end) heard[place] = 1;
  }
  return heard.subarray(start).reduce((count, isHeard) => count + 1 - isHeard, 0);
}
