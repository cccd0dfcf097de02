import { EventEmitter } from 'node:events';
import { isIPv4 } from 'node:net';
import { Logger } from '@roc/core';
import { checkProperty, mutatedBytes, withinMemory } from '@roc/test-support';
import { decode, encode } from 'dns-packet';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { composeAnnouncement, composeQuery } from './compose-message.js';
import { ServiceDiscovery } from './index.js';
import { mayConcern, parseMessage } from './parse-message.js';
import { readSightings } from './read-sightings.js';
import { Responder } from './responder.js';

// No test here opens a socket. test-house/mdns.test.ts has the real ones.
vi.mock('node:dgram', () => ({ createSocket: () => (machine.socket = new FakeSocket()) }));
vi.mock('node:os', () => ({ networkInterfaces: () => machine.interfaces() }));

const lan = (address: string) => [{ family: 'IPv4', address, netmask: '255.255.255.0', internal: false }];
let machine;

class FakeSocket extends EventEmitter {
  memberships = new Set<string>();
  via = '';
  isClosed = false;
  bind(_options, onBound) {
    queueMicrotask(() => (machine.isPortTaken ? this.emit('error', new Error('EADDRINUSE')) : onBound()));
  }
  addMembership(_group, address) {
    if (this.memberships.has(address)) throw Object.assign(new Error(), { code: 'EADDRINUSE' });
    this.memberships.add(address);
  }
  setMulticastTTL() {}
  setMulticastLoopback() {}
  setMulticastInterface(address) {
    this.via = address;
  }
  /** Later, as Node does. */
  send(datagram, port, host, onSent) {
    queueMicrotask(() => {
      if (this.isClosed || machine.isStuck) return;
      machine.sent.push({ atMs: performance.now(), via: this.via, to: `${host}:${port}`, ...decode(datagram) });
      onSent(null);
      this.emit('message', datagram, { address: this.via, port: 5353 });
    });
  }
  close() {
    this.isClosed = true;
  }
}

const OURS = { name: 'rocd-1', port: 4041, txt: { house: 'é=1' } };
const SERVICE = '_rocd._tcp.local';
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
const hear = (datagram, address = '10.0.0.2', port = 5353) =>
  machine.socket.emit('message', Buffer.from(datagram), { address, port });
const ask = (name, type, rest = {}) => encode({ type: 'query', questions: [{ name, type }], ...rest });
const known = (ttl) => ({ answers: [{ type: 'PTR', name: SERVICE, ttl, data: `rocd-1.${SERVICE}` }] });
const hostsIn = ({ answers }) => answers.filter(({ type }) => type === 'A').map(({ data }) => data);

function response({ name = 'rocd-2', service = SERVICE, ttl = 120, txt = ['a=b'], hosts = ['10.0.0.2'] } = {}) {
  return encode({
    type: 'response',
    answers: [{ type: 'SRV', name: `${name}.${service}`, ttl, data: { target: 'Other.local', port: 7 } }],
    additionals: [
      { type: 'TXT', name: `${name}.${service}`, ttl, data: txt },
      { type: 'A', name: 'unrelated.local', ttl, data: '10.0.0.99' },
      ...hosts.map((data) => ({ type: 'A', name: 'other.local', ttl, data })),
    ],
  });
}

function start() {
  const seen = { sightings: [], warnings: [], networkCount: 0 };
  const logger = new Logger({ handler: ({ message }) => seen.warnings.push(message) });
  const discovery = new ServiceDiscovery({ type: 'rocd', logger });
  discovery.on('sighting', (sighting) => seen.sightings.push(sighting)).on('network', () => seen.networkCount++);
  discovery.advertise(OURS);
  return Object.assign(seen, { discovery });
}

/** Past its announcements. */
async function settled() {
  const started = start();
  await pass(5000);
  machine.sent = [];
  return started;
}

