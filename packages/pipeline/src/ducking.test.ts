import { concat, findBreaks, tone } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 44_100;
const silence = (seconds) => new Float32Array(Math.round(seconds * RATE));
const onSide = (mono, side) =>
  Float32Array.from({ length: 2 * mono.length }, (_, i) => (i % 2 === side ? mono[i >> 1] : 0));
const bell = (seconds) => tone(seconds * RATE, { hz: 660 });
const ms = (duration) => (duration * 1000) / RATE;

/** The music is a constant on the left, so that channel shows its gain. Announcements are on the right. */
function room(options = {}, link = {}) {
  const simulation = new Simulation({ duck: '-20dB', targetLatency: '200ms', ...options });
  simulation.addSender({ samples: onSide(new Float32Array(RATE).fill(0.5), 0), loop: true, link });
  simulation.run(2.5);
  const announce = (mono, more = {}) => simulation.addSender({ samples: onSide(mono, 1), priority: 1, link, ...more });
  return { simulation, announce };
}

/** Times in ms. Each sound is a run on the right, with the gain of the music around it. */
function judge({ output }) {
  const gain = (n) => output[2 * Math.round(n)] / 0.5;
  const sounds = [];
  let steepest = 0;
  for (let n = 2 * RATE; 2 * n < output.length; n++) {
    steepest = Math.max(steepest, Math.abs(gain(n) - gain(n - 1)));
    if (Math.abs(output[2 * n + 1]) < 0.01) continue;
    if (!(n - sounds.at(-1)?.end < RATE / 10)) sounds.push({ start: n, end: n, loudest: 0 });
    Object.assign(sounds.at(-1), { end: n, loudest: Math.max(sounds.at(-1).loudest, gain(n)) });
  }
  return { sounds, steepest, gainAt: (n, afterMs = 0) => gain(n + (afterMs * RATE) / 1000) };
}

