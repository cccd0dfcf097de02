import { blockByBlock, type BlockDecoder } from '../raw/block-decoder.js';

/** Pairs of weights for the last two samples, in 256ths. Every file has these seven; it may add its own. */
const STANDARD_WEIGHTS = [256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232];
/** What the step is multiplied by after a code of each magnitude, in 256ths. */
const STEP_FACTORS = [230, 230, 230, 230, 307, 409, 512, 614, 768];
const MIN_STEP = 16;
/** Keeps the products within 32 bits. */
const MAX_STEP = Math.floor(2 ** 31 / 768);

// A block starts with four arrays, each with an entry for every channel: index of the weights 8, step 16, second
// sample 16, first sample 16. Signed 4-bit codes follow, interleaved, high nibble first.
const HEADER_BYTES = 7;
/** In the extension of the format: samples in a block 16, number of pairs 16, the pairs. */
const WEIGHTS_OFFSET = 4;

/** Microsoft ADPCM. A block that is too small for its own header has a duration of 0. */
export function msAdpcmBlocks(blockBytes: number, channelCount: number, extension: Buffer): BlockDecoder {
  const weights = [...STANDARD_WEIGHTS];
  for (let at = WEIGHTS_OFFSET + 2 * weights.length; at + 4 <= extension.length; at += 4) {
    weights.push(extension.readInt16LE(at), extension.readInt16LE(at + 2));
  }
  const headerBytes = HEADER_BYTES * channelCount;
  const partialDuration = (byteCount: number): number =>
    byteCount < headerBytes ? 0 : 2 + Math.floor((2 * (byteCount - headerBytes)) / channelCount);

  function decodeBlock(bytes: Buffer, offset: number, samples: Float32Array, at: number, duration: number): void {
    for (let channel = 0; channel < channelCount; channel++) {
      const pair = 2 * bytes[offset + channel] < weights.length ? 2 * bytes[offset + channel] : 0;
      let step = bytes.readInt16LE(offset + channelCount + 2 * channel);
      let last = bytes.readInt16LE(offset + 3 * channelCount + 2 * channel);
      let beforeLast = bytes.readInt16LE(offset + 5 * channelCount + 2 * channel);
      samples[at + channel] = beforeLast / 32_768;
      samples[at + channelCount + channel] = last / 32_768;
      for (let nibble = channel; nibble < (duration - 2) * channelCount; nibble += channelCount) {
        const code = (bytes[offset + headerBytes + (nibble >> 1)] << (nibble & 1 ? 28 : 24)) >> 28;
        const predicted = Math.trunc((last * weights[pair] + beforeLast * weights[pair + 1]) / 256);
        beforeLast = last;
        last = Math.max(-32_768, Math.min(32_767, (predicted + code * step) | 0));
        step = Math.max(MIN_STEP, Math.min(MAX_STEP, (step * STEP_FACTORS[Math.abs(code)]) >> 8));
        samples[at + 2 * channelCount + nibble] = last / 32_768;
      }
    }
  }

  return blockByBlock(blockBytes, channelCount, partialDuration, decodeBlock);
}
