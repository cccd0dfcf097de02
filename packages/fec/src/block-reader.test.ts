import { BufferPool, seededRandom, Status } from '@roc/core';
import { PacketFactory, PacketFlag } from '@roc/packet';
import { readCapture } from '@roc/test-support';
import { expect, it } from 'vitest';
import { type Datagram, rtpOf, shuffled, TestReceiver, TestSender } from './stream.fixture.js';

const { Ok, Late, Duplicate, NoMemory } = Status;

it("restores Roc's packets from Roc's repair packets", () => {
  const all = readCapture('rs8m').map(({ port, bytes }) => ({ port, bytes, isRepair: port === 1 }));
  const sources = all.filter(({ port }) => port === 0);
  const receiver = new TestReceiver();
  receiver.writeAll([...all.filter(({ isRepair }) => isRepair), ...sources.slice(10)]);
  expect(receiver.reader.read('peek')).toMatchObject({ flags: PacketFlag.Restored | PacketFlag.Rtp });
  expect(receiver.drain()).toEqual(rtpOf(sources));
  expect(receiver.packets.inUse).toBe(0);
});

it('shows at every moment the earliest packet that is recoverable in theory', () => {
  let decodedCount = 0;
  for (let seed = 0; seed < 150; seed++) {
    const random = seededRandom(seed);
    const upTo = (max: number): number => 1 + Math.floor(random() * max);
    const sender = new TestSender(seed % 10 === 0 ? 1 : 4);
    const blocks = Array.from({ length: 25 }, () => {
      if (random() < 0.3) sender.writer.resize(seed % 10 === 0 ? 1 : 1 + upTo(8), upTo(7));
      const size = upTo(90);
      return sender.block(random() < 0.5 ? () => size : () => upTo(size) - 1);
    });
    const loss = random() * 0.6;
    const sent = blocks.flatMap(({ sources, repairs }) => [...sources, ...repairs]);
    const copies = sent.flatMap((each) => (random() < loss ? [] : random() < 0.1 ? [each, each] : [each]));
    const stream = blocks.flatMap((block) => block.sources.map((source) => ({ source, block })));

    const receiver = new TestReceiver();
    const arrived = new Set<Datagram>();
    let next = 0;
    const check = (mode: 'fetch' | 'peek'): boolean => {
      const found = stream.findIndex(({ source, block: { sources, repairs } }, at) => {
        if (at < next) return false;
        return (
          arrived.has(source) || [...sources, ...repairs].filter((each) => arrived.has(each)).length >= sources.length
        );
      });
      expect(receiver.read(mode), `seed ${seed}`).toBe(found < 0 ? undefined : rtpOf([stream[found].source])[0]);
      if (found >= 0 && mode === 'fetch') next = found + 1;
      return found >= 0;
    };
    const eagerness = random() * 0.7;
    for (const datagram of shuffled(copies, random, upTo(40))) {
      receiver.write(datagram);
      arrived.add(datagram);
      if (random() < 0.3) check('peek');
      if (random() < eagerness) check('fetch');
    }
    while (check('fetch'));
    decodedCount += receiver.decodedCount;
    receiver.expectNoLeak();
  }
  expect(decodedCount).toBeGreaterThan(1000);
});

it.each([
  ['one size', [30, 30, 30]],
  ['different sizes', [30, 0, 28]],
])('restores a block of %s from repair packets alone', (_, sizes) => {
  const left = [...sizes];
  const { sources, repairs } = new TestSender(3, 3).block(() => left.shift() ?? 0);
  const receiver = new TestReceiver();
  receiver.writeAll(repairs);
  expect(receiver.drain()).toEqual(rtpOf(sources));
});

it('restores the largest block and large symbols', () => {
  const { sources, repairs } = new TestSender(200, 55).block(() => 3001);
  const receiver = new TestReceiver();
  receiver.writeAll([...sources.slice(55), ...repairs]);
  expect(receiver.drain()).toEqual(rtpOf(sources));
});

it('repairs only when a read reaches the gap, and only once', () => {
  const { sources, repairs } = new TestSender().block();
  const receiver = new TestReceiver();
  receiver.writeAll([sources[0], sources[1], sources[3], repairs[0]]);
  receiver.read('fetch');
  receiver.read('fetch');
  expect(receiver.decodedCount).toBe(0);
  expect([receiver.read('peek'), receiver.read('peek')]).toEqual(rtpOf([sources[2], sources[2]]));
  expect(receiver.decodedCount).toBe(1);
  expect(receiver.write(sources[2])).toBe(Duplicate);
  expect(receiver.drain()).toEqual(rtpOf(sources.slice(2)));
  expect(receiver.writeAll([sources[2], repairs[1]])).toEqual([Duplicate, Late]);
  expect(receiver.packets.inUse).toBe(0);
});