describe('a receiver with `duck`', () => {
  it.each([
    ['the default latency', { targetLatency: undefined }, {}, {}],
    ['40 ms', { targetLatency: '40ms', fec: false }, {}, {}],
    ['rooms in step', { latencyBackend: 'e2e', targetLatency: '1s' }, {}, {}],
    ['Opus', {}, {}, { codec: 'opus' }],
    ['a lossy path', {}, { loss: 0.1, delayMs: 10, jitterMs: 5 }, {}],
  ])('has the music down by the first sample of each sound, and brings it back: %s', (_, options, link, more) => {
    const { simulation, announce } = room(options, link);
    announce(concat([bell(0.5), silence(3), bell(0.5)]), more);
    const { sounds, steepest, gainAt } = judge(simulation.run(7));
    expect(sounds).toHaveLength(2);
    for (const { start, end, loudest } of sounds) {
      expect(loudest).toBeCloseTo(0.1, 2);
      expect(gainAt(start, -130)).toBeCloseTo(1, 2);
      expect(gainAt(end, 1400)).toBeCloseTo(1, 2);
    }
    expect(steepest).toBeLessThan(0.005);
  });

  it('stays down between words, and is not lowered by a sender that only hisses', () => {
    const { simulation, announce } = room();
    const hiss = tone(2 * RATE, { gain: 0.002 }).map((sample) => sample + 0.008);
    announce(concat([hiss, bell(0.2), silence(0.3), bell(0.2)]));
    const { sounds, gainAt } = judge(simulation.run(5));
    expect(gainAt(sounds[0].start, -1000)).toBeCloseTo(1, 2);
    expect(gainAt(sounds[0].end, 150)).toBeCloseTo(0.1, 2);
  });

  it.each([
    ['200ms', 'niq', 0.3],
    ['200ms', 'niq', 3],
    ['1s', 'niq', 1.6],
    ['1s', 'e2e', 0.8],
    ['1s', 'e2e', 1.6],
    ['1s', 'e2e', 4],
  ])('is in time after a pause: %s of %s, %f s', (targetLatency, latencyBackend, seconds) => {
    const { simulation, announce } = room({ targetLatency, latencyBackend, plc: 'none' });
    const sender = announce(bell(2));
    simulation.run(1.08);
    Object.assign(sender, { paused: true, reportsInPauses: true });
    simulation.run(seconds);
    sender.paused = false;
    const { sounds, gainAt } = judge(simulation.run(4));
    expect(sounds.map(({ loudest }) => loudest.toFixed(2))).toEqual(['0.10', '0.10']);
    if (seconds > 2) expect(gainAt(sounds[0].end, 1400)).toBeCloseTo(1, 2);
    expect(gainAt(sounds[1].end, 1400)).toBeCloseTo(1, 2);
  });

  it.each([0, 0.2, 0.8, 3])('is in time after a flush and a pause of %f s', (seconds) => {
    for (const options of [{}, { latencyBackend: 'e2e', targetLatency: '1s' }]) {
      const { simulation, announce } = room({ ...options, plc: 'none' });
      const sender = announce(bell(2));
      simulation.run(1);
      sender.pipeline.flush();
      while (sender.pipeline.fillBlocks() > 0);
      Object.assign(sender, { paused: true, reportsInPauses: true });
      simulation.run(seconds);
      sender.paused = false;
      const { sounds, gainAt } = judge(simulation.run(4));
      expect(Math.max(...sounds.map(({ loudest }) => loudest))).toBeCloseTo(0.1, 2);
      expect(gainAt(sounds.at(-1).end, 1400)).toBeCloseTo(1, 2);
    }
  });

  it('takes a loud constant for sound', () => {
    const { simulation, announce } = room();
    announce(new Float32Array(2 * RATE).fill(0.25));
    expect(judge(simulation.run(4)).sounds[0].loudest).toBeCloseTo(0.1, 2);
  });

  it('brings the music back when the announcer is killed', () => {
    const { simulation, announce } = room();
    const sender = announce(bell(5));
    simulation.run(1);
    sender.stopped = true;
    const { sounds, gainAt } = judge(simulation.run(3));
    expect(gainAt(sounds[0].end, 1400)).toBeCloseTo(1, 2);
  });

  it('lowers only those below, and leaves the announcement whole', () => {
    const simulation = new Simulation({ duck: 0, targetLatency: '200ms' });
    simulation.addSender({ samples: onSide(tone(RATE, { hz: 1000 }), 0), loop: true, priority: 5 });
    simulation.run(1).addSender({ samples: onSide(bell(2), 1), priority: 5 });
    simulation.addSender({ samples: onSide(tone(2 * RATE, { hz: 300 }), 1), priority: 4 });
    const heard = simulation.run(2).output.subarray(2 * 1.5 * RATE);
    expect(
      findBreaks(
        heard.filter((_, i) => i % 2 === 0),
        { hz: 1000 },
      ),
    ).toEqual([]);
    expect(Math.max(...heard.subarray(0, 8000).filter((_, i) => i % 2 === 1))).toBeCloseTo(0.5, 2);
  });

  it('ducks at the same moment in rooms in step, whatever their paths and frames', () => {
    const halfwayMs = [
      [{ frameMs: 10 }, { delayMs: 1 }],
      [
        { frameMs: 7, deviceLatencyMs: 80, ppm: 100 },
        { delayMs: 30, jitterMs: 2, loss: 0.05 },
      ],
    ].map(([options, link]) => {
      const { simulation, announce } = room({ latencyBackend: 'e2e', targetLatency: '1s', ...options }, link);
      announce(bell(1));
      const { sounds, gainAt } = judge(simulation.run(4));
      let [down, up] = [sounds[0].start, sounds[0].end];
      while (gainAt(down) < 0.55) down--;
      while (gainAt(up) < 0.55) up++;
      return [ms(sounds[0].start - down), ms(up - sounds[0].end)];
    });
    expect(Math.abs(halfwayMs[0][0] - halfwayMs[1][0])).toBeLessThan(1);
    expect(Math.abs(halfwayMs[0][1] - halfwayMs[1][1])).toBeLessThan(1);
  });
});

it('a receiver without `duck` lowers nothing', () => {
  const { simulation, announce } = room({ duck: undefined });
  announce(bell(1));
  const { sounds, gainAt } = judge(simulation.run(2));
  expect(gainAt(sounds[0].start, 500)).toBeCloseTo(1, 2);
  expect(simulation.sessions.map(({ priority }) => priority)).toEqual([0, 1]);
});
