import { seededRandom } from '@roc/core';
import { findBreaks, fitTone, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 8000;
const HZ = 317;
const FORMAT = { rate: RATE, channels: 'mono' };
const ENCODING = '100:pcm@s16_be/8000/mono';
/** A backlog leaves at this many times the stream's own rate, unless it leaves at once. */
const SLOW_DRAIN = 3;

/**
 * Plays a tone through a radio link, which loses nothing, keeps the order, and sends nothing during `stalls`, each
 * [start, length] in ms. Nothing conceals.
 */
function listen({ seconds, stalls, drain = Infinity, jitterMs = 0, ...receiver }) {
  const simulation = new Simulation({ ...FORMAT, packetEncodings: [ENCODING], fec: '', plc: 'none', ...receiver });
  let leavesMs = 0;
  const jitterShape = (random) => {
    leavesMs = Math.max(leavesMs + 5 / drain, simulation.nowMs + jitterMs * random() ** 3);
    for (const [startMs, lengthMs] of stalls)
      if (leavesMs >= startMs) leavesMs = Math.max(leavesMs, startMs + lengthMs);
    return leavesMs - simulation.nowMs;
  };
  const samples = tone(RATE, { hz: HZ, rate: RATE });
  const link = { jitterMs: 1, jitterShape };
  simulation.addSender({ ...FORMAT, packetEncoding: ENCODING, samples, loop: true, control: false, link });
  const latenciesMs = Array.from({ length: seconds }, () => simulation.run(1).metrics.queueLatencyMs);
  const between = (from, to = seconds) => simulation.output.subarray(from * RATE, to * RATE);
  return {
    latenciesMs,
    silentMs: (from = 1, to = seconds) =>
      (1000 * between(from, to).filter((sample, n, all) => sample === 0 && all[n + 1] === 0).length) / RATE,
    breaks: (from) => findBreaks(trimSilence(between(from)), { hz: HZ, rate: RATE }),
    centsAt: (second) => 1200 * Math.log2(fitTone(between(second, second + 0.25), HZ, RATE).hz / HZ),
  };
}

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe('with `auto`, a stall', () => {
  it('whose backlog drains slowly is heard again before the last of it has come', () => {
    const { silentMs, breaks } = listen({ seconds: 7, stalls: [[3000, 350]], drain: SLOW_DRAIN });
    // It outlasts the queue by about 165 ms, and its backlog takes another 175 ms to drain.
    expect(silentMs()).toSatisfy((ms) => ms > 150 && ms < 220);
    expect(breaks(3.6)).toEqual([]);
  });

  it('that builds up in steps is not taken for a pause, so the next costs less', () => {
    const stalls = [3000, 3180, 7000, 7180].map((startMs) => [startMs, 170]);
    const { silentMs } = listen({ seconds: 10, stalls, drain: SLOW_DRAIN });
    expect(silentMs(1, 6)).toBeLessThan(180);
    expect(silentMs(6)).toBeLessThan(120);
  });

  it('that comes once a minute is ridden out from the third time on', () => {
    const stalls = [10, 70, 130, 190].map((second) => [1000 * second, 400]);
    const { silentMs, breaks } = listen({ seconds: 200, stalls });
    expect(silentMs(1, 75)).toBeGreaterThan(200);
    expect(breaks(75)).toEqual([]);
  });

  it('that comes only once is soon made up for, without a break or an audible change of pitch', () => {
    const { latenciesMs, breaks, centsAt } = listen({ seconds: 120, stalls: [[10_000, 900]] });
    expect(latenciesMs[45]).toBeLessThan(latenciesMs[15] - 30);
    expect(latenciesMs.at(-1)).toBeLessThan(40);
    expect(breaks(12)).toEqual([]);
    for (let second = 12; second < 119; second += 5) expect(Math.abs(centsAt(second))).toBeLessThan(5.5);
  });

  it.each([480, 700])('of %i ms whose audio was kept is not cut short while the latency sinks', (lengthMs) => {
    const { latenciesMs, breaks } = listen({ seconds: 60, stalls: [[10_000, lengthMs]], drain: SLOW_DRAIN });
    expect(latenciesMs[59]).toBeLessThan(latenciesMs[14] - 100);
    expect(breaks(12)).toEqual([]);
  });
});

describe('on a seeded model of Wi-Fi', () => {
  /** Stalls come at random, on average every 20 s. Most are short, and their lengths have a heavy tail. */
  function weather(seed, seconds) {
    const random = seededRandom(seed);
    const stalls = [];
    for (let ms = 2000; (ms -= 20_000 * Math.log(1 - random())) < 1000 * seconds;)
      stalls.push([ms, Math.min(80 / (1 - random()) ** 0.6, 1200)]);
    return { seed, seconds, stalls, jitterMs: 5 + 60 * random(), drain: seed % 2 ? SLOW_DRAIN : Infinity };
  }

  it('`auto` rides out most of the time in stalls, at a moderate latency', () => {
    const runs = Array.from({ length: 8 }, (_, index) => weather(index + 1, 150));
    const heard = runs.map(listen);
    const stalledMs = mean(runs.map(({ stalls }) => stalls.reduce((sum, [, lengthMs]) => sum + lengthMs, 0)));
    expect(mean(heard.map(({ silentMs }) => silentMs()))).toBeLessThan(0.3 * stalledMs);
    expect(mean(heard.flatMap(({ latenciesMs }) => latenciesMs.filter(Number.isFinite)))).toBeLessThan(225);
  });
});
