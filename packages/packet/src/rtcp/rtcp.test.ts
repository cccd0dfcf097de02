import { Slice, Status } from '@roc/core';
import { checkProperty, mutatedBytes, readCapture, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  composeRtcp,
  PacketFlag,
  parseRtcp,
  RtcpParser,
  type ReceptionReport,
  type RtcpPacket,
  type XrBlock,
} from '../index.js';
import { bytesOf, fenced, SEEDED, sliceOf, testPackets } from '../packets.fixture.js';

const { blank } = testPackets();
const CAPTURED = (['rs8m', 'ldpc', 'rtp'] as const)
  .flatMap(readCapture)
  .filter(({ port }) => port >= 2)
  .map(({ bytes }) => bytes);

function compose(packets: RtcpPacket[]): Uint8Array {
  const slice = new Slice(new Uint8Array(16_384).fill(0xee), 3, 0);
  expect(composeRtcp(packets, slice)).toBe(Status.Ok);
  return slice.view();
}
const roundTrip = (...packets: RtcpPacket[]) => parseRtcp(new Slice(compose(packets)));
const xr = (...blocks: XrBlock[]): RtcpPacket => ({ type: 'xr', ssrc: 1, blocks });

const REPORT: ReceptionReport = {
  ssrc: 2,
  fractionLost: 0.25,
  cumulativeLost: -2,
  highestSequence: 0x10003,
  jitter: 4,
  lastSenderReport: 5,
  delaySinceLastMs: 1500,
};
const REPORT_HEX = '00000002 40fffffe 00010003 00000004 00000005 00018000';
const SR = {
  type: 'sr',
  ssrc: 1,
  ntpTime: { seconds: 6, fraction: 7 },
  timestamp: 8,
  packetCount: 9,
  byteCount: 10,
} as const;
const LITERALS: [RtcpPacket, string][] = [
  [{ ...SR, reports: [REPORT] }, `81c8000c 00000001 00000006 00000007 00000008 00000009 0000000a ${REPORT_HEX}`],
  [{ type: 'rr', ssrc: 1, reports: [REPORT] }, `81c90007 00000001 ${REPORT_HEX}`],
  [
    {
      type: 'sdes',
      chunks: [
        { ssrc: 1, cname: 'é' },
        { ssrc: 2, cname: undefined },
      ],
    },
    '82ca0005 00000001 0102c3a9 00000000 00000002 00000000',
  ],
  [{ type: 'bye', ssrcs: [1, 2] }, '82cb0002 00000001 00000002'],
  [{ type: 'bye', ssrcs: [1], reason: 'done' }, '81cb0003 00000001 04646f6e 65000000'],
  [{ type: 'app', ssrc: 1, subtype: 3, name: 'name', words: [0xfffffffe] }, '83cc0003 00000001 6e616d65 fffffffe'],
  [
    { type: 'nack', ssrc: 1, mediaSsrc: 2, sequenceNumbers: [0xfffe, 0xffff, 14, 15, 100] },
    '81cd0005 00000001 00000002 fffe8001 000f0000 00640000',
  ],
  [xr({ type: 'rrtr', ntpTime: SR.ntpTime }), '80cf0004 00000001 04000002 00000006 00000007'],
  [
    xr({ type: 'dlrr', replies: [{ ssrc: 2, lastReport: 3, delaySinceLastMs: 250 }] }),
    '80cf0005 00000001 05000003 00000002 00000003 00004000',
  ],
  [
    xr({
      type: 'measurement',
      ssrc: 2,
      firstSequence: 3,
      intervalFirstSequence: 4,
      intervalLastSequence: 5,
      intervalMs: 500,
      cumulativeMs: 2500,
    }),
    '80cf0009 00000001 0e000007 00000002 00000003 00000004 00000005 00008000 00000002 80000000',
  ],
  [
    xr({
      type: 'delay',
      ssrc: 2,
      meanRoundTripMs: 500,
      minRoundTripMs: 250,
      maxRoundTripMs: NaN,
      endSystemDelayMs: NaN,
    }),
    '80cf0008 00000001 10400006 00000002 00008000 00004000 ffffffff ffffffff ffffffff',
  ],
  [
    xr({ type: 'queue', ssrc: 2, latencyMs: 125, stallingMs: NaN }),
    '80cf0005 00000001 dc400003 00000002 00002000 ffffffff',
  ],
];

test.each(LITERALS)('literal bytes, both ways: %#', (packet, hex) => {
  expect(parseRtcp(sliceOf(hex))).toStrictEqual([packet]);
  expect(compose([packet])).toEqual(bytesOf(hex));
});

