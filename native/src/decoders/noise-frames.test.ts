import { applyEdits, byteEdits, checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { frameDecoders } from './frame-decoders.js';

// Every array has exactly the size needed, so that AddressSanitizer sees a step beyond it.
describe.skipIf(!frameDecoders)('given noise,', () => {
  const fills = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 64, size: 'max' }),
    fc.constantFrom('\0', '\x01', 'U'),
  );
  const noise = (sizeBytes: number, fill, edits) => {
    const bytes = new Uint8Array(sizeBytes);
    bytes.set(applyEdits(Buffer.alloc(sizeBytes, fill), edits).subarray(0, sizeBytes));
    return bytes;
  };

  test('the FLAC decoder claims no more bytes than it has', () => {
    const frames = fc.record({
      sizeBytes: fc.integer({ min: 7, max: 3000 }),
      duration: fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constantFrom(192, 4096, 65_535)),
      channelCode: fc.nat(10),
      bits: fc.integer({ min: 4, max: 32 }),
      // Constant, verbatim, fixed or predicted; then whether bits are wasted.
      subframe: fc.oneof(fc.nat(3), fc.integer({ min: 16, max: 25 }), fc.integer({ min: 64, max: 127 })),
    });
    const property = fc.property(
      frames,
      fills,
      byteEdits(),
      ({ sizeBytes, duration, channelCode, bits, subframe }, fill, edits) => {
        const bytes = noise(sizeBytes, fill, edits);
        bytes[6] = subframe;
        const length = duration * (channelCode < 8 ? channelCode + 1 : 2);
        const samples = new Float32Array(length);
        const size = frameDecoders!.decodeFlacFrame(bytes, 0, sizeBytes, 6, duration, channelCode, bits, samples);
        expect(size >= -1 && size <= sizeBytes).toBe(true);
      },
    );
    checkProperty(property, { seed: 9639, numRuns: 500 });
  });

  test('the MP3 decoder gives bounded samples or none', () => {
    // Layers 1 to 3 of MPEG-1, and layer 3 of MPEG-2 and 2.5: the second and third bytes of the header, and the size.
    const shapes = fc.constantFrom(
      [0xff, 0x44, 128],
      [0xfd, 0x84, 384],
      [0xfb, 0x94, 384],
      [0xfa, 0x14, 96],
      [0xf3, 0x84, 192],
      [0xe3, 0x18, 72],
    );
    const frames = fc.array(fc.tuple(shapes, fc.nat(255), fills, byteEdits(40, 8)), { minLength: 1, maxLength: 5 });
    let decodedCount = 0;
    const property = fc.property(frames, (frames) => {
      const decoder = new frameDecoders!.Mp3FrameDecoder();
      for (const [[second, third, sizeBytes], mode, fill, edits] of frames) {
        const [bytes, samples] = [noise(sizeBytes, fill, edits), new Float32Array(2304)];
        bytes.set([0xff, second, third, mode]);
        if (!decoder.decode(bytes, 0, sizeBytes, samples)) continue;
        decodedCount++;
        expect(samples.every((sample) => Math.abs(sample) <= 32)).toBe(true);
      }
    });
    checkProperty(property, { seed: 11_172, numRuns: 200 });
    expect(decodedCount).toBeGreaterThan(0);
  });
});
