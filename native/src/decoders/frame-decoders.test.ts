import { expect, test } from 'vitest';
import { frameDecoders } from './frame-decoders.js';

test.skipIf(!frameDecoders)('the FLAC decoder checks every length', () => {
  const decode =
    ({ offset = 0, size = 100, headerBytes = 6, duration = 16, samples = 32 }) =>
    () =>
      frameDecoders!.decodeFlacFrame(
        new Uint8Array(100).fill(255),
        offset,
        size,
        headerBytes,
        duration,
        1,
        16,
        new Float32Array(samples),
      );
  expect(decode({})()).toBe(-1);
  expect(decode({ size: 6 })()).toBe(0);
  for (const wrong of [{ offset: 1 }, { headerBytes: 101 }, { duration: 0 }, { samples: 31 }]) {
    expect(decode(wrong)).toThrow(RangeError);
  }
});

test.skipIf(!frameDecoders)('the MP3 decoder takes only whole frames, and room for them', () => {
  const decoder = new frameDecoders!.Mp3FrameDecoder();
  // Silence at 128 kbit/s and 44.1 kHz.
  const frame = new Uint8Array(417);
  frame.set([0xff, 0xfb, 0x90, 0]);
  const samples = new Float32Array(2304).fill(1);
  expect(decoder.decode(frame, 0, 416, samples)).toBe(false);
  expect(decoder.decode(frame, 0, 417, samples)).toBe(true);
  expect(samples.every((sample) => sample === 0)).toBe(true);
  expect(() => decoder.decode(frame, 1, 417, samples)).toThrow(RangeError);
  expect(() => decoder.decode(frame, 0, 417, samples.subarray(1))).toThrow(RangeError);
});