test("Roc's compounds compose back byte for byte", () => {
  expect(CAPTURED).toHaveLength(25);
  for (const bytes of CAPTURED) expect(compose(parseRtcp(new Slice(bytes)) ?? [])).toEqual(bytes);
});

test('skips unknown packets, blocks and items, short blocks, and padding', () => {
  const feedback = '81ce0002 00000001 00000002';
  const blocks = '80cf0008 00000001 63000001 00000000 04000001 00000000 04000002 00000006 00000007';
  const sdes = '81ca0003 00000001 03017801 01610000';
  expect(parseRtcp(sliceOf(`${feedback} ${blocks} ${sdes} a1cb0002 00000001 00000004`))).toStrictEqual([
    xr({ type: 'rrtr', ntpTime: SR.ntpTime }),
    { type: 'sdes', chunks: [{ ssrc: 1, cname: 'a' }] },
    { type: 'bye', ssrcs: [1] },
  ]);
});

test.each([
  ['nothing', ''],
  ['version 1', '40c90001 00000001'],
  ['a length beyond the end', '80c90002 00000001'],
  ['stray bytes at the end', '80c90001 00000001 80'],
  ['a missing report', '81c90001 00000001'],
  ['an item beyond its packet', '81ca0002 00000001 01056162 80c90001 00000001'],
  ['a chunk without an end', '81ca0002 00000001 01026162'],
  ['a reason beyond its packet', '81cb0002 00000001 04616263'],
  ['a block beyond its packet', '80cf0002 00000001 04000002'],
  ['padding of zero', 'a0c90002 00000001 00000000'],
  ['padding beyond its packet', 'a0cc0001 00000005'],
])('rejects %s', (_, hex) => expect(parseRtcp(fenced(bytesOf(hex)))).toBeUndefined());

test('measures saturate and counters wrap', () => {
  const high = { ...REPORT, fractionLost: 1, cumulativeLost: 1e9, jitter: 1e12, delaySinceLastMs: Infinity };
  const low = { ...REPORT, fractionLost: NaN, cumulativeLost: -1e9, jitter: -1, delaySinceLastMs: -1 };
  expect(roundTrip({ ...SR, timestamp: -1, byteCount: 2 ** 32 + 5, reports: [high, low] })).toMatchObject([
    {
      timestamp: 2 ** 32 - 1,
      byteCount: 5,
      reports: [
        {
          fractionLost: 255 / 256,
          cumulativeLost: 2 ** 23 - 1,
          jitter: 2 ** 32 - 1,
          delaySinceLastMs: 65_536_000 - 1000 / 65536,
        },
        { fractionLost: 0, cumulativeLost: -(2 ** 23), jitter: 0, delaySinceLastMs: 0 },
      ],
    },
  ]);
});

test('a huge delay does not turn into unknown', () => {
  const bytes = compose([
    xr({
      type: 'delay',
      ssrc: 2,
      meanRoundTripMs: 1e12,
      minRoundTripMs: -5,
      maxRoundTripMs: Infinity,
      endSystemDelayMs: Infinity,
    }),
  ]);
  expect(bytes.subarray(16)).toEqual(bytesOf('fffffffe 00000000 fffffffe ffffffff fffffffe'));
});

test('cuts long text between characters', () => {
  expect(roundTrip({ type: 'bye', ssrcs: [1], reason: 'é'.repeat(200) })).toMatchObject([{ reason: 'é'.repeat(127) }]);
});

test('goes on in further packets after 31 items', () => {
  const ssrcs = Array.from({ length: 40 }, (_, i) => i);
  const reports = ssrcs.map((ssrc) => ({ ...REPORT, ssrc }));
  const chunks = ssrcs.map((ssrc) => ({ ssrc, cname: 'a' }));
  expect(roundTrip({ ...SR, reports }, { type: 'sdes', chunks }, { type: 'bye', ssrcs })).toEqual([
    { ...SR, reports: reports.slice(0, 31) },
    { type: 'rr', ssrc: 1, reports: reports.slice(31) },
    { type: 'sdes', chunks: chunks.slice(0, 31) },
    { type: 'sdes', chunks: chunks.slice(31) },
    { type: 'bye', ssrcs: ssrcs.slice(0, 31) },
    { type: 'bye', ssrcs: ssrcs.slice(31) },
  ]);
});

