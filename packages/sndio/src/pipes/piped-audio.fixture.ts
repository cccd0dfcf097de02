import { chunk, fmt } from '../wav/wav-bytes.fixture.js';

/** As `s16_le`. */
export function bytesOf(samples: Float32Array): Buffer {
  return Buffer.from(Int16Array.from(samples, (sample) => Math.round(sample * 32_768)).buffer);
}

/** A WAV file that declares `size` bytes of audio, whatever it holds. */
export function wavOf(samples: Float32Array, { size = 2 * samples.length, rate = 8000, channels = 1 } = {}): Buffer {
  const head = [chunk('RIFF', 'WAVE', { size: size < 0 ? -1 : size + 36 }), fmt({ rate, channels })];
  return Buffer.concat([...head, chunk('data', bytesOf(samples), { size, pad: false })]);
}