it('counts a late source packet towards the repair of its block', () => {
  const { sources, repairs } = new TestSender().block();
  const receiver = new TestReceiver();
  expect(receiver.writeAll([sources[1], ...repairs, repairs[0]])).toEqual([Ok, Ok, Ok, Duplicate]);
  expect(receiver.drain()).toEqual(rtpOf([sources[1]]));
  expect(receiver.writeAll([sources[0], sources[0]])).toEqual([Late, Duplicate]);
  expect(receiver.drain()).toEqual(rtpOf(sources.slice(2)));
});

it.each([100, 3000, 3640, 3641, 3642, 20_000, 40_000])('carries on after an outage of %i blocks', (gap) => {
  const [before] = new TestSender(18, 10, 500, 1000).blocks(1);
  const after = new TestSender(18, 10, 501 + gap, 1018 + 18 * gap).blocks(2);
  const receiver = new TestReceiver();
  receiver.writeAll(before.sources);
  expect(receiver.read('fetch')).toBe(rtpOf(before.sources)[0]);
  for (const { sources, repairs } of after) receiver.writeAll([...sources.slice(5), ...repairs]);
  expect(receiver.drain()).toEqual(rtpOf([before, ...after].flatMap(({ sources }) => sources)).slice(1));
  expect(receiver.reader.newestBlockNumber).toBe(502 + gap);
  expect(receiver.packets.inUse).toBe(0);
});

it('tells the newest block, and starts afresh after clear', () => {
  const sender = new TestSender(4, 2, 65_535);
  const first = sender.block();
  sender.writer.resize(6, 2);
  const receiver = new TestReceiver();
  const { reader } = receiver;
  receiver.writeAll([sender.block().sources[0], first.sources[0]]);
  expect([reader.newestBlockNumber, reader.sourceCount]).toEqual([0, 6]);
  receiver.drain();
  receiver.expectNoLeak();
  expect(reader.sourceCount).toBe(0);
  expect(receiver.write(first.sources[0])).toBe(Ok);
  expect([reader.newestBlockNumber, reader.sourceCount]).toEqual([65_535, 4]);
});

it('holds at most maxPackets, and prefers source packets', () => {
  const [first, second] = new TestSender().blocks(2);
  const receiver = new TestReceiver(4);
  expect(receiver.writeAll([...first.sources.slice(0, 3), ...first.repairs])).toEqual([Ok, Ok, Ok, Ok, NoMemory]);
  expect(receiver.writeAll(second.sources.slice(0, 2))).toEqual([Ok, NoMemory]);
  expect(receiver.packets.inUse).toBe(4);
  expect(receiver.drain()).toEqual(rtpOf([...first.sources.slice(0, 3), second.sources[0]]));
});

it('keeps flowing with blocks larger than maxPackets', () => {
  const receiver = new TestReceiver(3);
  for (const source of new TestSender(10, 1).block().sources) {
    receiver.write(source);
    expect(receiver.packets.inUse).toBeLessThanOrEqual(3);
    expect(receiver.drain()).toEqual(rtpOf([source]));
  }
});

it('tries a repair again once the pool has room', () => {
  const { sources, repairs } = new TestSender().block();
  const receiver = new TestReceiver(1000, new PacketFactory(new BufferPool(131_072)));
  receiver.writeAll([...sources.slice(1), repairs[0]]);
  const hoard = Array.from({ length: 128 }, () => receiver.packets.create(1));
  expect(receiver.read('peek')).toBe(rtpOf(sources)[1]);
  for (const packet of hoard) packet?.release();
  expect(receiver.drain()).toEqual(rtpOf(sources));
});

it.each([
  ['rs8m', [false, false, true]],
  ['ldpc', [false, false, false]],
] as const)('%s: tells when a block needs no more repair packets', (scheme, afterEachRepair) => {
  const [whole, lossy] = new TestSender(4, 7, 10, 1000, new PacketFactory(), scheme).blocks(2);
  const receiver = new TestReceiver(1000, new PacketFactory(), scheme);
  const { reader } = receiver;
  receiver.writeAll([...whole.sources, lossy.sources[3]]);
  expect(reader.hasEnough(10)).toBe(false);
  receiver.write(whole.repairs[0]);
  expect([10, 11, 12].map((number) => reader.hasEnough(number))).toEqual([true, false, false]);
  const answers = lossy.repairs.slice(0, 3).map((repair) => (receiver.write(repair), reader.hasEnough(11)));
  expect(answers).toEqual(afterEachRepair);
  receiver.expectNoLeak();
});

it('keeps fetched packets only while their block lacks one', () => {
  const [whole, lossy] = new TestSender().blocks(2);
  const receiver = new TestReceiver();
  receiver.writeAll([...whole.sources, ...lossy.sources.slice(0, 3)]);
  const held = Array.from({ length: 7 }, () => (receiver.read('fetch'), receiver.packets.inUse));
  expect(held).toEqual([6, 5, 4, 3, 3, 3, 3]);
  receiver.write(lossy.repairs[0]);
  expect(receiver.drain()).toEqual(rtpOf(lossy.sources.slice(3)));
  expect(receiver.packets.inUse).toBe(0);
});
