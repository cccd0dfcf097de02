import { LatencyPlan } from '@roc/audio';
import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { appPacket, Subtype } from './app-packet.js';
import { composeNeed, composePlan, MAX_SHARED_LATENCY_MS, parseNeed, parsePlan } from './shared-latency.js';

const RUNS = { seed: 3550, numRuns: 200 };
const [OWN, STREAM] = [1, 2];
const NOW_MS = Date.UTC(2030, 0);
const latencyMs = fc.integer({ min: 1000, max: 1000 * MAX_SHARED_LATENCY_MS }).map((us) => us / 1000);
const timeMs = fc.integer().map((ms) => NOW_MS + ms);

test('needs and plans come back as they were written, and a plan is no longer than a need', () => {
  const stage = fc.constantFrom('silent', 'begun', 'playing');
  const need = fc.record({ leastMs: latencyMs, wantedMs: latencyMs, stage });
  const glides = fc.array(fc.record({ startMs: timeMs, toMs: latencyMs }), { maxLength: 2 });
  const property = fc.property(need, latencyMs, glides, (told, fromMs, list) => {
    const notice = { sentMs: NOW_MS, plan: new LatencyPlan(fromMs, list) };
    const [asked, answered] = [composeNeed(OWN, STREAM, told), composePlan(STREAM, notice)];
    expect([parseNeed(asked, STREAM), parseNeed(asked, OWN), parsePlan(answered)]).toEqual([told, undefined, notice]);
    expect(answered.words.length).toBeLessThanOrEqual(asked.words.length);
  });
  checkProperty(property, RUNS);
});

test('whatever the words, each latency is within bounds', () => {
  const property = fc.property(fc.array(fc.nat(0xffff_ffff), { maxLength: 12 }), timeMs, (words, captureMs) => {
    const need = parseNeed(appPacket(OWN, Subtype.Need, [STREAM, ...words]), STREAM);
    const plan = parsePlan(appPacket(STREAM, Subtype.Plan, words))?.plan;
    const found = [need?.leastMs, need?.wantedMs, plan?.at(captureMs), plan?.finalMs].filter((ms) => ms !== undefined);
    expect(found.filter((ms) => !(ms > 0.999 && ms < MAX_SHARED_LATENCY_MS + 0.001))).toEqual([]);
  });
  checkProperty(property, RUNS);
});
