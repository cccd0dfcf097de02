import { RocError } from '@roc/core';
import { checkProperty, mutatedText, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseAddress } from './parse-address.js';
import { parseSlot } from './parse-slot.js';

const slotAt = (host: string, port: number) => ({
  source: { protocol: 'rtp+rs8m', host, port },
  repair: { protocol: 'rs8m', host, port: port + 1 },
  control: { protocol: 'rtcp', host, port: port + 2 },
  fec: 'rs8m',
});
const read = (text: string, listens = false) => parseSlot(parseAddress(text, listens).uris);

it.each([
  ['kitchen.local', 'kitchen.local', 10001],
  ['192.168.0.7:20000', '192.168.0.7', 20000],
  ['cafe:65533', 'cafe', 65533],
  ['::', '::', 10001],
  ['fd00::7:5004', 'fd00::7:5004', 10001],
  ['::ffff:10.0.0.1', '::ffff:10.0.0.1', 10001],
  ['[fd00::7]', 'fd00::7', 10001],
  ['[fd00::7]:5004', 'fd00::7', 5004],
  ['fe80::1%eth0', 'fe80::1%eth0', 10001],
  ['[fe80::1%25eth0]:1', 'fe80::1%eth0', 1],
])('reads %s', (text, host, port) => expect(read(text)).toEqual(slotAt(host, port)));

it.each(['5004', ':5004'])('takes %s from a listener only', (text) => {
  expect(read(text, true)).toEqual(slotAt('0.0.0.0', 5004));
  expect(() => read(text)).toThrow(/has no host/);
});

it('guesses three ports in a row for port 0, and others the next time', () => {
  const slots = Array.from({ length: 5 }, () => read('[::1]:0', true));
  for (const slot of slots) expect(slot).toEqual(slotAt('::1', slot.source.port));
  expect(new Set(slots.map(({ source }) => source.port)).size).toBeGreaterThan(1);
  expect([parseAddress('a:0', true).isGuess, parseAddress('a:1', true).isGuess]).toEqual([true, false]);
});

it.each([
  ['', /not a host or host:port/],
  ['two words', /not a host or host:port/],
  ['host:', /not a host or host:port/],
  ['host:-1', /not a host or host:port/],
  ['host\n', /not a host or host:port/],
  ['[::1', /not a host or host:port/],
  ['host:0', /from 1 to 65533/],
  ['host:65534', /from 1 to 65533, since the next two/],
  ['::1:10001', /brackets before a port/],
  ['1:2:3', /bad IPv6/],
  ['1.2.3.999', /^address: "1.2.3.999" has a bad IPv4/],
  ['a..b', /bad host name/],
  ['rtp://host:1', /give it as `source`/],
  ['rtsp://host/music', /give it as `connect`/],
  [10001, /not text/],
])('refuses %j', (text, message) => {
  expect(() => parseAddress(text, false)).toThrow(
    expect.objectContaining({ code: 'BAD_URI', option: 'address', message: expect.stringMatching(message) }),
  );
});

const hosts = fc.oneof(
  fc.ipV4(),
  fc.ipV6(),
  fc.domain(),
  fc.ipV6().map((address) => `${address}%eth0`),
);
const ports = fc.integer({ min: 1, max: 65533 });
const withPort = (host: string, port: number) => `${host.includes(':') ? `[${host}]` : host}:${port}`;

it('reads any host, alone or with a port', () => {
  const property = fc.property(hosts, ports, (host, port) => {
    expect([read(host), read(withPort(host, port))]).toEqual([slotAt(host, 10001), slotAt(host, port)]);
  });
  checkProperty(property, { seed: 1, numRuns: 500 });
});

it('answers mutated text with a slot that can be opened, or with a one-line error about the address', () => {
  const texts = fc.oneof(
    hosts,
    fc.tuple(hosts, ports).map(([host, port]) => withPort(host, port)),
  );
  const property = fc.property(mutatedText(texts, ['%25', '::', '://', ':0']), fc.boolean(), (text, listens) => {
    try {
      const slot = withinMemory(text.length, () => read(text, listens));
      return slot.source.port > 0 && slot.control.port === slot.source.port + 2;
    } catch (error) {
      return error instanceof RocError && error.option === 'address' && !error.message.includes('\n');
    }
  });
  checkProperty(property, { seed: 2, numRuns: 2000 });
});

// A regular expression that takes quadratic time would need minutes for one of these.
it.each(['1', '.', 'a-', ':', '1:', '%', '['])('gets through a long run of %j', (unit) => {
  const run = unit.repeat(200_000);
  for (const text of [`${run}!`, `::${run}!`, `[${run}]`, `::1%${run}!`, `a:${run}!`]) {
    expect(() => parseAddress(text, true)).toThrow(RocError);
  }
});
