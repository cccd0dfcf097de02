import { monotonicMs, socketAddress, Status } from '@roc/core';
import type { PacketWriter } from '@roc/packet';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, collectText, ENGINES, poll, PortRig } from './port-rig.fixture.js';

describe.runIf(ENGINES.includes('addon'))('a port on the addon', () => {
  const rig = new PortRig('addon');
  afterEach(async () => {
    await rig.close();
    expect(rig.packets.inUse).toBe(0);
  });

  it('sends held datagrams in order, none before its time, while JavaScript is blocked', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    const startMs = monotonicMs();
    const dueMs = (index: number) => startMs + 10 * Math.floor(index / 50);
    for (let index = 0; index < 200; index++) {
      from.holdUntil(dueMs(index));
      rig.queue(from, to.address, String(index));
    }
    from.flush();
    const received = [];
    while (received.length < 200 && monotonicMs() < startMs + 10_000) received.push(...poll(to));
    expect(received.map(({ bytes }) => Number(bytes))).toEqual([...Array(200).keys()]);
    expect(received.filter(({ timeMs }, index) => timeMs < dueMs(index) - 0.5)).toEqual([]);
  });

  it('lets nothing overtake a held datagram, and sends what is left when it closes', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    from.holdUntil(monotonicMs() + 900);
    rig.send(from, to.address, 'first');
    from.holdUntil(0);
    rig.send(from, to.address, 'second');
    await from.close();
    expect(await collectText(to, 2)).toEqual(['first', 'second']);
  });

  it('counts a held datagram that fails, and sends the rest', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    from.holdUntil(monotonicMs() + 5);
    rig.queue(from, socketAddress('127.0.0.1', to.address.port), Buffer.alloc(65_508));
    rig.send(from, to.address, 'after');
    expect(await collectText(to, 1)).toEqual(['after']);
    rig.send(from, to.address, 'later');
    expect(from.counters).toMatchObject({ sendFailures: 1, lastSendError: 'EMSGSIZE' });
  });

  it('leaves in the socket what is not needed yet, and loses none of it', async () => {
    const port = await rig.open();
    const beforeMs = monotonicMs() - 1000;
    rig.send(port, port.address, ...Array(20).fill('x'));
    await port.readable();
    const taken = port.receive({ write: (packet) => (packet.release(), Status.Ok) }, beforeMs);
    expect(taken).toBe(1);
    expect(await collect(port, 19)).toHaveLength(19);
  });

  it('makes no packet of a datagram that the writer skips, and lets the writer poll another port', async () => {
    const [port, other] = [await rig.open(), await rig.open()];
    rig.send(port, other.address, 'other', 'another');
    rig.send(port, port.address, 'first', '-', 'second');
    const texts: string[] = [];
    const writer: PacketWriter = {
      skips: (datagram, origin) => datagram.getUint8(0) === 0x2d && origin?.text === port.address.text,
      write(packet) {
        texts.push(Buffer.from(packet.data.view()).toString());
        poll(other);
        return (packet.release(), Status.Ok);
      },
    };
    await vi.waitFor(() => (port.receive(writer), expect(texts).toEqual(['first', 'second'])));
  });

  it('loses patience with traffic, and regains it afterwards', async () => {
    const [from, to] = [await rig.open(), await rig.open()];
    poll(to);
    expect(to.patienceMs).toBeGreaterThan(60_000);
    rig.send(from, to.address, ...Array(120).fill(Buffer.alloc(1000)));
    await collect(to, 120);
    expect(to.patienceMs).toBeLessThan(20_000);
    await vi.waitFor(() => (poll(to), expect(to.patienceMs).toBeGreaterThan(60_000)), { interval: 120, timeout: 5000 });
  });
});
