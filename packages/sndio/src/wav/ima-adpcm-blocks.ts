import { blockByBlock, type BlockDecoder } from '../raw/block-decoder.js';

/** The quantizer's steps in the IMA's recommendation of 1992. */
// prettier-ignore
const STEPS = Int16Array.of(
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118,
  130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060,
  1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484,
  7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
);
const LAST_STEP = STEPS.length - 1;

// The channels take turns in words of 4 bytes. Each one's first word is: first sample 16, step index 8, unused 8.
// Every further word holds 8 codes, low nibble first. A code is a sign and a magnitude of 3 bits.
const WORD_BYTES = 4;
const CODES_PER_WORD = 8;

/** 4-bit IMA ADPCM. A block that is too small for its own header has a duration of 0. */
export function imaAdpcmBlocks(blockBytes: number, channelCount: number): BlockDecoder {
  const rowBytes = WORD_BYTES * channelCount;
  const partialDuration = (byteCount: number): number =>
    byteCount < rowBytes ? 0 : 1 + (Math.floor(byteCount / rowBytes) - 1) * CODES_PER_WORD;

  function decodeChannel(bytes: Buffer, offset: number, samples: Float32Array, at: number, duration: number): void {
    let level = bytes.readInt16LE(offset);
    let stepIndex = Math.min(bytes[offset + 2], LAST_STEP);
    samples[at] = level / 32_768;
    for (let n = 0; n < duration - 1; n++) {
      const code = bytes[offset + rowBytes * (1 + (n >> 3)) + ((n & 7) >> 1)] >> (4 * (n & 1));
      const magnitude = code & 7;
      // Rounded once, as by ffmpeg. Decoders that sum shifted steps round each, and differ in the lowest bits.
      const change = ((2 * magnitude + 1) * STEPS[stepIndex]) >> 3;
      level = Math.max(-32_768, Math.min(32_767, code & 8 ? level - change : level + change));
      stepIndex = Math.max(0, Math.min(LAST_STEP, stepIndex + (magnitude < 4 ? -1 : 2 * (magnitude - 3))));
      samples[at + (n + 1) * channelCount] = level / 32_768;
    }
  }

  return blockByBlock(blockBytes, channelCount, partialDuration, (bytes, offset, samples, at, duration) => {
    for (let channel = 0; channel < channelCount; channel++) {
      decodeChannel(bytes, offset + WORD_BYTES * channel, samples, at + channel, duration);
    }
  });
}
