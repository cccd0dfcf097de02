import { seededRandom } from '@roc/core';
import type { FecScheme } from '@roc/packet';
import { countDifferences, noise16, readCapture, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Link, type LinkModel } from './simulation/link.fixture.js';
import { Simulation } from './simulation/simulation.fixture.js';

/** Of both channels together. */
const PACKET_SAMPLES = 2 * 221;
const LDPC_HEADER_BYTES = 8;
const RTP_HEADER_BYTES = 12;
const RECEIVER = { latencyProfile: 'intact', targetLatency: '800ms', plc: 'none', resending: false };

interface Shape {
  fecBlockSource: number;
  fecBlockRepair: number;
}

const upTo = (count: number): number[] => [...Array(count).keys()];

/** For each LDPC repair packet, the source packets in its sum as bits, read off a block of marked packets. */
function probeSums(shape: Shape): bigint[] {
  const sources = upTo(shape.fecBlockSource);
  const samples = new Float32Array(sources.length * PACKET_SAMPLES);
  for (const index of sources) samples[index * PACKET_SAMPLES + index] = 0.5;
  const sums: bigint[] = [];
  const drop = (kind: string, _: number, bytes: Uint8Array): boolean => {
    const payload = bytes.subarray(LDPC_HEADER_BYTES + RTP_HEADER_BYTES);
    if (kind === 'repair') sums.push(sources.reduce((sum, i) => (payload[2 * i] ? sum | (1n << BigInt(i)) : sum), 0n));
    return true;
  };
  const simulation = new Simulation({ fec: 'ldpc' });
  simulation.addSender({ samples, link: { drop }, ...shape });
  simulation.run(1);
  return sums;
}

/** Of a block's lost source packets, those that would raise the rank of what arrived. */
function outsideSpan(lost: number[], sums: bigint[]): number[] {
  const unknowns = lost.reduce((mask, index) => mask | (1n << BigInt(index)), 0n);
  const basis = new Map<bigint, bigint>();
  const reduce = (vector: bigint): bigint => {
    for (let row; (row = basis.get(vector & -vector)) !== undefined;) vector ^= row;
    return vector;
  };
  for (const sum of sums) {
    const rest = reduce(sum & unknowns);
    if (rest !== 0n) basis.set(rest & -rest, rest);
  }
  return lost.filter((index) => reduce(1n << BigInt(index)) !== 0n);
}

function transfer(fec: FecScheme, shape: Shape, model: LinkModel, seed: number) {
  const { fecBlockSource: k, fecBlockRepair: repairCount } = shape;
  const blockCount = Math.ceil(700 / k);
  const samples = noise16(blockCount * k * PACKET_SAMPLES, seed);
  const link = new Link(model, seededRandom(seed));
  const dropped = new Set<string>();
  const drop = (kind: string, index: number, bytes: Uint8Array): boolean => {
    if (kind !== 'source' && kind !== 'repair') return false;
    // The stream always loses its first packet. The second gets through, since repair packets start no session.
    const lost = kind === 'source' && index < 2 ? index === 0 : link.arrivals(kind, bytes, 0).length === 0;
    if (lost) dropped.add(`${kind} ${index}`);
    return lost;
  };
  const simulation = new Simulation({ ...RECEIVER, fec });
  simulation.addSender({ samples, link: { drop }, ...shape });
  simulation.run(samples.length / 88200 + 1.5);

  const sums = fec === 'ldpc' ? probeSums(shape) : [];
  const beyondRepair = upTo(blockCount).flatMap((block) => {
    const lost = upTo(k).filter((index) => dropped.has(`source ${block * k + index}`));
    const repairs = upTo(repairCount).filter((index) => !dropped.has(`repair ${block * repairCount + index}`));
    if (fec === 'rs8m' && repairs.length >= lost.length) return [];
    const gone =
      fec === 'rs8m'
        ? lost
        : outsideSpan(
            lost,
            repairs.map((index) => sums[index]),
          );
    return gone.map((index) => block * k + index);
  });
  const expected = samples.slice();
  for (const index of beyondRepair) expected.fill(0, index * PACKET_SAMPLES, (index + 1) * PACKET_SAMPLES);
  expect(countDifferences(trimSilence(simulation.output), trimSilence(expected))).toBe(0);
  return beyondRepair;
}

describe.each(['rs8m', 'ldpc'] as const)('with %s, exactly the packets beyond repair are missing', (fec) => {
  it.each([
    ['random', { loss: 0.2 }],
    ['bursty', { loss: 0.2, burstLength: 4 }],
  ])('under 20%% %s loss', (_, model) => {
    const outcomes = [1, 2, 3, 4].map((seed) => transfer(fec, { fecBlockSource: 18, fecBlockRepair: 10 }, model, seed));
    expect(outcomes.flat().length).toBeGreaterThan(0);
    expect(outcomes.some((beyondRepair) => !beyondRepair.includes(0))).toBe(true);
  });

  it.each([
    [2, 7],
    [5, 20],
    [20, 7],
    [100, 30],
  ])('in blocks of %i + %i', (fecBlockSource, fecBlockRepair) => {
    transfer(fec, { fecBlockSource, fecBlockRepair }, { loss: 0.2, burstLength: 3 }, 5);
  });
});

it('repairs LDPC traffic recorded from Roc to the audio that was sent', () => {
  const capture = readCapture('ldpc').filter(({ port }) => port < 2);
  const sent = capture
    .filter(({ port }) => port === 0)
    .flatMap(({ bytes }) =>
      upTo(PACKET_SAMPLES).map((i) => Buffer.from(bytes).readInt16BE(RTP_HEADER_BYTES + 2 * i) / 32768),
    );
  const simulation = new Simulation({ ...RECEIVER, targetLatency: '200ms', fec: 'ldpc' });
  capture.forEach(({ ms, port, bytes }, index) => {
    simulation.run((ms - simulation.nowMs) / 1000);
    if (index > 17 || index % 4 !== 0) simulation.inject(port === 0 ? 'source' : 'repair', bytes);
  });
  expect(countDifferences(trimSilence(simulation.run(0.5).output), trimSilence(Float32Array.from(sent)))).toBe(0);
});
