import { loadVorbis } from '@roc/native';
import { concat, countDifferences, snrDb, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { House } from './simulation/house.fixture.js';
import { Simulation } from './simulation/simulation.fixture.js';
import { damagedMs, EXACT, kbitOver, seeds, stereoNoise } from './simulation/weather.fixture.js';

const zeros = (seconds: number) => new Float32Array(2 * Math.round(44100 * seconds));
const SOUND = stereoNoise(0.5);
const AROUND_SILENCE = concat([SOUND, zeros(6.0123), SOUND]);

function start(receiver = {}, sender = {}) {
  const simulation = new Simulation({ ...EXACT, targetLatency: '150ms', ...receiver });
  return { simulation, sender: simulation.addSender({ samples: AROUND_SILENCE, ...sender }) };
}

describe('digital silence is not sent, and a recording is as if it had been', () => {
  const key = Buffer.alloc(30, 7);

  it.each([
    [{ fec: '' }, {}],
    [{ fec: 'rs8m', plc: 'beep' }, {}],
    [{ fec: 'ldpc', plc: 'auto' }, { fecBlockRepair: 10 }],
    [{ srtpKey: key, noPlayTimeout: '100ms' }, { srtpKey: key }],
    [{ targetLatency: '25ms', fec: '' }, {}],
    [{ targetLatency: '3s' }, {}],
  ])('with %o', (receiver, options) => {
    const { simulation, sender } = start(receiver, options);
    expect(kbitOver(simulation.run(1.7), sender, 4)).toBeLessThan(30);
    expect(damagedMs(simulation.run(5), AROUND_SILENCE)).toBe(0);
    expect([simulation.eventTypes, simulation.log]).toEqual([['connect', 'bye'], []]);
    expect(simulation.metrics).toMatchObject({ lostPackets: 0, latePackets: 0 });
  });

  it.each(seeds(6))('on a lossy path: seed %i', (seed) => {
    const { simulation } = start({ seed, targetLatency: '250ms' }, { link: { delayMs: 5, jitterMs: 10, loss: 0.2 } });
    expect(damagedMs(simulation.run(9), AROUND_SILENCE)).toBe(0);
    expect(simulation.eventTypes.length).toBe(2);
  });

  it('whatever its length', () => {
    for (let ms = 250; ms < 1500; ms += 43) {
      const samples = concat([SOUND, zeros(ms / 1000), SOUND]);
      expect(damagedMs(start({}, { samples }).simulation.run(3.2), samples)).toBe(0);
    }
  });

  it.each(['opus', 'pcmu', ...(typeof loadVorbis() === 'string' ? [] : ['vorbis'])])('in %s', (codec) => {
    const music = tone(22050, { channels: 2 });
    const samples = concat([music, zeros(3.0123), music]);
    const [skipped, sent] = ['auto', 'off'].map((adaptation) =>
      start({ targetLatency: '500ms' }, { samples, codec, adaptation }),
    );
    expect(kbitOver(skipped.simulation.run(2.2), skipped.sender, 1)).toBeLessThan(30);
    const [heard, whole] = [skipped, sent].map(({ simulation }) => trimSilence(simulation.run(6).output));
    const onset = 2 * Math.round(44100 * 3.5);
    expect(snrDb(heard.subarray(onset), whole.subarray(onset, onset + 8820))).toBeGreaterThan(40);
    expect(skipped.simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('but for a click that is shorter than a packet', () => {
    for (const clickMs of [0, 10, 20, 30]) {
      const samples = concat([SOUND, zeros(1.5 + clickMs / 1000), SOUND.subarray(0, 200), zeros(0.3), SOUND]);
      const receiver = { fec: '', maxPacketBytes: 8192 };
      expect(damagedMs(start(receiver, { samples, packetLength: '40ms' }).simulation.run(3.3), samples)).toBe(0);
    }
  });

  it.each([1390, 1450, 1510])('through an outage from %i ms on, in which the last packets are lost', (fromMs) => {
    const link = { delayMs: 5, isDown: (timeMs) => timeMs > fromMs && timeMs < fromMs + 150 };
    expect(damagedMs(start({ targetLatency: '200ms' }, { link }).simulation.run(8), AROUND_SILENCE)).toBe(0);
  });

  it('through a stall that loses most of its notices', () => {
    const link = {};
    const { simulation } = start({}, { link });
    simulation.run(3);
    Object.assign(link, { stalledUntilMs: 4500, isDown: (timeMs) => timeMs > 3250 && timeMs < 4500 });
    expect([damagedMs(simulation.run(5), AROUND_SILENCE), simulation.eventTypes]).toEqual([0, ['connect', 'bye']]);
  });

  it('to the end of a stream that ends in it', () => {
    const endsMs = ['auto', 'off'].map((adaptation) => {
      const { simulation } = start({ fec: '' }, { samples: concat([SOUND, zeros(4)]), adaptation });
      return simulation.run(6).events.find(({ type }) => type === 'bye').timeMs;
    });
    expect(Math.abs(endsMs[0] - endsMs[1])).toBeLessThan(10.1);
  });
});

describe('through a long silence', () => {
  it('the latency holds, though the clocks part', () => {
    const simulation = new Simulation({ targetLatency: '100ms', fec: '', frameMs: 20, rate: 8000, channels: 'mono' });
    const samples = tone(8000, { rate: 8000 });
    const sound = samples.slice();
    simulation.addSender({ samples, loop: true, ppm: 300, rate: 8000, channels: 'mono', codec: 'pcmu', frameMs: 20 });
    simulation.onFrame = () => undefined;
    simulation.run(2);
    samples.fill(0);
    expect(Math.abs(simulation.run(900).metrics.endToEndLatencyMs - 100)).toBeLessThan(15);
    samples.set(sound);
    expect(Math.abs(simulation.run(2).metrics.queueLatencyMs - 100)).toBeLessThan(8);
    expect([simulation.eventTypes, simulation.metrics.latePackets]).toEqual([['connect'], 0]);
  });

  it('a sender that has gone loses its session', () => {
    const { simulation, sender } = start();
    simulation.run(3);
    sender.stopped = true;
    expect(simulation.run(4).eventTypes).toEqual(['connect']);
    expect(simulation.run(2).eventTypes).toEqual(['connect', 'timeout']);
  });

  it('a sender that pauses is heard from its first sample', () => {
    const { simulation, sender } = start();
    for (const pauseMs of [300, 2000]) {
      simulation.run(2);
      sender.paused = true;
      simulation.run(pauseMs / 1000);
      sender.paused = false;
    }
    expect(countDifferences(trimSilence(simulation.run(6).output).subarray(-SOUND.length), SOUND)).toBe(0);
  });

  it('`auto` has its latency back when the sound returns, though the sender has paused', () => {
    const samples = concat([SOUND, zeros(10), stereoNoise(3)]);
    const { simulation, sender } = start({ targetLatency: 'auto', latencyProfile: 'gradual' }, { samples });
    simulation.run(2);
    sender.paused = true;
    simulation.run(1.5);
    sender.paused = false;
    const { queueLatencyMs, targetLatencyMs } = simulation.run(11).metrics;
    expect(Math.abs(queueLatencyMs - targetLatencyMs)).toBeLessThan(25);
  });

  it.each([false, true])('rooms stay in step on under 30 kbit/s each, also when they stop reading: %s', (sleeps) => {
    const house = new House();
    const rooms = [1, 2].map(() => house.addRoom({ sleeps, targetLatency: '400ms', link: { jitterMs: 2 } }));
    const totalBytes = () =>
      Object.values(house.traffic).reduce((sum, { packets, bytes }) => sum + bytes + 28 * packets, 0);
    house.run(10).muted = true;
    const before = (house.run(2), totalBytes());
    house.run(60);
    expect((8 * (totalBytes() - before)) / 60_000 / rooms.length).toBeLessThan(30);
    expect(rooms.map(({ isAsleep }) => isAsleep)).toEqual([sleeps, sleeps]);
    house.muted = false;
    const soundMs = house.nowMs + 400;
    house.run(3);
    for (const { heard, log } of rooms) {
      const errorsMs = heard.filter(({ timeMs }) => timeMs > soundMs + 10).map(({ errorMs }) => Math.abs(errorMs));
      expect([Math.max(...errorsMs) < 0.2, log]).toEqual([true, []]);
    }
  });
});

describe('a receiver that has stopped reading for it', () => {
  /** Its device takes `openingMs` to come back. */
  function sleepThrough(receiver, openingMs, meanwhile = () => undefined) {
    const { simulation, sender } = start({ latencyProfile: 'intact', ...receiver });
    while (!simulation.run(0.01).receiver.isSilent || simulation.receiver.idle);
    simulation.receiver.sleep();
    simulation.blockedUntilMs = Infinity;
    while (simulation.receiver.isSilent && !simulation.receiver.idle) {
      meanwhile(sender, simulation.nowMs);
      simulation.receiver.report(simulation.run(0.01).nowMs);
    }
    simulation.blockedUntilMs = simulation.nowMs + openingMs;
    simulation.receiver.restartClock();
    return simulation;
  }

  it.each([0, 100, 400])('plays the first sample after it, though its device takes %i ms', (openingMs) => {
    const simulation = sleepThrough({ targetLatency: '40ms', latencyTolerance: '40ms', fec: '' }, openingMs).run(2);
    expect(countDifferences(trimSilence(simulation.output).subarray(-SOUND.length), SOUND)).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('plays the sound after it in one piece, though the sender has paused just before', () => {
    const simulation = sleepThrough({}, 0, (sender, nowMs) => (sender.paused = nowMs > 6400 && nowMs < 7000)).run(2);
    expect(countDifferences(trimSilence(simulation.output).subarray(-SOUND.length), SOUND)).toBe(0);
  });

  it('ends the session of a sender that has gone, without reading again', () => {
    const simulation = sleepThrough({}, Infinity, (sender) => (sender.stopped = true));
    expect([simulation.eventTypes, simulation.receiver.idle]).toEqual([['connect', 'timeout'], true]);
  });
});

it.each([
  ['a receiver that does not ask', { resending: false }, {}],
  ['with `adaptation` off', {}, { adaptation: 'off' }],
  ['without a control endpoint', {}, { control: false }],
])('silence is sent as ever: %s', (_, receiver, options) => {
  const { simulation, sender } = start(receiver, options);
  expect(kbitOver(simulation.run(3), sender, 1.8)).toBeGreaterThan(2250);
});
