import { seededRandom } from '@roc/core';
import { countDifferences, falseSender, junkDatagram, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const INTACT = { latencyProfile: 'intact', targetLatency: '200ms' };
const COSTLY = ['100:opus/48000/stereo', '101:pcm@s16_be/192000/1-64'];
/** Six frames of 20 ms, which decode to noise. */
const LONG_OPUS = Uint8Array.of(0xff, 6, ...junkDatagram(seededRandom(1), 240));
const MIB = 2 ** 20;

/** Only on the left or on the right, so that each of two senders can be judged in their mix. */
const sided = (seconds, side) => noise16(88200 * seconds, 1 + side).map((value, at) => (at % 2 === side ? value : 0));
const sideOf = (samples, side) => trimSilence(samples.filter((_, at) => at % 2 === side));
const lossy = () => ({ drop: (kind, index) => kind === 'source' && index % 9 === 4 });

/** Spreads `count` calls of `send` evenly over a second. */
function during(simulation, count, send) {
  for (let index = 0; index < count; index++) {
    send(index);
    simulation.run(1 / count);
  }
}

describe('ten thousand false senders', () => {
  it.each([
    { name: 'one packet each', fec: 'rs8m' },
    { name: 'one packet each, from one port', fec: 'rs8m', onePort: true },
    { name: 'eight packets in sequence', fec: 'ldpc', packets: 8 },
    { name: 'twelve packets in turns', fec: 'rs8m', packets: 12, payloadBytes: 40, inTurns: true },
    { name: 'long Opus packets', fec: 'rs8m', packets: 12, payloadType: 100, payload: LONG_OPUS, duration: 5760 },
    { name: '64 channels in 64 kB', fec: 'ldpc', payloadType: 101, payload: Buffer.alloc(64_000, 0x55), duration: 500 },
  ])('with $name leave a stream exact, and one that joins', ({ onePort, inTurns, ...shape }) => {
    const random = seededRandom(7);
    const simulation = new Simulation({ ...INTACT, fec: shape.fec, packetEncodings: COSTLY });
    const [running, joining] = [sided(2, 0), sided(1, 1)];
    simulation.addSender({ samples: running, link: lossy() });
    simulation.run(0.5);

    const inject = ([kind, bytes], index) => simulation.inject(kind, bytes, { port: onePort ? 9 : 10_000 + index });
    const senders = inTurns ? Array.from({ length: 10_000 }, () => falseSender(random, shape)) : [];
    const turns = senders[0]?.length ?? 1;
    during(simulation, 10_000 * turns, (step) => {
      const index = step % 10_000;
      if (step === 5000 * turns) simulation.addSender({ samples: joining, link: lossy(), port: 6000 });
      if (inTurns) inject(senders[index][Math.floor(step / 10_000)], index);
      else for (const datagram of falseSender(random, shape)) inject(datagram, index);
    });
    const { output } = simulation.run(2.5);

    expect(countDifferences(sideOf(output, 0), sideOf(running, 0))).toBe(0);
    // The packets that waited for its probation to end may have given way, and with them the first 0.15 s.
    const tail = -Math.round(0.85 * 44100);
    expect(countDifferences(sideOf(output, 1).subarray(tail), sideOf(joining, 1).subarray(tail))).toBe(0);
    expect(simulation.sessions.length).toBeLessThanOrEqual(2 + 16);
    expect(simulation.log.filter((line) => !line.startsWith('converting'))).toEqual([
      expect.stringMatching(/^many senders have sent a few packets and no stream/),
    ]);
    expect(simulation.buffers.allocatedBytes).toBeLessThan(20 * MIB);
    expect([simulation.receiver.idle, simulation.environment.packets.inUse]).toEqual([true, 0]);
  });

  it('cost a sender that joins just after them not a sample', () => {
    const random = seededRandom(7);
    const simulation = new Simulation(INTACT);
    during(simulation, 10_000, (index) => {
      for (const [kind, bytes] of falseSender(random)) simulation.inject(kind, bytes, { port: 10_000 + index });
    });
    const samples = noise16(44100);
    simulation.addSender({ samples, link: lossy() });
    expect(countDifferences(trimSilence(simulation.run(1).output), samples)).toBe(0);
  });
});

describe('junk', () => {
  it('from many hosts leaves a stream exact, the log short, and room in it for other warnings', () => {
    const random = seededRandom(7);
    const simulation = new Simulation({ ...INTACT, maxSessions: 2 });
    const samples = noise16(88200 * 2);
    simulation.addSender({ samples, link: lossy() });
    during(simulation.run(0.5), 30_000, (index) => {
      const kind = ['source', 'repair', 'control'][index % 3];
      simulation.inject(kind, junkDatagram(random), { host: `198.51.100.${index % 250}`, port: 1 + index });
    });
    expect(countDifferences(trimSilence(simulation.run(2).output), samples)).toBe(0);
    expect(simulation.log.filter((line) => line.includes('198.51.100'))).toHaveLength(16);
    expect(simulation.log.length).toBeLessThanOrEqual(17);
    for (let count = 0; count < 3; count++) simulation.addSender({ samples });
    expect(simulation.run(0.3).log.at(-1)).toContain('more than 2 senders');
  });

  it('that passes for a lone packet is not mixed into a stream', () => {
    const simulation = new Simulation(INTACT);
    const samples = noise16(88200);
    simulation.addSender({ samples });
    simulation.run(0.3).inject(...falseSender(seededRandom(7))[0]);
    expect(countDifferences(trimSilence(simulation.run(1.5).output), samples)).toBe(0);
    expect(simulation.receiver.idle).toBe(true);
  });
});

describe('a crowd of real senders', () => {
  const level = (duration) => new Float32Array(2 * duration).fill(1 / 256);
  const sumOf = (samples) => samples.reduce((sum, value) => sum + value * 128, 0);

  it('is heard from the first sample, with repair and without a warning: 200 that begin at once', () => {
    const simulation = new Simulation(INTACT);
    for (let count = 0; count < 200; count++) simulation.addSender({ samples: level(11_025), link: lossy() });
    expect(sumOf(simulation.run(2).output)).toBe(200 * 11_025);
    expect(simulation.output.indexOf(200 / 256) / 88.2).toBeLessThan(230);
    expect(simulation.log).toEqual([]);
  });

  it.each([
    [16, 16],
    [17, 0],
  ])('needs no probation up to 16: of %i clips of 20 ms, %i are heard', (count, heard) => {
    const simulation = new Simulation({ ...INTACT, fec: '' });
    for (let index = 0; index < count; index++) simulation.addSender({ samples: level(882) });
    expect(sumOf(simulation.run(1).output)).toBe(heard * 882);
  });

  it('needs no probation with a key', () => {
    const srtpKey = new Uint8Array(30).fill(7);
    const simulation = new Simulation({ ...INTACT, fec: '', srtpKey });
    for (let index = 0; index < 40; index++) simulation.addSender({ samples: level(882), srtpKey });
    expect(sumOf(simulation.run(1).output)).toBe(40 * 882);
  });
});

it('forged repair packets from the very address of a sender cost only repair', () => {
  const random = seededRandom(7);
  const simulation = new Simulation(INTACT);
  const samples = noise16(88200);
  const forge = (kind, _, bytes) => {
    if (kind !== 'source') return false;
    const id = Buffer.from(bytes.subarray(-6));
    id[3] = 18 + (id[3] % 10);
    simulation.inject('repair', Buffer.concat([id, junkDatagram(random, bytes.length - 6)]), { port: 5000 });
    return false;
  };
  simulation.addSender({ samples, port: 5000, link: { drop: forge } });
  expect(countDifferences(trimSilence(simulation.run(1.5).output), samples)).toBe(0);
});
