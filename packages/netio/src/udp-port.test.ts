import { getEventListeners } from 'node:events';
import { networkInterfaces } from 'node:os';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BufferPool, monotonicMs, seededRandom, socketAddress, Status } from '@roc/core';
import { PacketFactory } from '@roc/packet';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, collectText, type Engine, ENGINES, poll, PortRig } from './port-rig.fixture.js';
import { RECEIVE_LIMIT } from './udp-port.js';

const hasIpv6 = Object.values(networkInterfaces()).some((entries) => entries?.some(({ address }) => address === '::1'));
const onLinux = process.platform === 'linux';

function noise(lengthBytes: number, seed = lengthBytes): Buffer {
  const random = seededRandom(seed);
  return Buffer.from(new Uint8Array(lengthBytes).map(() => random() * 256));
}

describe.each(ENGINES)('a UDP port on %s', (engine) => {
  const rig = new PortRig(engine);
  afterEach(async () => {
    await rig.close();
    expect(rig.packets.inUse).toBe(0);
  });

  it('delivers datagrams of every length whole, in order, with origin and time', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    expect(poll(to)).toEqual([]);
    const datagrams = [0, 1, 2047, 2048, 2049, 65_507, 30_000, 1452].map((length) => noise(length));
    const beforeMs = monotonicMs();
    rig.send(from, to.address, ...datagrams);
    const received = await collect(to, datagrams.length);
    const afterMs = monotonicMs();
    received.forEach(({ bytes, origin, timeMs }, index) => {
      expect(bytes.equals(datagrams[index])).toBe(true);
      expect(origin).toEqual(from.address);
      expect(origin).toBe(received[0].origin);
      expect(timeMs).toBeGreaterThan(beforeMs - 1);
      expect(timeMs).toBeLessThanOrEqual(afterMs);
    });
  });

  it('times a datagram by its arrival, not by the poll', async () => {
    const port = await rig.open();
    // Linux turns its timestamps on a moment after the first socket asks for them.
    await vi.waitFor(async () => {
      rig.send(port, port.address, 'early');
      await port.readable();
      const waitingMs = monotonicMs();
      await sleep(20);
      expect(poll(port)[0].timeMs).toBeLessThan(waitingMs + 1);
    }, 10_000);
  });

  it('calls a listener for each datagram that comes, until it is taken away', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    const heard: string[] = [];
    to.onReadable(() => heard.push(...poll(to).map(({ bytes }) => String(bytes))));
    for (const text of ['one', 'two']) {
      rig.send(from, to.address, text);
      await vi.waitFor(() => expect(heard.at(-1)).toBe(text), 10_000);
    }
    to.onReadable(undefined);
    rig.send(from, to.address, 'three');
    await to.readable();
    await nextTurn();
    expect([heard, await collectText(to, 1)]).toEqual([['one', 'two'], ['three']]);
  });

  it('may be closed by its listener, which then hears no more', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    const listener = vi.fn(() => void to.close());
    to.onReadable(listener);
    rig.send(from, to.address, 'one', 'two');
    await vi.waitFor(() => expect(listener).toHaveBeenCalled(), 10_000);
    to.onReadable(listener);
    await sleep(20);
    expect(listener).toHaveBeenCalledOnce();
  });

  it('sends only the window of a packet', async () => {
    const port = await rig.open();
    const packet = rig.packets.copyOf(Buffer.from('--core--'));
    packet?.data.within(packet.data, 2, 4);
    if (packet) port.send(packet, port.address);
    port.flush();
    expect(await collectText(port, 1)).toEqual(['core']);
  });

  it('flushes a full batch by itself, and the rest on close', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    const texts = Array.from({ length: 70 }, (_, index) => String(index));
    rig.queue(from, to.address, ...texts);
    expect(await collectText(to, 64)).toEqual(texts.slice(0, 64));
    await from.close();
    expect(await collectText(to, 6)).toEqual(texts.slice(64));
  });

  it('counts what is longer than maxPacketBytes', async () => {
    const port = await rig.open('127.0.0.1', 0, { maxPacketBytes: 4 });
    rig.send(port, port.address, '12345', noise(5000), '1234');
    expect(await collectText(port, 1)).toEqual(['1234']);
    expect(port.counters).toMatchObject({ oversized: 2, kernelDrops: 0 });
  });

  it.each([
    ['EMSGSIZE', '127.0.0.1', 9, 65_508],
    ['EAFNOSUPPORT', '::1', 9, 1],
    ['EINVAL', '127.0.0.1', 0, 1],
    ['EINVAL', 'localhost', 9, 1],
  ])('counts %s for %s:%d, and sends the rest', async (lastSendError, host, portNumber, length) => {
    const port = await rig.open();
    rig.queue(port, port.address, 'before');
    rig.queue(port, socketAddress(host, portNumber), noise(length));
    rig.send(port, port.address, 'after');
    expect(await collectText(port, 2)).toEqual(['before', 'after']);
    expect(port.counters).toMatchObject({ sendFailures: 1, lastSendError });
  });

  it.runIf(onLinux)('bounds a poll, and accounts for every datagram of a flood', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    const total = engine === 'addon' ? 192_000 : 16_000;
    for (let sent = 0; sent < total; sent += 32) {
      rig.send(from, to.address, ...new Array<string>(32).fill('x'));
      await nextTurn();
    }
    let received = 0;
    await vi.waitFor(
      () => {
        const { length } = poll(to);
        received += length > RECEIVE_LIMIT ? NaN : length;
        expect(received + to.counters.kernelDrops).toBe(total);
      },
      { timeout: 10_000, interval: 1 },
    );
    expect(to.counters.kernelDrops).toBeGreaterThan(0);
  });

  it('drops and counts while the pool is empty, then recovers', async () => {
    const packets = new PacketFactory(new BufferPool(131_072));
    const [from, to] = [await rig.open(), await rig.open('127.0.0.1', 0, { packets })];
    const held = Array.from({ length: 128 }, () => packets.create(1));
    rig.send(from, to.address, 'lost');
    await to.readable();
    expect(poll(to)).toEqual([]);
    expect(to.counters.kernelDrops).toBe(1);
    for (const packet of held) packet?.release();
    rig.send(from, to.address, 'heard');
    expect(await collectText(to, 1)).toEqual(['heard']);
  });

  it('lets a writer close the port', async () => {
    const port = await rig.open();
    rig.send(port, port.address, 'a', 'b', 'c', 'd');
    await port.readable();
    await nextTurn();
    let written = 0;
    port.receive({
      write(packet) {
        packet.release();
        if (++written === 2) void port.close();
        return Status.Ok;
      },
    });
    expect(written).toBe(2);
  });

  it('ends a wait on abort, on a datagram and on close, and not before', async () => {
    const port = await rig.open();
    const [aborted, unused] = [new AbortController(), new AbortController()];
    const [first, second] = [port.readable(aborted.signal), port.readable(unused.signal)];
    aborted.abort();
    await first;
    await port.readable(aborted.signal);
    expect(await Promise.race([second, sleep(20, 'pending')])).toBe('pending');
    rig.send(port, port.address, 'wake');
    await second;
    await port.readable();
    expect(getEventListeners(unused.signal, 'abort')).toEqual([]);
    expect(poll(port)).toHaveLength(1);
    await Promise.all([port.readable(), port.close(), port.close(), port.readable()]);
  });

  it('is inert once closed, and frees its address', async () => {
    const port = await rig.open();
    await port.close();
    rig.send(port, port.address, 'late');
    expect(poll(port)).toEqual([]);
    expect(port.counters).toMatchObject({ sendFailures: 1, lastSendError: 'EBADF' });
    expect((await rig.open('127.0.0.1', port.address.port)).address).toEqual(port.address);
  });

  it.runIf(hasIpv6)('speaks both IP versions on the IPv6 wildcard', async () => {
    const both = await rig.open('::');
    for (const host of ['127.0.0.1', '::1']) {
      const peer = await rig.open(host);
      rig.send(peer, socketAddress(host, both.address.port), 'ask');
      expect((await collect(both, 1))[0].origin).toEqual(peer.address);
      rig.send(both, peer.address, 'answer');
      expect(await collectText(peer, 1)).toEqual(['answer']);
    }
  });

  it('shares an address only when both sides ask', async () => {
    const { port } = (await rig.open()).address;
    await expect(rig.open('127.0.0.1', port, { reuseAddress: true })).rejects.toMatchObject({
      code: 'ADDRESS_IN_USE',
      message: expect.stringMatching(`127.0.0.1:${port}.*another port`),
    });
    await rig.close();
    await rig.open('127.0.0.1', port, { reuseAddress: true });
    await expect(rig.open('127.0.0.1', port)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    expect((await rig.open('127.0.0.1', port, { reuseAddress: true })).address.port).toBe(port);
  });

  it.each([
    ['localhost', {}, 'BAD_OPTION', 'address'],
    ['127.0.0.1', { dscp: 64 }, 'BAD_OPTION', 'dscp'],
    ['127.0.0.1', { multicastTtl: 256 }, 'BAD_OPTION', 'multicastTtl'],
    ['127.0.0.1', { multicastInterface: 'absent0' }, 'ADDRESS_UNAVAILABLE', 'multicastInterface'],
  ])('refuses %s with %j', async (host, options, code, option) => {
    await expect(rig.open(host, 0, options)).rejects.toMatchObject({ code, option });
  });
});

