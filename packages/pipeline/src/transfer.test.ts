import {
  channelOf,
  countDifferences,
  findBreaks,
  fitTone,
  noise16,
  readCapture,
  tone,
  trimSilence,
} from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const INTACT = { latencyProfile: 'intact', targetLatency: '200ms' };

function transfer(samples, receiver = {}, sender = {}) {
  const simulation = new Simulation({ ...INTACT, ...receiver });
  simulation.addSender({ samples, ...sender });
  return simulation.run(samples.length / 88200 + 1.5);
}

describe('a stream from first sample to last', () => {
  const lengths = [1, 100, 158, 220, 221, 222, 18 * 221, 18 * 221 + 1, 4410, 44100 + 7];

  it.each(
    lengths.flatMap((length) => [
      [length, 'rs8m'],
      [length, ''],
    ]),
  )('arrives exactly: %i samples, FEC "%s"', (length, fec) => {
    const samples = noise16(2 * length);
    const simulation = transfer(samples, { fec });
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
    expect(simulation.log).toEqual([]);
  });

  it.each(lengths)('survives the loss of its first and last packets: %i samples', (length) => {
    const samples = noise16(2 * length);
    const last = Math.ceil(length / 221) - 1;
    const link = { drop: (kind, index) => kind === 'source' && (index === 0 || index === last) };
    expect(countDifferences(trimSilence(transfer(samples, {}, { link }).output), samples)).toBe(0);
  });

  it.each([1, 2, 3, 4, 5])('survives loss, reordering and duplicates: seed %i', (seed) => {
    const samples = noise16(2 * 3 * 44100, seed);
    const simulation = transfer(
      samples,
      { seed, resending: false },
      { link: { loss: 0.08, jitterMs: 40, duplicates: 0.05 } },
    );
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
    const { expectedPackets, lostPackets, repairedPackets, latePackets } = simulation.metrics;
    expect(expectedPackets).toBe(612);
    expect(lostPackets).toBeGreaterThan(20);
    // The opening is repaired as soon as it can be, even if a packet of it is only late.
    expect(repairedPackets - lostPackets).toBeOneOf([0, 1]);
    expect(latePackets).toBe(0);
  });

  it('survives interleaving', () => {
    const samples = noise16(2 * 44100);
    const simulation = transfer(samples, {}, { interleaving: true, link: { loss: 0.1 } });
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
  });

  it('crosses the wraps of sequence number, timestamp and block number', () => {
    const samples = noise16(2 * 2 * 44100);
    const simulation = transfer(samples, {}, { random: () => 0.999995, link: { loss: 0.1, jitterMs: 20 } });
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
  });

  it('ends by the watchdog when no BYE comes, and holds on to nothing', () => {
    const samples = noise16(2 * 44100);
    const simulation = transfer(samples, { plc: 'none' }, { control: false, link: { loss: 0.1 } });
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'timeout']);
    // The stream, its latency, and 4/3 of that; the last block adds up to 90 ms.
    expect(simulation.events[1].timeMs - 1000 - 200 - 267).toSatisfy((ms) => ms > -20 && ms < 110);
    expect(simulation.environment.packets.inUse).toBe(0);
  });

  it.each(['s24_be', 'f32_le', 's20_3be', 's18_be', 's32_le'])('carries pcm@%s', (format) => {
    const samples = noise16(6 * 4801);
    const spec = { rate: 48000, channels: 'surround5.1' };
    const encoding = `101:pcm@${format}/48000/surround5.1`;
    let largest = 0;
    const link = { loss: 0.05, drop: (_, __, bytes) => void (largest = Math.max(largest, bytes.length)) };
    const simulation = transfer(
      samples,
      { ...spec, packetEncodings: [encoding] },
      { ...spec, packetEncoding: encoding, link },
    );
    expect(countDifferences(trimSilence(simulation.output), samples)).toBe(0);
    expect(largest).toSatisfy((bytes) => bytes > 1400 && bytes <= 1452);
  });
});

