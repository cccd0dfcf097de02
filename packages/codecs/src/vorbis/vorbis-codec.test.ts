import { channelOf, countDifferences, snrDb } from '@roc/test-support';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { testCodecContract } from '../codec-contract.fixture.js';
import { describeEncoding, EncodingRegistry } from '../index.js';
import { decode, encode, encodingOf, HAS_VORBIS, music } from './vorbis-payloads.fixture.js';

afterEach(() => vi.unstubAllEnvs());

test('a missing library gives the packages to install', () => {
  vi.stubEnv('ROC_LIBVORBIS_DIR', '/nonexistent');
  expect(() => encodingOf()).toThrow(/install .*libvorbis/);
});

describe.skipIf(!HAS_VORBIS)('Vorbis', () => {
  testCodecContract(
    [
      '8000/mono',
      '22050/stereo',
      '44100/stereo',
      '48000/surround5.0',
      '96000/surround7.1',
      '192000/mono',
      '48000/6',
    ].map((text) => ({ encoding: `vorbis/${text}`, minSnrDb: 18, maxPadding: 2048, recovery: 0 })),
  );

  const samples = music(30_000);

  test.each([
    ['one long block', {}],
    ['several packets', { packetDuration: 4000 }],
    ['a fragment', { maxPayloadBytes: 120 }],
  ])('with %s in a payload, any loss costs only the blocks lost, and moves nothing', (_, options) => {
    const { payloads, parameters } = encode([samples], options);
    const clean = decode(payloads);
    expect(snrDb(clean, samples)).toBeGreaterThan(18);
    const first = payloads.findIndex(({ duration }) => duration > 0) + 1;
    for (let index = first; index < Math.min(payloads.length - 3, first + 40); index++) {
      // With the next but one lost too, no timestamp tells the size of the missing block.
      for (const lost of [[index], [index, index + 2]]) {
        const output = decode(payloads, { parameters, lost });
        const expected = clean.slice(0, output.length);
        for (const each of lost) {
          const { timestamp } = payloads[each];
          const end = payloads.find((later) => later.timestamp > timestamp)?.timestamp ?? timestamp;
          for (let at = 2 * timestamp; at < 2 * (end + 1024); at++) if (output[at] === 0) expected[at] = 0;
        }
        expect(countDifferences(output, expected.subarray(0, output.length)), `lost ${lost}`).toBe(0);
        expect(output.length).toBeGreaterThanOrEqual(2 * payloads[index].timestamp);
      }
    }
  });

  test.each([
    ['ffmpeg, which gives the first packet a duration', 128, () => 128],
    ['GStreamer, which rounds', 0, (index) => -(index % 3 === 0)],
  ])('keeps the timeline with the timestamps of %s', (_, lead, errorOf) => {
    const stream = encode([samples], { packetDuration: 3000 });
    const { parameters } = stream;
    const exact = stream.payloads.filter(({ isAudio }) => isAudio);
    const payloads = exact.map((each, index) => ({ ...each, timestamp: index && each.timestamp + errorOf(index) }));
    for (const lost of [[], [2], [3], [4], [5]]) {
      const output = decode(payloads, { parameters, lost }).subarray(2 * lead);
      expect(countDifferences(output, decode(exact, { parameters, lost })), `lost ${lost}`).toBe(0);
    }
  });

  test('follows a change to other block sizes in band, and back', () => {
    let timestamp = 0;
    const streams = [128_000, 45_000, 128_000].map((bitrate) => {
      const stream = encode([samples], { bitrate, timestamp, maxPayloadBytes: 300 });
      timestamp = stream.end;
      return stream;
    });
    expect(streams[1].payloads.some(({ duration }) => duration === 2048)).toBe(true);
    const output = decode(streams.flatMap(({ payloads }) => payloads));
    for (const { starts } of streams) expect(snrDb(output.subarray(2 * starts[0]), samples)).toBeGreaterThan(14);
  });

  test('audio after a flush arrives whole, where the encoder says', () => {
    const parts = [samples.subarray(0, 20_000), new Float32Array(), samples.subarray(20_000, 20_600), samples];
    const { payloads, starts } = encode(parts);
    const output = decode(payloads);
    for (const index of [0, 2, 3]) expect(snrDb(output.subarray(2 * starts[index]), parts[index])).toBeGreaterThan(15);
    expect(starts[1] - 10_000).toBeLessThan(4096);
    expect(starts[2]).toBe(starts[1]);
  });

  test('a higher bit rate takes more bytes and is more faithful', () => {
    const [low, high] = [64_000, 256_000].map((bitrate) => encode([samples], { bitrate }).payloads);
    const bytesOf = (payloads) =>
      payloads.reduce((sum, { payload, isAudio }) => sum + (isAudio ? payload.length : 0), 0);
    expect(bytesOf(high)).toBeGreaterThan(2.5 * bytesOf(low));
    expect(snrDb(decode(high), samples)).toBeGreaterThan(snrDb(decode(low), samples) + 6);
  });

  test('5.1 keeps each channel in its place', () => {
    const encoding = encodingOf('48000/surround5.1');
    const steps = [0.05, 0.07, 0.09, 0.008, 0.11, 0.13];
    const input = Float32Array.from({ length: 6 * 12_000 }, (_, i) => 0.3 * Math.sin(Math.floor(i / 6) * steps[i % 6]));
    const output = decode(encode([input], { encoding }).payloads, { encoding });
    for (const channel of steps.keys()) {
      expect(snrDb(channelOf(output, channel, 6), channelOf(input, channel, 6))).toBeGreaterThan(10);
    }
  });

  test('decodes by its session description alone, and refuses a faulty one', () => {
    const { payloads, parameters } = encode([samples]);
    const format = describeEncoding({ ...encodingOf(), parameters });
    expect(format).toMatchObject({ name: 'vorbis', rate: 44100, channelCount: 2 });
    const encoding = new EncodingRegistry().adopt({ ...format, name: 'VORBIS', channelCount: 1 });
    const audio = payloads.filter(({ isAudio }) => isAudio);
    expect(countDifferences(decode(audio, { encoding, parameters: encoding.parameters }), decode(payloads))).toBe(0);
    const adopt = (change) => () => new EncodingRegistry().adopt({ ...format, ...change });
    expect(adopt({ rate: 48000 })).toThrow(/is for 44100 Hz/);
    expect(adopt({ parameters: { configuration: parameters.configuration.slice(0, 999) } })).toThrow(/damaged/);
  });
});