it.runIf(ENGINES.length === 2)('the addon and node:dgram deliver the same', async () => {
  const lengths = fc.oneof({ weight: 20, arbitrary: fc.nat(2100) }, { weight: 1, arbitrary: fc.nat(66_000) });
  const bursts = fc.array(fc.array(fc.tuple(fc.nat(2), lengths), { maxLength: 40, size: 'max' }), { maxLength: 3 });
  const source = noise(67_000);

  async function run(engine: Engine, script: [number, number][][], maxPacketBytes: number): Promise<unknown> {
    const rig = new PortRig(engine);
    const to = await rig.open('127.0.0.1', 0, { maxPacketBytes });
    const senders = [await rig.open(), await rig.open(), await rig.open()];
    const log: [number, string][] = [];
    for (const burst of script) {
      burst.forEach(([sender, length], at) => rig.queue(senders[sender], to.address, source.subarray(at, at + length)));
      for (const sender of senders) sender.flush();
      rig.send(senders[0], to.address, '.');
      const fitting = burst.filter(([, length]) => length <= Math.min(maxPacketBytes, 65_507));
      for (const { bytes, origin } of await collect(to, fitting.length + 1)) {
        log.push([senders.findIndex(({ address }) => address.text === origin?.text), bytes.toString('base64')]);
      }
    }
    await rig.close();
    return { log, counters: [to, ...senders].map((port) => port.counters), inUse: rig.packets.inUse };
  }

  const property = fc.asyncProperty(bursts, fc.constantFrom(1000, 2048, 65_535), async (script, maxPacketBytes) => {
    expect(await run('addon', script, maxPacketBytes)).toEqual(await run('dgram', script, maxPacketBytes));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});