describe('in virtual time', () => {
  beforeEach(() => {
    machine = { sent: [], interfaces: () => ({ eth0: lan('10.0.0.1'), eth1: lan('10.0.1.1') }) };
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'] });
  });
  afterEach(() => vi.useRealTimers());

  test('announces three times, on each interface its own address, and does not sight itself', async () => {
    const { sightings } = start();
    await pass(600_000);
    expect(machine.sent.map((sent) => [Math.round(sent.atMs / 1000), sent.via, hostsIn(sent)])).toEqual(
      [0, 1, 3].flatMap((seconds) => ['10.0.0.1', '10.0.1.1'].map((host) => [seconds, host, [host]])),
    );
    expect(machine.sent[0].answers).toMatchObject([
      { type: 'PTR', name: SERVICE, data: `rocd-1.${SERVICE}`, flush: false },
      { type: 'SRV', data: { target: 'rocd-1.local', port: 4041 }, flush: true },
      { type: 'TXT', data: [Buffer.from('house=é=1')], flush: true },
      { type: 'A', name: 'rocd-1.local', flush: true },
      { type: 'PTR', name: '_services._dns-sd._udp.local', data: SERVICE, flush: false },
    ]);
    expect(sightings).toEqual([]);
  });

  test('asks on every interface', async () => {
    (await settled()).discovery.query();
    await pass(0);
    expect(machine.sent).toMatchObject(
      ['10.0.0.1', '10.0.1.1'].map((via) => ({ via, questions: [{ name: SERVICE, type: 'PTR' }] })),
    );
  });

  test.each([
    ['the service', ask('_ROCD._tcp.local', 'PTR'), true],
    ['all services', ask('_services._dns-sd._udp.local', 'PTR'), true],
    ['the instance', ask(`rocd-1.${SERVICE}`, 'ANY'), true],
    ['the host', ask('rocd-1.local', 'A'), true],
    ['what the asker will soon forget', ask(SERVICE, 'PTR', known(59)), true],
    ['what the asker knows', ask(SERVICE, 'PTR', known(60)), false],
    ['another instance', ask(`rocd-2.${SERVICE}`, 'SRV'), false],
    ['an IPv6 address', ask('rocd-1.local', 'AAAA'), false],
  ])("a question for %s is answered on the asker's link, or not", async (_, query, isAnswered) => {
    await settled();
    hear(query, '10.0.1.7');
    await pass(120);
    expect(machine.sent.map(hostsIn)).toEqual(isAnswered ? [['10.0.1.1']] : []);
  });

  test('answers a flood of questions once a second, and the last of them too', async () => {
    await settled();
    for (let count = 0; count < 500; count++) {
      hear(composeQuery('rocd'));
      await pass(10);
    }
    const endMs = performance.now();
    await pass(5000);
    expect(machine.sent).toHaveLength(6);
    expect(machine.sent.at(-1).atMs).toBeGreaterThan(endMs);
  });

  test('answers a plain DNS client directly, seldom, and only on our subnets', async () => {
    await settled();
    for (let count = 0; count < 20; count++) {
      for (const host of ['10.9.9.9', '10.0.0.2']) hear(ask(SERVICE, 'PTR', { id: 77 }), host, 40000);
    }
    await pass(2000);
    const answer = { to: '10.0.0.2:40000', id: 77, questions: [{ name: SERVICE }] };
    expect(machine.sent).toMatchObject([answer, answer]);
  });

  test('sights another instance each time, but no goodbye, other service, bad name or wrong port', async () => {
    const { sightings } = await settled();
    const others = [{ ttl: 0 }, { service: '_rocd._udp.local' }, { name: 'a\nb' }, { name: `${'a'.repeat(60)}.long` }];
    for (const fields of [{}, ...others, {}]) hear(response(fields));
    hear(response(), '10.0.0.2', 40000);
    const sighting = { name: 'rocd-2', port: 7, txt: { a: 'b' }, hosts: ['10.0.0.2'] };
    expect(sightings).toEqual([sighting, sighting]);
  });

  test('ranks and bounds the hosts, and keeps only text', async () => {
    const { sightings } = await settled();
    const far = Array.from({ length: 10 }, (_, index) => `10.5.0.${index}`);
    const txt = ['a=1', 'a=2', 'flag', '=x', 'b=\x1b[2J', '__proto__=p', ...[...'xyz'].map((key) => key.padEnd(250))];
    hear(response({ txt, hosts: ['127.0.0.1', '0.0.0.0', '224.0.0.1', ...far, '10.0.1.2', '10.0.0.2', '10.0.0.2'] }));
    hear(response({ hosts: [] }), '10.0.0.3');
    expect(sightings.map(({ hosts }) => hosts)).toEqual([['10.0.0.2', '10.0.1.2', ...far.slice(0, 6)], ['10.0.0.3']]);
    expect(Object.entries(sightings[0].txt).map(([key, value]) => `${key.trim()}=${value}`)).toEqual([
      'a=1',
      'flag=',
      '__proto__=p',
      'x=',
      'y=',
    ]);
  });

  test('limits sightings, and one flooding machine does not hide another', async () => {
    const { sightings } = await settled();
    for (let count = 0; count < 1000; count++) hear(response());
    expect(sightings).toHaveLength(50);
    hear(response({ name: 'quiet' }), '10.0.0.3');
    expect(sightings.at(-1).name).toBe('quiet');
    for (let count = 0; count < 1000; count++) hear(response(), `10.1.${count >> 8}.${count & 255}`);
    expect(sightings).toHaveLength(200);
    await pass(1000);
    hear(response());
    expect(sightings).toHaveLength(201);
  });

  test('warns once without a network, and announces when one comes', async () => {
    machine.interfaces = () => ({});
    const seen = await settled();
    machine.interfaces = () => {
      throw new Error('EAFNOSUPPORT');
    };
    await pass(5000);
    machine.interfaces = () => ({ eth0: lan('10.0.0.5') });
    await pass(2500);
    expect(machine.sent.map(hostsIn)).toEqual([['10.0.0.5']]);
    expect(seen).toMatchObject({ networkCount: 1, warnings: [expect.stringMatching(/no network/)] });
  });

  test('warns once while the port is taken, and announces when it is free', async () => {
    machine.isPortTaken = true;
    const seen = await settled();
    machine.isPortTaken = false;
    await pass(2500);
    expect(machine.sent).toHaveLength(2);
    expect(seen).toMatchObject({ networkCount: 0, warnings: [expect.stringMatching(/port 5353/)] });
  });

  test('says goodbye for a name that it gives up, and at the end; then nothing is left', async () => {
    const { discovery, sightings } = await settled();
    discovery.advertise({ ...OURS, name: 'rocd-3' });
    await pass(0);
    const closing = discovery.close();
    hear(response());
    await closing;
    const said = machine.sent.filter(({ via }) => via === '10.0.0.1').map(({ answers }) => answers[0]);
    expect(said.map(({ data, ttl }) => `${data.split('.')[0]} ${ttl}`)).toEqual(['rocd-1 0', 'rocd-3 120', 'rocd-3 0']);
    expect([vi.getTimerCount(), machine.socket.isClosed, sightings]).toEqual([0, true, []]);
  });

  test('closes though an interface is stuck', async () => {
    const { discovery } = await settled();
    machine.isStuck = true;
    await Promise.all([discovery.close(), pass(500)]);
    expect(machine.socket.isClosed).toBe(true);
  });

  test.each([
    [{ name: 'a.b' }, /letters, digits and hyphens/],
    [{ port: 0 }, /from 1 to 65535/],
    [{ txt: { 'a=': '' } }, /without "="/],
    [{ txt: { a: 'é'.repeat(127) } }, /does not fit/],
  ])('refuses an advert that others could not read (%#)', (fields, message) => {
    expect(() => start().discovery.advertise({ ...OURS, ...fields })).toThrow(message);
  });

  test('joins again, and announces, on an interface that was made anew between two polls', async () => {
    await settled();
    machine.socket.memberships.delete('10.0.1.1');
    await pass(2500);
    expect(machine.sent.map(hostsIn)).toContainEqual(['10.0.1.1']);
  });
});

