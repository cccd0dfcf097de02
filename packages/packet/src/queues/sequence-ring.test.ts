import { seededRandom, Status } from '@roc/core';
import { expect, it } from 'vitest';
import { PacketFlag } from '../packet.js';
import { testPackets } from '../packets.fixture.js';
import { SequenceRing } from './sequence-ring.js';

const { Ok, Late, Duplicate, NoMemory } = Status;
const packets = testPackets();

function put(ring: SequenceRing, position: number, flags = 0): Status {
  const packet = packets.rtp(position & 0xffff);
  packet.flags |= flags;
  packet.rtp.position = position;
  const status = ring.put(packet, position);
  packet.release();
  return status;
}

function fetch(ring: SequenceRing): number | undefined {
  const packet = ring.read('fetch');
  if (typeof packet === 'number') return undefined;
  packet.release();
  return packet.rtp.position;
}

it.each([-5000, 2 ** 31 - 5000, 2 ** 40])('sorts and keeps packets across gaps and growth, from %i', (base) => {
  const random = seededRandom(1);
  const ring = new SequenceRing({ maxPackets: 5000, maxSpan: 2 ** 16, keepsFetched: true });
  const sent = Array.from({ length: 3000 }, (_, at) => base + Math.floor(random() * 4000) + 20_000 * (at % 3));
  const statuses = sent.map((position) => put(ring, position));
  expect(statuses).toEqual(sent.map((position, at) => (sent.indexOf(position) === at ? Ok : Duplicate)));
  const sorted = [...new Set(sent)].sort((a, b) => a - b);
  expect(sorted.map(() => fetch(ring))).toEqual(sorted);
  ring.releaseBefore(sorted[2000]);
  expect(sorted.filter((position) => ring.at(position))).toEqual(sorted.slice(2000));
  ring.clear();
});

it('tells a duplicate from a late packet, and an original from what FEC restored', () => {
  const ring = new SequenceRing({ maxPackets: 10, maxSpan: 20, keepsFetched: false });
  expect([put(ring, 7), put(ring, 9, PacketFlag.Restored), fetch(ring), fetch(ring)]).toEqual([Ok, Ok, 7, 9]);
  expect([7, 8, 9, 10].map((position) => ring.hasReceived(position))).toEqual([true, false, false, false]);
  expect([7, 8, 8, 9].map((position) => put(ring, position))).toEqual([Duplicate, Late, Duplicate, Duplicate]);
  expect([7, 8, 9, 10].map((position) => ring.hasReceived(position))).toEqual([true, true, true, false]);
});

it('refuses a packet rather than grow beyond its span', () => {
  const ring = new SequenceRing({ maxPackets: 10, maxSpan: 4096, keepsFetched: false });
  expect([0, 2048, 4096].map((position) => put(ring, position))).toEqual([Ok, Ok, NoMemory]);
  ring.clear();
});