test('needs exactly its size, and leaves a smaller slice empty', () => {
  const packets = LITERALS.map(([packet]) => packet);
  const sizeBytes = compose(packets).length;
  for (let capacity = 0; capacity <= sizeBytes; capacity++) {
    const slice = new Slice(new Uint8Array(capacity), 0, 0);
    expect([composeRtcp(packets, slice), slice.length]).toEqual(
      capacity < sizeBytes ? [Status.NoSpace, 0] : [Status.Ok, sizeBytes],
    );
  }
});

test('any text round-trips', () => {
  const text = fc.string({ unit: 'binary', maxLength: 60 });
  checkProperty(
    fc.property(fc.array(text, { maxLength: 31 }), text, (cnames, reason) => {
      const packets: RtcpPacket[] = [
        { type: 'sdes', chunks: cnames.map((cname, ssrc) => ({ ssrc, cname })) },
        { type: 'bye', ssrcs: [], reason },
      ];
      expect(roundTrip(...packets)).toEqual(packets);
    }),
    SEEDED,
  );
});

test('any compound round-trips', () => {
  const record = (model) => fc.record(model, { noNullPrototype: true });
  const kind = (type: string, model) => record({ type: fc.constant(type), ...model });
  const word = fc.nat(0xffffffff);
  const ssrc = word;
  const ntpTime = record({ seconds: word, fraction: word });
  const spanMs = fc.nat(0xfffffffe).map((steps) => (steps * 1000) / 65536);
  const measureMs = fc.oneof(spanMs, fc.constant(NaN));
  const reports = fc.array(
    record({
      ssrc,
      fractionLost: fc.nat(255).map((steps) => steps / 256),
      cumulativeLost: fc.integer({ min: -(2 ** 23), max: 2 ** 23 - 1 }),
      highestSequence: word,
      jitter: word,
      lastSenderReport: word,
      delaySinceLastMs: spanMs,
    }),
  );
  const block = fc.oneof(
    kind('rrtr', { ntpTime }),
    kind('dlrr', { replies: fc.array(record({ ssrc, lastReport: word, delaySinceLastMs: spanMs })) }),
    kind('measurement', {
      ssrc,
      firstSequence: fc.nat(0xffff),
      intervalFirstSequence: word,
      intervalLastSequence: word,
      intervalMs: spanMs,
      cumulativeMs: spanMs,
    }),
    kind('delay', {
      ssrc,
      meanRoundTripMs: measureMs,
      minRoundTripMs: measureMs,
      maxRoundTripMs: measureMs,
      endSystemDelayMs: measureMs,
    }),
    kind('queue', { ssrc, latencyMs: measureMs, stallingMs: measureMs }),
  );
  const packet = fc.oneof(
    kind('sr', { ssrc, ntpTime, timestamp: word, packetCount: word, byteCount: word, reports }),
    kind('rr', { ssrc, reports }),
    kind('bye', { ssrcs: fc.array(ssrc, { minLength: 1 }) }),
    kind('app', { ssrc, subtype: fc.nat(31), name: fc.string({ minLength: 4, maxLength: 4 }), words: fc.array(word) }),
    kind('nack', { ssrc, mediaSsrc: ssrc, sequenceNumbers: fc.array(fc.oneof(fc.nat(40), fc.nat(0xffff))) }),
    kind('xr', { ssrc, blocks: fc.array(block) }),
  );
  const compounds = fc.array(packet, { minLength: 1, maxLength: 4 });
  checkProperty(
    fc.property(compounds, (packets) => void expect(roundTrip(...packets)).toEqual(packets)),
    SEEDED,
  );
});

test('stays inside damaged input, and what it accepts round-trips', () => {
  checkProperty(
    fc.property(mutatedBytes([...CAPTURED, ...LITERALS.map(([, hex]) => bytesOf(hex))]), (bytes) => {
      const slice = fenced(bytes);
      const packets = withinMemory(256 + 4 * bytes.length, () => parseRtcp(slice));
      if (packets?.length) expect(roundTrip(...packets)).toEqual(packets);
    }),
    { ...SEEDED, numRuns: 3000 },
  );
});

test('RtcpParser puts the compound on the packet', () => {
  const packet = blank();
  expect([new RtcpParser().parse(packet, sliceOf('80')), packet.flags]).toEqual([Status.BadPacket, 0]);
  expect(new RtcpParser().parse(packet, sliceOf(LITERALS[0][1]))).toBe(Status.Ok);
  expect([packet.flags, packet.rtcp]).toEqual([PacketFlag.Rtcp, [LITERALS[0][0]]]);
});
