import { expect, test } from 'vitest';
import { AnnouncementTable } from './announcement-table.js';
import { SAP_GROUPS, sapGroupFor, sapGroupsFor } from './sap-groups.js';

const HOST = '10.0.0.1';
const packet = (name, hash, { port = 5004, id = 0, version = 0, media = 'audio' } = {}) => ({
  isDeletion: false,
  hash,
  origin: HOST,
  sdp: `v=0\no=- ${id} ${version} IN IP4 ${HOST}\ns=${name}\nc=IN IP4 239.1.1.1/1\nm=${media} ${port} RTP/AVP 10\n`,
});

function setUp() {
  const events = [];
  return { events, table: new AnnouncementTable((change, { name }) => events.push(`${change} ${name}`)) };
}

test('lists audio once, and lets only its announcer delete it', () => {
  const { table, events } = setUp();
  for (const each of [packet('a', 1), packet('a', 1), packet('tv', 2, { media: 'video' })]) table.take(each, HOST, 0);
  const deletion = { ...packet('a', 1), isDeletion: true, sdp: '' };
  table.take(deletion, '10.0.0.2', 0);
  expect(table.streams).toMatchObject([{ name: 'a', source: 'rtp://239.1.1.1:5004', format: 'L16/44100/2' }]);
  table.take(deletion, HOST, 0);
  expect(events).toEqual(['add a', 'remove a']);
});

test('replaces a session that is renamed or started again, and keeps others of the same host', () => {
  const { table, events } = setUp();
  table.take(packet('a', 1, { id: 7 }), HOST, 0);
  table.take(packet('b', 2, { id: 7, version: 1, port: 6000 }), HOST, 0);
  table.take(packet('b', 3, { id: 8, port: 6000 }), HOST, 0);
  table.take(packet('c', 4), HOST, 0);
  table.take(packet('d', 5, { port: 7000 }), HOST, 0);
  expect(events).toEqual(['add a', 'remove a', 'add b', 'remove b', 'add b', 'add c', 'add d']);
});

test('keeps two streams that share their o= line and their name, as those of one PulseAudio do', () => {
  const { table, events } = setUp();
  const both = [packet('PulseAudio', 1, { id: 7, port: 46000 }), packet('PulseAudio', 2, { id: 7, port: 46002 })];
  for (const nowMs of [0, 5000, 10_000]) for (const each of both) table.take(each, HOST, nowMs);
  expect(events).toEqual(['add PulseAudio', 'add PulseAudio']);
  table.take({ ...both[0], isDeletion: true }, HOST, 11_000);
  expect(table.streams).toMatchObject([{ source: 'rtp://239.1.1.1:46002' }]);
});

test.each([
  [1000, 60_000],
  [30_000, 300_000],
  [0, 3_600_000],
])('forgets a stream with an interval of %d ms after %d ms', (intervalMs, lifetimeMs) => {
  const { table } = setUp();
  for (const nowMs of [-intervalMs, 0]) table.take(packet('a', 1), HOST, nowMs);
  table.expire(lifetimeMs);
  expect(table.streams).toHaveLength(1);
  table.expire(lifetimeMs + 1);
  expect(table.streams).toHaveLength(0);
});

test('stays bounded, and keeps the stream that goes on being announced', () => {
  const { table, events } = setUp();
  for (let hash = 2; hash < 700; hash++) {
    table.take(packet('steady', 1), HOST, hash);
    table.take(packet(`n${hash}`, hash, { port: hash }), HOST, hash);
  }
  expect(table.streams).toHaveLength(512);
  expect(events).not.toContain('remove steady');
});

test.each([
  ['239.255.1.2', '239.255.255.255'],
  ['239.69.0.1', '239.255.255.255'],
  ['239.193.0.1', '239.195.255.255'],
  ['224.0.0.200', '224.0.0.255'],
  ['233.1.1.1', '224.2.127.254'],
  ['ff15::77', 'ff05::2:7ffe'],
  ['FF3E::1', 'ff0e::2:7ffe'],
  ['ff12::1%eth0', 'ff02::2:7ffe%eth0'],
])('%s is announced on %s', (group, expected) => {
  expect(sapGroupFor(group)).toBe(expected);
  expect(SAP_GROUPS).toContain(expected.split('%')[0]);
});

test.each([
  ['239.255.0.1', 'RTP/AVP 10\na=rtpmap:10 L16/44100/2', true],
  ['239.255.0.1', 'RTP/AVP 127\na=rtpmap:127 L24/48000/2', false],
  ['239.255.0.1', 'RTP/SAVP 10\na=rtpmap:10 L16/44100/2', false],
  ['ff15::77', 'RTP/AVP 10\na=rtpmap:10 L16/44100/2', false],
])('a stream to %s of %j is announced to PulseAudio: %s', (group, media, expected) => {
  expect(sapGroupsFor(group, `m=audio 5004 ${media}\n`).includes('224.0.0.56')).toBe(expected);
});
