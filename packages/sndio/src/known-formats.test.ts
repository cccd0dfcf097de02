import { Logger } from '@roc/core';
import { findAdtsStart, knownFormatOf } from '@roc/formats';
import { checkProperty, noise16, tone } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openSource } from './open-source.js';
import { pipeOf } from './pipe-of.fixture.js';
import { readAll } from './read-all.fixture.js';

const fileOf = (head: string) => Buffer.from(head, 'latin1');

test.each([
  ['\xff\xd8\xff\xe0\0\x10JFIF', 'a picture'],
  ['\0\0\0\x18ftypheic', 'a picture'],
  ['%PDF-1.7\n', 'a PDF document'],
  ['PK\x03\x04\x14\0', 'an archive; unpack'],
  ['MThd\0\0\0\x06\0\x01', 'MIDI'],
  ['\0\0\0\x20ftypaax ', 'protected by DRM'],
  ['#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.ts\n', 'a playlist'],
  ['ffconcat version 1.0\nfile a.m4a\n', 'a playlist'],
  ['<?xml version="1.0"?>\n<MPD>', 'a playlist'],
  ['FILE "a.ape" WAVE\r\n  TRACK 01 AUDIO\r\n', 'a cue sheet'],
  ['Ripped on a Tuesday\n', 'text'],
  ['\xff\xfe' + Buffer.from('Exact Audio Copy V1\r\n', 'utf16le').toString('latin1'), 'text'],
  ['ID3\x03\0\0\0\0\0\0\x01\x02\x03', 'no audio follows'],
])('names %j, and does not suggest raw samples', async (head, what) => {
  const opening = openSource(fileOf(head));
  await expect(opening).rejects.toThrow(what);
  await expect(opening).rejects.not.toThrow('pcm@');
});

test.each([false, true])('warns of MP4 that is read as raw samples (piped: %s)', async (isPiped) => {
  const warnings: unknown[] = [];
  const logger = new Logger({ level: 'warn', handler: (message) => warnings.push(message) });
  const bytes = fileOf('\0\0\0\x0cftypM4A ');
  const options = { format: 'pcm', subformat: 's16', rate: 8000, channels: 1, logger };
  expect(await readAll(await openSource(isPiped ? pipeOf(bytes, 5) : bytes, options))).toHaveLength(6);
  expect(JSON.stringify(warnings)).toContain('seems to be MP4');
});

test('takes no tone or noise in PCM for a format', () => {
  const hz = fc.oneof(fc.integer({ min: 20, max: 20_000 }), fc.constantFrom(44_100 / 47, 44_100 / 48, 441));
  const property = fc.property(
    hz,
    fc.integer({ min: 0, max: 15 }),
    fc.nat(),
    fc.boolean(),
    (hz, shift, seed, isNoise) => {
      const samples = isNoise ? noise16(4096, seed + 1) : tone(2048, { hz, channels: 2 });
      const pcm = Int16Array.from(samples, (sample) => (sample * 32_767) >> shift);
      expect(knownFormatOf(Buffer.from(pcm.buffer, 2 * (seed % 100)))?.name).toBeUndefined();
    },
  );
  checkProperty(property, { seed: 15, numRuns: 300 });
});

test('finds the first whole frame of ADTS, wherever a broadcast is joined', () => {
  const bodies = fc.array(fc.uint8Array({ minLength: 1, maxLength: 400, max: 0xfe }), { minLength: 6, maxLength: 9 });
  const property = fc.property(bodies, fc.nat(), (bodies, cut) => {
    const frames = bodies.map((body) => {
      const frame = Buffer.concat([Buffer.from('fff15080000000', 'hex'), body]);
      frame.writeUIntBE(0x800000 | (frame.length << 5), 3, 3);
      return frame;
    });
    const lost = cut % frames[0].length;
    expect(findAdtsStart(Buffer.concat(frames).subarray(lost))).toBe(lost && frames[0].length - lost);
  });
  checkProperty(property, { seed: 15, numRuns: 200 });
});
