import { Slice } from '@roc/core';
import { composeRtcp, parseRtcp } from '@roc/packet';
import { applyEdits, byteEdits, checkProperty, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { composeAnswer, composeProbe, parseAnswer, parseProbe } from './clock-probe.js';
import { composeEncodingNotice, parseEncodingNotice } from './encoding-notice.js';
import { composePathReport, parsePathReport } from './path-report.js';
import { composePlayoutReport, parsePlayoutReport } from './playout-report.js';
import { composeNotice, composeQuery, isQuery, parseNotice } from './stream-notice.js';

const RUNS = { seed: 3550, numRuns: 200 };
const [OWN, STREAM] = [1, 2];
const word = fc.nat(0xffff_ffff);
/** On both sides of 2036, when NTP's seconds wrap. */
const timeMs = fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2060, 0) });
const playout = fc.record({
  latePackets: word,
  repairedPackets: word,
  driftPpm: fc.integer().map((ppb) => ppb / 1000),
  targetLatencyMs: word.map((us) => us / 1000),
  syncErrorMs: fc.option(
    word.map((us) => us / 1000),
    { nil: NaN },
  ),
});
const answer = fc.record({
  sentMs: timeMs,
  timestamp: word,
  captureMs: timeMs,
  slope: fc.integer({ min: -1e7, max: 1e7 }).map((ppb) => ppb / 1e9),
  sinceTimestamp: word,
  echoes: fc.array(fc.record({ ssrc: fc.constantFrom(OWN, 7), sentMs: timeMs, arrivalMs: timeMs }), { minLength: 1 }),
});

function wireOf(metrics, sentMs, reply): Uint8Array {
  const slice = new Slice(new Uint8Array(1500), 0, 0);
  composeRtcp(
    [composePlayoutReport(OWN, STREAM, metrics), composeProbe(OWN, STREAM, sentMs), composeAnswer(STREAM, reply)],
    slice,
  );
  return slice.view();
}

function read(bytes: Uint8Array) {
  const packets = parseRtcp(new Slice(bytes))?.filter(({ type }) => type === 'app') ?? [];
  return packets.flatMap((each) =>
    [parsePlayoutReport(each, STREAM), parseProbe(each, STREAM), parseAnswer(each, OWN)].filter(
      (found) => found !== undefined,
    ),
  );
}

test('playout reports, probes and answers come back as they were written, times to the microsecond', () => {
  const near = (ms: number) => expect.closeTo(ms, 3);
  const property = fc.property(playout, timeMs, answer, (metrics, sentMs, reply) => {
    const echoes = reply.echoes
      .filter(({ ssrc }) => ssrc === OWN)
      .map((echo) => ({ ssrc: OWN, sentMs: near(echo.sentMs), arrivalMs: near(echo.arrivalMs) }));
    expect(read(wireOf(metrics, sentMs, reply))).toEqual([
      metrics,
      near(sentMs),
      { ...reply, sentMs: near(reply.sentMs), captureMs: near(reply.captureMs), echoes },
    ]);
  });
  checkProperty(property, RUNS);
});

test('mutated ones give only finite numbers', () => {
  const numbersIn = (value) =>
    typeof value === 'object'
      ? Object.values({ ...value, syncErrorMs: value.syncErrorMs || 0 }).flatMap(numbersIn)
      : [value];
  const property = fc.property(playout, timeMs, answer, byteEdits(100), (metrics, sentMs, reply, edits) => {
    const bytes = applyEdits(wireOf(metrics, sentMs, reply), edits);
    const found = withinMemory(256 + 4 * bytes.length, () => read(bytes));
    expect(numbersIn(found).filter((value) => !Number.isFinite(value))).toEqual([]);
  });
  checkProperty(property, RUNS);
});

const half = fc.nat(0xffff);
const microseconds = word.map((us) => us / 1000);
const notice = fc.record({
  firstSequenceNumber: fc.option(half, { nil: undefined }),
  nextSequenceNumber: half,
  headTimestamp: word,
  repairCount: half,
  protectionOverhead: half.map((count) => count / 1000),
  ...Object.fromEntries(['adapts', 'isSilent', 'isResting', 'wantsReport'].map((name) => [name, fc.boolean()])),
});
const path = fc.record({
  ...Object.fromEntries(
    ['expectedPackets', 'missedPackets', 'burstPackets', 'bursts', 'resentPackets', 'arrivedBytes'].map((name) => [
      name,
      word,
    ]),
  ),
  roomMs: microseconds,
  maxRoomMs: microseconds,
  tickMs: microseconds,
  wantedSequenceNumber: half,
  fastestSequenceNumber: half,
  fastestArrivalMs: microseconds.map((ms) => ms || NaN),
});
const encoding = fc.stringMatching(/^[!-~]{1,256}$/);

function resendingWireOf(told, report, text): Uint8Array {
  const slice = new Slice(new Uint8Array(1500), 0, 0);
  const parts = [
    composeNotice(STREAM, told),
    composePathReport(OWN, STREAM, report),
    composeEncodingNotice(STREAM, text),
  ];
  composeRtcp([...parts, composeQuery(OWN, STREAM)], slice);
  return slice.view();
}

function readResending(bytes: Uint8Array) {
  const packets = parseRtcp(new Slice(bytes))?.filter(({ type }) => type === 'app') ?? [];
  return packets.flatMap((each) =>
    [parseNotice(each), parsePathReport(each, STREAM), parseEncodingNotice(each), isQuery(each, STREAM)].filter(
      Boolean,
    ),
  );
}

test('notices, path reports, encodings and queries come back as they were written', () => {
  const property = fc.property(notice, path, encoding, (...parts) => {
    expect(readResending(resendingWireOf(...parts))).toEqual([...parts, true]);
  });
  checkProperty(property, RUNS);
});

test('mutated ones give no negative number, and only printable text', () => {
  const property = fc.property(notice, path, encoding, byteEdits(100), (told, report, text, edits) => {
    const bytes = applyEdits(resendingWireOf(told, report, text), edits);
    for (const found of withinMemory(256 + 16 * bytes.length, () => readResending(bytes))) {
      if (typeof found === 'string') expect(found).toMatch(/^[!-~]{1,256}$/);
      else expect(Object.values(found).filter((value) => value < 0 || value === Infinity)).toEqual([]);
    }
  });
  checkProperty(property, RUNS);
});