const LINK = { name: 'eth0', addresses: lan('10.0.0.1') };
const sightingsIn = (datagram) => readSightings('rocd', parseMessage(datagram)?.records ?? [], '10.0.0.1', [LINK]);

test("tells other services' messages, and oversized ones, without decoding them", () => {
  const datagrams = [
    response({ service: '_rocdx._tcp.local' }),
    ask('_googlecast._tcp.local', 'PTR'),
    composeAnnouncement('other', OURS, LINK),
    Buffer.concat([response(), Buffer.alloc(1500)]),
  ];
  expect(datagrams.filter((datagram) => mayConcern(datagram, 'rocd', 'rocd-1'))).toEqual([]);
});

test('reads back whatever it announces', () => {
  const adverts = fc.record({
    name: fc.stringMatching(/^[a-z0-9][A-Za-z0-9-]{0,62}$/),
    port: fc.integer({ min: 1, max: 65535 }),
    txt: fc.dictionary(fc.stringMatching(/^[ -<>-~]{1,9}$/), fc.string({ unit: 'grapheme-composite' }), { maxKeys: 8 }),
  });
  const property = fc.property(adverts, (advert) => {
    expect(sightingsIn(composeAnnouncement('rocd', advert, LINK))).toEqual([{ ...advert, hosts: ['10.0.0.1'] }]);
  });
  checkProperty(property, { seed: 2, numRuns: 200 });
});

test('a damaged response gives bounded text or nothing, in little memory', () => {
  const property = fc.property(mutatedBytes([response(), composeAnnouncement('rocd', OURS, LINK)]), (bytes) => {
    const datagram = Buffer.from(bytes);
    for (const { name, hosts, txt } of withinMemory(16_384, () => sightingsIn(datagram))) {
      expect(name).toMatch(/^\P{Cc}{1,63}$/u);
      expect(Object.entries(txt).flat().join('')).toMatch(/^\P{Cc}{0,600}$/u);
      expect(hosts.length > 0 && hosts.length <= 8 && hosts.every(isIPv4)).toBe(true);
    }
  });
  checkProperty(property, { seed: 3, numRuns: 1000 });
});

test('a damaged question gets a well-formed answer or none', () => {
  const questions = mutatedBytes([ask(SERVICE, 'PTR', known(10)), ask('rocd-1.local', 'A')]);
  const property = fc.property(questions, fc.constantFrom(5353, 40000), (bytes, port) => {
    const sent = [];
    const responder = new Responder('rocd', OURS, { links: [LINK], send: (datagram) => sent.push(datagram) });
    const message = parseMessage(Buffer.from(bytes));
    if (message) responder.answer(message, { host: '10.0.0.2', port });
    responder.stop();
    for (const datagram of sent) expect(sightingsIn(datagram)).toEqual([{ ...OURS, hosts: ['10.0.0.1'] }]);
  });
  checkProperty(property, { seed: 1, numRuns: 300 });
});
