import { countDifferences, noise16, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 44_100;
const MONO = { channels: 'mono' };

function pausing(options = {}, link = {}, samples = tone(RATE), loop = true) {
  const simulation = new Simulation({ ...MONO, ...options });
  const sender = Object.assign(simulation.addSender({ ...MONO, samples, loop, link }), { reportsInPauses: true });
  const pause = (seconds) => {
    sender.pipeline.flush();
    while (sender.pipeline.fillBlocks() > 0);
    sender.paused = true;
    simulation.run(seconds);
    sender.paused = false;
  };
  return { simulation: simulation.run(1), sender, pause };
}

describe('a sender that pauses but still reports', () => {
  it.each([
    ['200ms', {}],
    ['30ms', {}],
    ['1s', {}],
    ['200ms', { loss: 0.1, delayMs: 10 }],
  ])('keeps its session, and loses no sample: %s, %j', (targetLatency, link) => {
    const samples = noise16(5 * RATE);
    const { simulation, pause } = pausing(
      { targetLatency, latencyProfile: 'intact', plc: 'none' },
      link,
      samples,
      false,
    );
    for (const seconds of [2, 60, 7]) {
      pause(seconds);
      simulation.run(1);
    }
    simulation.run(4);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
    expect(countDifferences(simulation.output.filter(Boolean), samples)).toBe(0);
  });

  it('keeps its volume, and leaves the receiver idle meanwhile', () => {
    const { simulation, pause } = pausing();
    simulation.receiver.controlsOf(simulation.sessions[0]).setVolume(0.5);
    pause(3);
    expect([simulation.receiver.idle, simulation.receiver.sessions.length]).toEqual([true, 1]);
    expect(Math.max(...simulation.run(1).output.subarray(-441))).toBeCloseTo(0.25, 2);
  });

  it('keeps it through a pause after digital silence', () => {
    const samples = new Float32Array(4 * RATE);
    samples.set(noise16(RATE / 2), 3.5 * RATE);
    const { simulation, pause } = pausing({ latencyProfile: 'intact' }, {}, samples, false);
    simulation.run(2);
    pause(20);
    expect(countDifferences(trimSilence(simulation.run(3).output), noise16(RATE / 2))).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('keeps it through a word that is too short to be answered, between two long pauses', () => {
    const { simulation, sender, pause } = pausing();
    pause(60);
    sender.answer = (packet) => packet.release();
    simulation.run(0.15);
    pause(10);
    expect(simulation.run(1).eventTypes).toEqual(['connect']);
  });

  it('comes back into a receiver that is full', () => {
    const { simulation, pause } = pausing({ maxSessions: 1 });
    pause(3);
    expect(Math.max(...simulation.run(1).output.subarray(-441))).toBeCloseTo(0.5, 2);
  });

  it('loses it when the reports stop, or on a BYE', () => {
    for (const reason of ['timeout', 'bye']) {
      const { simulation, sender, pause } = pausing();
      pause(3);
      Object.assign(sender, { paused: true, reportsInPauses: false });
      if (reason === 'bye') sender.slot.leave(simulation.nowMs);
      const [, end] = simulation.run(10).events;
      expect(end.type).toBe(reason);
      expect(end.timeMs).toBeLessThan(reason === 'bye' ? 4010 : 9100);
    }
  });

  it('loses it after a `noPlayTimeout` that the user has set', () => {
    const { simulation, pause } = pausing({ noPlayTimeout: '1s' });
    pause(3);
    expect(simulation.run(1).eventTypes).toEqual(['connect', 'timeout', 'connect']);
  });
});

describe('a sender that is turned away', () => {
  it('stays away while it goes on, and others are heard', () => {
    const { simulation, pause } = pausing();
    simulation.receiver.controlsOf(simulation.sessions[0]).turnAway();
    pause(70);
    expect(trimSilence(simulation.run(70).output).length).toBeLessThan(RATE);
    simulation.addSender({ ...MONO, samples: tone(RATE) });
    expect(simulation.run(2).eventTypes).toEqual(['connect', 'closed', 'connect', 'bye']);
  });
});

describe("a sender's name", () => {
  it('is there at once after an introduction, and soon without one', () => {
    const simulation = new Simulation(MONO);
    simulation.addSender({ ...MONO, samples: tone(RATE), name: 'Küche 🍳\n' }).pipeline.reportPause();
    simulation.addSender({
      ...MONO,
      samples: tone(RATE),
      name: 'Porch',
      link: { drop: (kind, i) => kind === 'control' && i < 3 },
    });
    expect(simulation.run(0.01).sessions.map(({ name }) => name)).toEqual(['Küche 🍳', undefined]);
    expect(simulation.run(0.15).sessions[1].name).toBe('Porch');
  });

  it.each([
    ['', 'it is empty'],
    [' \u200b', 'it is empty'],
    ['é'.repeat(128), 'at most 255 bytes'],
    [7, 'is not text'],
  ])('cannot be %j', (name, message) => {
    expect(() => new Simulation().addSender({ samples: tone(RATE), name })).toThrow(message);
  });

  it('needs a control endpoint, and says so', () => {
    const simulation = new Simulation();
    simulation.addSender({ samples: tone(RATE), name: 'Porch', control: false });
    expect(simulation.log).toEqual([expect.stringMatching(/`name` travels by RTCP/)]);
  });
});
