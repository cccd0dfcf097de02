import { Slice } from '@roc/core';
import { applyEdits, byteEdits, checkProperty, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FragmentJoiner, MAX_JOINED_BYTES } from './fragment-joiner.js';
import { inspectHeaders } from './inspect-headers.js';
import { parseVorbisSetup } from './parse-headers.js';
import { formatConfigurations, parseConfigurations } from './packed-configuration.js';
import { appendPacket, beginPayload, Content, Fragment, VorbisPayload } from './vorbis-payload.js';
import { encode, encodingOf, HAS_VORBIS, music } from './vorbis-payloads.fixture.js';

const RUNS = { seed: 5215, numRuns: 300 };
const ident = fc.nat(0xffffff);
const packet = fc.uint8Array({ maxLength: 400, size: 'max' });
const edits = byteEdits(13);

function compose(id: number, packets: Uint8Array[], fragment: number = Fragment.Whole): Slice {
  const payload = new Slice(new Uint8Array(7000), 3);
  beginPayload(payload, id, fragment, Content.Audio, fragment === Fragment.Whole ? packets.length : 0);
  for (const bytes of packets) appendPacket(payload, bytes, 0, bytes.length);
  return payload;
}

test('a payload has the layout of RFC 5215', () => {
  const payload = compose(0xfecdba, [Uint8Array.of(7), Uint8Array.of(8, 9)]);
  expect([...payload.view()]).toEqual([0xfe, 0xcd, 0xba, 2, 0, 1, 7, 0, 2, 8, 9]);
});

test('payloads round-trip, and a mutated one never points outside itself', () => {
  const fields = new VorbisPayload();
  const property = fc.property(
    ident,
    fc.array(packet, { minLength: 1, maxLength: 15 }),
    edits,
    (id, packets, changes) => {
      const payload = compose(id, packets);
      expect([fields.parse(payload), fields.ident, fields.count]).toEqual([true, id, packets.length]);
      for (const [index, bytes] of packets.entries()) {
        expect(Buffer.from(payload.bytes.buffer, fields.offsets[index], fields.sizes[index]).equals(bytes)).toBe(true);
      }
      const damaged = new Slice(applyEdits(payload.view(), changes));
      if (!withinMemory(0, () => fields.parse(damaged))) return;
      expect(fields.offsets[fields.count - 1] + fields.sizes[fields.count - 1]).toBe(damaged.length);
    },
  );
  checkProperty(property, RUNS);
});

test('configurations round-trip, and mutated ones yield no more bytes than they have', () => {
  const configurations = fc.array(fc.record({ ident, headers: fc.tuple(packet, packet, packet) }), {
    minLength: 1,
    maxLength: 3,
  });
  const plain = (list) => list.map((each) => [each.ident, ...each.headers.map((bytes) => bytes.join())]);
  const property = fc.property(configurations, edits, (list, changes) => {
    const text = formatConfigurations(list);
    expect(plain(parseConfigurations(text))).toEqual(plain(list));
    const damaged = applyEdits(Buffer.from(text, 'base64'), changes);
    const headers =
      withinMemory(damaged.length, () => parseConfigurations(damaged.toString('base64')))?.flatMap(
        (each) => each.headers,
      ) ?? [];
    expect(headers.reduce((sum, { length }) => sum + length, 0)).toBeLessThanOrEqual(damaged.length);
  });
  checkProperty(property, RUNS);
});

test('fragments without end are given up', () => {
  const [joiner, fields] = [new FragmentJoiner(), new VorbisPayload()];
  for (const fragment of [Fragment.First, ...Array(100).fill(Fragment.Middle), Fragment.Last]) {
    const payload = compose(1, [new Uint8Array(6000)], fragment);
    expect([fields.parse(payload), joiner.add(fields, payload.bytes)]).toEqual([true, false]);
  }
  expect(joiner.joined.capacity).toBeLessThanOrEqual(MAX_JOINED_BYTES);
});

/** Fields are [value, bits]. The codebooks are followed by a floor, a residue on the first book, a mapping and a long mode. */
function setupWith(...books: number[][][]): Buffer {
  // prettier-ignore
  const fields = [[books.length - 1, 8], ...books.flat(), [0, 6 + 16], [0, 6], [1, 16], [0, 11], [0, 6 + 106], [0, 6 + 44],
    [0, 6], [1, 1], [0, 40], [1, 1]];
  const bits = fields.flatMap(([value, count]) =>
    Array.from({ length: count }, (_, bit) => Math.floor(value / 2 ** bit) % 2),
  );
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  bits.forEach((bit, at) => (bytes[at >> 3] |= bit << (at & 7)));
  return Buffer.concat([Buffer.from('\x05vorbis'), bytes]);
}

