import { Logger } from '@roc/core';
import { ByteReader, MAX_PACKET_BYTES, PacketAssembler, PageReader } from '@roc/formats';
import { checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openInput } from '../bytes/open-input.js';
import { OGG_DRIVERS } from './index.js';
import { pipeOf } from '../pipe-of.fixture.js';
import { paginate } from './ogg.fixture.js';

async function readPackets(file: Buffer, chunkBytes = 65_536) {
  const pages = new PageReader(new ByteReader(await openInput(pipeOf(file, chunkBytes), undefined)));
  const assembler = new PacketAssembler();
  const packets: Buffer[] = [];
  for (let page, sequence = 0; (page = await pages.next()); sequence = page.sequence + 1) {
    if (page.sequence !== sequence) assembler.reset();
    assembler.add(page);
    const { bytes, bounds, count } = assembler;
    for (let n = 0; n < count; n++) packets.push(Buffer.from(bytes.subarray(bounds[n], bounds[n + 1])));
  }
  return { packets, damagedBytes: pages.damagedBytes };
}

const hexOf = (packets: Buffer[]) => packets.map((packet) => packet.toString('hex'));
const sizes = fc.oneof(fc.nat(1200), fc.constantFrom(0, 254, 255, 256, 510));
const packetListsOf = (textOf: (n: number) => string) =>
  fc.array(sizes, { minLength: 1, maxLength: 20 }).map((list) => list.map((size, n) => Buffer.alloc(size, textOf(n))));
const packetLists = packetListsOf((n) => `${n} OggS\0`);
const segmentCounts = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 255 }));

test('packets survive any paging, any chunking and junk between the pages', async () => {
  const junks = fc.oneof(fc.uint8Array({ maxLength: 40 }), fc.constant(Buffer.from('OggS\0')));
  const chunks = fc.integer({ min: 20, max: 5000 });
  const property = fc.asyncProperty(packetLists, segmentCounts, junks, chunks, async (packets, count, junk, chunk) => {
    const pages = paginate(packets, count);
    const read = await readPackets(Buffer.concat(pages.flatMap((page) => [page, junk])), chunk);
    expect([hexOf(read.packets), read.damagedBytes]).toEqual([hexOf(packets), pages.length * junk.length]);
  });
  await checkProperty(property, { seed: 4, numRuns: 100 });
});

test('a flipped bit costs exactly the packets that touch its page', async () => {
  // One false signature in each. A damaged page that is full of them spends the reader's credit, and costs more pages.
  const lists = packetListsOf((n) => `${n} OggS\0`.padEnd(1200, String(n)));
  const property = fc.asyncProperty(lists, segmentCounts, fc.nat(), fc.nat(), async (packets, count, n, bit) => {
    const pages = paginate(packets, count);
    const victim = n % pages.length;
    pages[victim][(bit >> 3) % pages[victim].length] ^= 1 << (bit & 7);
    let segment = 0;
    const intact = packets.filter(({ length }) => {
      const firstPage = Math.floor(segment / count);
      segment += Math.floor(length / 255) + 1;
      return victim < firstPage || victim > Math.floor((segment - 1) / count);
    });
    expect(hexOf((await readPackets(Buffer.concat(pages))).packets)).toEqual(hexOf(intact));
  });
  await checkProperty(property, { seed: 4, numRuns: 100 });
});

test('keeps only the start of a packet past the limit, and the next one whole', async () => {
  const { packets } = await readPackets(Buffer.concat(paginate([Buffer.alloc(3e6, 'art'), Buffer.from('next')])));
  expect(packets[0].length).toBeLessThan(MAX_PACKET_BYTES + 65_025);
  expect([packets[0].toString('latin1', 0, 6), packets[1].toString()]).toEqual(['artart', 'next']);
});

test('gets through megabytes of false starts that each claim a large page', async () => {
  const junk = Buffer.alloc(2e6, 'OggS\0\xff\xff', 'latin1');
  const { packets } = await readPackets(Buffer.concat([junk, Buffer.alloc(5000), ...paginate([Buffer.from('end')])]));
  expect(packets.map(String)).toEqual(['end']);
});

test('a file that only mentions the signature is passed on to the next driver, unread', async () => {
  const file = Buffer.from(`FORM and OggS\0${'.'.repeat(99_000)}`);
  const reader = new ByteReader(await openInput(pipeOf(file), undefined));
  const request = { logger: new Logger(), signal: undefined, options: {}, stated: {} };
  expect([await OGG_DRIVERS[0].openSource?.(reader, request), reader.position]).toEqual([undefined, 0]);
});
