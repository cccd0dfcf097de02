import { describe, expect, it } from 'vitest';
import { CROWD_LEVEL, TONE } from '../signals.js';
import { concat, tone } from '../test-support.js';
import { judgeMix } from './judge-mix.js';
import { judgePurity } from './judge-purity.js';
import { measureDelays } from './measure-delays.js';
import { countUnheard, numberedNoise } from './numbered-noise.js';
import { parseGcTrace } from './parse-gc-trace.js';
import { PilotJudge } from './pilot-judge.js';

const { rate } = TONE;

it('countUnheard finds what is silent, altered or skipped, wherever the rest lies', () => {
  const noise = numberedNoise(rate);
  expect(countUnheard(concat([new Float32Array(500), noise]), 0, rate)).toBe(0);
  noise.fill(0, 2000, 2200).fill(0.25, 4000, 4020).copyWithin(8000, 8002);
  expect([0, 3000].map((start) => countUnheard(noise, start, rate))).toEqual([111, 1]);
});

it('PilotJudge counts each dropout of a tone under a louder one, and no turn of its phase', () => {
  const pilot = { hz: 6000, gain: 0.02, rate: 48_000 };
  const voice = tone(pilot.rate, { ...pilot, hz: 330, gain: 0.3 });
  const broken = tone(pilot.rate, pilot).fill(0, 9600, 10_560).fill(0, 19_200, 24_000);
  const samples = broken.map((sample, n) => (n < 29_280 ? sample : -sample) + voice[n]);
  const judge = new PilotJudge(pilot, pilot.rate);
  for (let at = 0; at < samples.length; at += 960) judge.take(samples.subarray(at, at + 960));
  expect(judge.glitches).toBe(2);
  expect(judge.heardSeconds).toBeCloseTo(0.88);
});

describe('judgeMix', () => {
  const voice = tone(4 * rate, { ...TONE, hz: TONE.hz * 1.0001 });
  const mixOf = (senders) => voice.map((sample) => sample + (senders - 1) * CROWD_LEVEL);

  it.each([1, 32, 200])('hears %i senders and no glitch, after any silence', (senders) => {
    expect(judgeMix(concat([new Float32Array(2 * rate), mixOf(senders)]), 4)).toEqual({ glitches: 0, heard: senders });
  });

  it('counts a click, a dropout and a skipped sample', () => {
    const mix = mixOf(32);
    mix[50_000] += 0.02;
    mix.fill(31 * CROWD_LEVEL, 70_000, 70_221);
    mix.copyWithin(100_000, 100_001);
    expect(judgeMix(mix, 4)).toEqual({ glitches: 3, heard: 32 });
  });

  it('misses one sender of 200 that is absent for one second', () => {
    const mix = mixOf(200);
    mix.set(mixOf(199).subarray(2 * rate, 3 * rate), 2 * rate);
    expect(judgeMix(mix, 4).heard).toBe(199);
  });

  it('misses the sender of the tone', () => {
    expect(judgeMix(new Float32Array(4 * rate).fill(31 * CROWD_LEVEL), 4)).toEqual({ glitches: 1, heard: 31 });
  });

  it('passes neither silence nor a recording that ends early', () => {
    expect(judgeMix(new Float32Array(4 * rate), 4)).toEqual({ glitches: 1, heard: 0 });
    expect(judgeMix(mixOf(32).subarray(0, 2 * rate), 4)).toEqual({ glitches: 1, heard: 0 });
  });
});

describe('judgePurity', () => {
  const wanted = { hz: 1501, rate: 8000, gain: 0.5 };

  it('resolves more than any target asks for', () => {
    const { purityDb, levelDb } = judgePurity(tone(16_000, wanted), wanted);
    expect(purityDb).toBeGreaterThan(145);
    expect(levelDb).toBeCloseTo(0, 4);
  });

  it('finds an alias 120 dB down, and a loss of 6 dB', () => {
    const alias = tone(16_000, { ...wanted, hz: 2900, gain: 0.25e-6 });
    const faulty = tone(16_000, wanted).map((sample, n) => sample / 2 + alias[n]);
    const { purityDb, levelDb } = judgePurity(faulty, wanted);
    expect(purityDb).toBeCloseTo(120, 0);
    expect(levelDb).toBeCloseTo(-6.02, 2);
  });
});

describe('parseGcTrace', () => {
  const collection = (fields, before, after) =>
    `[7:0x5d0]   62 ms: ${fields} reduce_memory=0 total_size_before=${before} total_size_after=${after} allocated=9 `;
  const traceOf = (...lines) =>
    [
      collection('pause=9.5 mutator=50.1 gc=s', 9000, 1000),
      'mark time_ms=1000.5 heap_bytes=2000',
      ...lines,
      'mark time_ms=3000.5 heap_bytes=2500',
      collection('pause=30.0 mutator=1.0 gc=mc', 9000, 1000),
    ].join('\n');

  it('counts the growth of the heap where nothing was collected', () => {
    const figures = { bytesPerSecond: 250, pauses: 0, longestPauseMs: 0, longestWarmUpPauseMs: 9.5 };
    expect(parseGcTrace(traceOf())).toEqual(figures);
  });

  it('finds a long pause, and adds what was freed', () => {
    const short = collection('pause=0.3 mutator=80.0 gc=s', 5000, 2000);
    const long = collection('pause=2.4 mutator=80.0 gc=s', 6000, 2000);
    expect(parseGcTrace(traceOf(long, short))).toMatchObject({ bytesPerSecond: 3750, pauses: 2, longestPauseMs: 2.4 });
  });

  it('takes a long step of marking for a pause', () => {
    const marked = collection('pause=1.1 mutator=80.0 gc=mc incremental_longest_step=3.7', 5000, 2000);
    expect(parseGcTrace(traceOf(marked)).longestPauseMs).toBe(3.7);
  });

  it('refuses a trace that it does not understand', () => {
    expect(() => parseGcTrace(traceOf('[7:0x5d0] 62 ms: stop=4.0 gc=s'))).toThrow('cannot read');
    expect(() => parseGcTrace('')).toThrow('0 marks');
  });
});

it('measures the delay of each click, and tells of a lost one', () => {
  const clicksAt = (...positions) => new Float32Array(4000).map((_, n) => Number(positions.includes(n)));
  expect(measureDelays(clicksAt(100, 1100, 2100, 3100), clicksAt(50, 125, 2130), 1000)).toEqual([25, NaN, 30]);
});