describe('conversions', () => {
  it('resamples and maps channels at both ends, and says so', () => {
    const simulation = new Simulation({
      rate: 96000,
      channels: 'stereo',
      targetLatency: '100ms',
      fec: '',
      latencyProfile: 'intact',
    });
    simulation.addSender({ samples: tone(48000, { rate: 48000 }), rate: 48000, channels: 'mono' });
    const right = channelOf(simulation.run(1.5).output, 1, 2);
    const { hz, amplitude, sinadDb } = fitTone(right.subarray(30000, 90000), 997, 96000);
    expect(hz).toBeCloseTo(997, 3);
    expect(amplitude).toBeCloseTo(0.5, 3);
    expect(sinadDb).toBeGreaterThan(88);
    expect(simulation.log).toEqual([
      expect.stringContaining('converting 48000 Hz mono to 44100 Hz mono'),
      'converting 44100 Hz mono from the network to 96000 Hz stereo',
    ]);
  });
});

describe('several senders', () => {
  const constant = (value, seconds) => new Float32Array(2 * 44100 * seconds).fill(value);

  it('gives silence when there is none', () => {
    const { output } = new Simulation().run(0.1);
    expect(output).toEqual(new Float32Array(2 * 4410));
  });

  it('mixes them as they come and go, on slots with different protocols', () => {
    const simulation = new Simulation(INTACT);
    const level = () => simulation.output.at(-1);
    simulation.addSender({ samples: constant(0.25, 3), link: { loss: 0.05 } });
    expect(simulation.run(1) && level()).toBe(0.25);
    simulation.addSender({ samples: constant(0.125, 1), fec: '', slot: simulation.addSlot(undefined) });
    expect(simulation.run(0.5) && level()).toBe(0.375);
    expect(simulation.run(1) && level()).toBe(0.25);
    expect(simulation.run(1) && level()).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'connect', 'bye', 'bye']);
  });

  it('saturates instead of wrapping around', () => {
    const simulation = new Simulation(INTACT);
    for (let i = 0; i < 5; i++) simulation.addSender({ samples: constant(-0.75, 1) });
    expect(new Set(simulation.run(1).output.subarray(44100))).toEqual(new Set([-1]));
  });

  it('repairs two streams that share an address, as behind a relay', () => {
    const simulation = new Simulation(INTACT);
    for (const value of [0.25, 0.5])
      simulation.addSender({ samples: constant(value, 2), port: 7, link: { loss: 0.08 } });
    expect(new Set(simulation.run(2).output.subarray(44100))).toEqual(new Set([0.75]));
  });

  it('turns away senders beyond the limit, and says so', () => {
    const simulation = new Simulation({ ...INTACT, maxSessions: 2 });
    for (let i = 0; i < 3; i++) simulation.addSender({ samples: constant(0.125, 1) });
    expect(simulation.run(0.5).output.at(-1)).toBe(0.25);
    expect(simulation.log).toEqual([expect.stringContaining('more than 2 senders')]);
  });

  it('ends the sessions of a slot that is removed, and leaves the others alone', () => {
    const simulation = new Simulation({ targetLatency: '150ms' });
    const slot = simulation.addSlot('rs8m');
    simulation.addSender({ samples: tone(44100, { channels: 2 }), loop: true });
    const other = simulation.addSender({ samples: constant(0, 1), loop: true, slot });
    simulation.run(1);
    other.stopped = true;
    simulation.run(0.01).receiver.removeSlot(slot, simulation.nowMs);
    expect(findBreaks(channelOf(simulation.run(1).output, 0, 2).subarray(11025))).toEqual([]);
    expect(simulation.eventTypes).toEqual(['connect', 'connect', 'closed']);
  });
});

describe('traffic recorded from Roc', () => {
  it.each(['rs8m'])('is repaired to the same audio as without loss: %s', (fec) => {
    const play = (keep) => {
      const simulation = new Simulation({ ...INTACT, fec });
      const capture = readCapture(fec).filter(({ port }) => port < 2);
      capture.forEach(({ ms, port, bytes }, index) => {
        simulation.run((ms - simulation.nowMs) / 1000);
        if (keep(index)) simulation.inject(port === 0 ? 'source' : 'repair', bytes);
      });
      return trimSilence(simulation.run(0.19).output).subarray(0, 2 * 17 * 221);
    };
    const whole = play(() => true);
    expect(whole).toHaveLength(2 * 17 * 221);
    expect(
      countDifferences(
        play((index) => index > 17 || index % 4 !== 0),
        whole,
      ),
    ).toBe(0);
  });
});