/** A codebook whose words all have one length. */
// prettier-ignore
const orderedBook = (lengthBits: number) => [[0x564342, 24], [1, 16], [2 ** lengthBits, 24], [1, 1], [lengthBits - 1, 5],
  [2 ** lengthBits, lengthBits + 1], [0, 4]];
/** A wide codebook that uses only two of its 40,000 entries. */
// prettier-ignore
const SPARSE_BOOK = [[0x564342, 24], [64, 16], [40_000, 24], [0, 1], [1, 1], [1, 6], [1, 6], [0, 39_998], [0, 4]];
const TOO_LARGE = { problem: 'its Vorbis codebooks are too large', isDamage: false };

test('a setup header is weighed by the tables that libvorbis would build', () => {
  expect(parseVorbisSetup(setupWith(orderedBook(8)), 2)).toEqual({ modes: [true], maxUsedEntries: 256 });
  expect(parseVorbisSetup(setupWith(orderedBook(1), orderedBook(22)), 2)).toEqual(TOO_LARGE);
  expect(parseVorbisSetup(setupWith(...Array(30).fill(orderedBook(13))), 2)).toEqual(TOO_LARGE);
  expect(parseVorbisSetup(setupWith(orderedBook(1), SPARSE_BOOK), 2)).toEqual({ modes: [true], maxUsedEntries: 2 });
  // A residue makes a table of all the entries of its book, used or not.
  expect(parseVorbisSetup(setupWith(SPARSE_BOOK), 2)).toEqual(TOO_LARGE);
});

test('a setup header that is cut anywhere is refused as such', () => {
  const setup = setupWith(orderedBook(8));
  for (let length = 0; length < setup.length; length++) {
    expect(parseVorbisSetup(setup.subarray(0, length), 2)).toEqual({
      problem: 'its Vorbis setup header is cut short',
      isDamage: true,
    });
  }
});

test('a mutated setup header is refused, or has tables within the bound', () => {
  /** The format allows five lists of 64 items, with 31 + 16 more in each floor and 256 in each mapping. */
  const MAX_LIST_BYTES = 8 * 64 * (5 + 31 + 16 + 256);
  const setup = setupWith(orderedBook(4), orderedBook(12));
  const property = fc.property(edits, (changes) => {
    const damaged = applyEdits(setup, changes);
    const parsed = withinMemory(MAX_LIST_BYTES, () => parseVorbisSetup(damaged, 2));
    if ('modes' in parsed) expect(parsed.maxUsedEntries).toBeLessThan(2 ** 18);
  });
  checkProperty(property, RUNS);
});

describe.skipIf(!HAS_VORBIS)('with libvorbis', () => {
  test('the bound on codebooks admits every mode of libvorbis', () => {
    for (const text of [
      '8000/stereo',
      '11025/mono',
      '16000/stereo',
      '32000/stereo',
      '44100/mono',
      '44100/stereo',
      '48000/surround5.1',
    ]) {
      const encoding = encodingOf(text);
      const { min, max } = encoding.codec.bitrateRange(encoding);
      for (let step = 0; step <= 8; step++) {
        const { parameters } = encode([], { encoding, bitrate: min * (max / min) ** (step / 8) });
        expect(inspectHeaders(parseConfigurations(parameters.configuration)[0].headers)?.rate).toBe(encoding.spec.rate);
      }
    }
  });

  test('a configuration that claims a huge codebook is refused', () => {
    const [identification, comments] = parseConfigurations(encode([]).parameters.configuration)[0].headers;
    expect(inspectHeaders([identification, comments, setupWith(orderedBook(8))])).toBeDefined();
    expect(inspectHeaders([identification, comments, setupWith(orderedBook(22))])).toBeUndefined();
  });

  test('a mutated stream gives only finite samples, within the room that the decoder asks for', () => {
    const encoding = encodingOf();
    const { payloads } = encode([music(3000)], { maxPayloadBytes: 300 });
    let decodedRuns = 0;
    const property = fc.property(fc.nat(payloads.length - 1), edits, (victim, changes) => {
      const decoder = encoding.codec.createDecoder(encoding);
      let total = 0;
      for (const [index, each] of payloads.entries()) {
        const payload = index === victim ? new Slice(applyEdits(each.payload.view(), changes)) : each.payload;
        expect(withinMemory(MAX_JOINED_BYTES, () => decoder.measure(payload))).toBeLessThanOrEqual(15 * 4096);
        const samples = new Float32Array(2 * decoder.maxDuration(payload));
        total += Math.max(
          0,
          withinMemory(MAX_JOINED_BYTES, () => decoder.decode(payload, samples, false)),
        );
        expect(samples.every(Number.isFinite)).toBe(true);
      }
      decoder.close();
      if (total > 0) decodedRuns++;
    });
    checkProperty(property, RUNS);
    expect(decodedRuns).toBeGreaterThan(RUNS.numRuns / 5);
  });
});
