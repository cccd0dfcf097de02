import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const ENCODING = '100:pcm@s16_be/8000/mono';
const FORMAT = { rate: 8000, channels: 'mono' };
const LEVEL = 0.25;

/** A steady level, so that the output tells how much was heard, and whether anything was heard on top of it. */
function streaming(receiver, sender = {}, seconds = 20) {
  const simulation = new Simulation({ ...FORMAT, packetEncodings: [ENCODING], plc: 'none', fec: '', ...receiver });
  const samples = new Float32Array(Math.round(8000 * seconds)).fill(LEVEL);
  const options = { ...FORMAT, samples, packetEncoding: ENCODING, link: {}, ...sender };
  return { simulation, sender: simulation.addSender(options) };
}

const msAbove = (samples, level) => samples.filter((sample) => sample > level).length / 8;

describe('a sender that pauses again and again', () => {
  it.each([
    ['60ms', 100, 100],
    ['200ms', 100, 100],
    ['200ms', 50, 300],
    ['auto', 50, 300],
  ])('is heard at a latency of %s when it sends for %i ms and rests for %i', (targetLatency, onMs, offMs) => {
    const { simulation, sender } = streaming({ targetLatency }, {}, 8);
    simulation.run(2);
    for (let i = 0; i < 15; i++) {
      sender.paused = true;
      simulation.run(offMs / 1000);
      sender.paused = false;
      simulation.run(onMs / 1000);
    }
    expect(8000 - msAbove(simulation.run(7).output, LEVEL / 2)).toBeLessThan(100);
  });
});

it('keeps playing a sender that falls behind faster than the speed can follow', () => {
  const { simulation } = streaming({ targetLatency: '60ms' }, { ppm: -20_000 }, 10);
  expect(msAbove(simulation.run(11).output, LEVEL / 2)).toBeGreaterThan(9500);
});

it('keeps playing while the delay swells past a fixed latency and ebbs again', () => {
  const { simulation, sender } = streaming({ targetLatency: '100ms' }, {}, 15);
  while (!sender.stopped) sender.link.delayMs = 76 - 75 * Math.cos((2 * Math.PI * simulation.run(0.01).nowMs) / 3000);
  expect(msAbove(simulation.run(1).output, LEVEL / 2)).toBeGreaterThan(14_000);
});

describe('a stalled link that keeps its oldest packets and loses the rest', () => {
  function stall({ simulation, sender }, stallMs, keptMs) {
    sender.link.stalledUntilMs = simulation.nowMs + stallMs;
    simulation.run(keptMs / 1000);
    sender.link.loss = 1;
    simulation.run((stallMs - keptMs) / 1000);
    sender.link.loss = 0;
  }

  it('does not have stale audio played over the live stream', () => {
    const stream = streaming({ startLatency: '700ms' });
    stream.simulation.run(3);
    stall(stream, 2500, 600);
    stream.simulation.run(3);
    stall(stream, 1800, 600);
    expect(stream.simulation.run(3).eventTypes).not.toContain('restart');
    expect(msAbove(stream.simulation.output, 1.6 * LEVEL)).toBe(0);
  });

  it('has its losses counted, in one session', () => {
    const stream = streaming({ targetLatency: '3s', resending: false });
    stream.simulation.run(5);
    stall(stream, 1500, 100);
    expect(stream.simulation.run(5).metrics.lostPackets).toBe(280);
    expect(stream.simulation.eventTypes).toEqual(['connect']);
  });
});

describe('late packets', () => {
  it.each([
    ['10ms', '5ms'],
    ['10ms', '20ms'],
    ['25ms', '40ms'],
  ])('are counted and explained when a latency of %s cuts into packets of %s', (targetLatency, packetLength) => {
    const { simulation } = streaming({ targetLatency }, { packetLength });
    expect(simulation.run(2).metrics.latePackets).toBeGreaterThan(20);
    expect(simulation.log).toEqual([expect.stringMatching(/come too late/)]);
  });

  it('are not those skipped after the reader was held up', () => {
    const { simulation } = streaming({ targetLatency: '200ms' });
    simulation.run(3).blockedUntilMs = 3700;
    expect(simulation.run(3).metrics.latePackets).toBe(0);
    expect(simulation.log).toEqual([]);
  });

  it('are not those skipped of a burst at the start', () => {
    const { simulation } = streaming({ targetLatency: '200ms' }, { link: { stalledUntilMs: 500 } });
    expect(simulation.run(3).metrics.latePackets).toBe(0);
    expect(simulation.log).toEqual([]);
  });

  it('are not those that a soft read had restored ahead of time', () => {
    const link = { jitterMs: 20 };
    const { simulation } = streaming({ targetLatency: '200ms', fec: 'rs8m' }, { link, control: false });
    const { receiver } = simulation.run(1);
    const frame = new Float32Array(80);
    simulation.blockedUntilMs = Infinity;
    for (let dueMs = 1000; simulation.run(0.01).nowMs < 6000;) {
      for (let duration; (duration = receiver.readSoft(frame, 0, 80));) dueMs += duration / 8;
      for (; dueMs < simulation.nowMs; dueMs += 10) receiver.read(frame, 0, 80, dueMs);
    }
    expect(simulation.metrics.latePackets).toBe(0);
    expect(simulation.log).toEqual([]);
  });
});

it('plays the end of a stream whose long last block is filled up at once', () => {
  const { simulation } = streaming({ fec: 'rs8m' }, { packetLength: '20ms', fecBlockSource: 60 }, 3.62);
  expect(msAbove(simulation.run(7).output, LEVEL / 2)).toBeCloseTo(3620, -1);
});
