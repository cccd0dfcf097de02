import { monotonicMs, socketAddress, Status } from '@roc/core';
import { NativeUdpSocket } from '@roc/native';
import { openUdpPort } from '@roc/netio';
import { PacketFactory } from '@roc/packet';
import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Receiver, Sender } from './index.js';
import { Pacer } from './pacer.js';
import { SenderLink } from './sender-link.js';

function closedAfterwards(end) {
  onTestFinished(() => end.close());
  return end;
}

function countTimers() {
  const timers = vi.spyOn(Pacer.prototype, 'wait');
  onTestFinished(() => timers.mockRestore());
  return () => timers.mock.calls.length;
}

it.runIf(NativeUdpSocket)('a long write wakes seldom, yet sends each packet at its time', async () => {
  const address = socketAddress('127.0.0.1', 0);
  const port = closedAfterwards(await openUdpPort({ address, packets: new PacketFactory() }));
  const sender = closedAfterwards(new Sender({ packetLength: '10ms', maxPacketSize: '2K' }));
  await sender.connect({ source: `rtp://${port.address.text}` });
  const arrivalsMs = [];
  const collect = () =>
    port.receive({ write: (packet) => (arrivalsMs.push(packet.receiveTimeMs), packet.release(), Status.Ok) });
  const timers = countTimers();
  const holds = vi.spyOn(SenderLink.prototype, 'holdUntil');
  onTestFinished(() => holds.mockRestore());
  const samples = noise16(2 * 44100);
  const startMs = monotonicMs();
  await sender.write(samples);
  expect(timers()).toBeLessThan(13);
  await sender.close();
  collect();

  // The first packet leaves at once, and starts the clock. The others are held, in batches of ten.
  const dueMs = holds.mock.calls.map(([ms]) => ms);
  expect(dueMs[0]).toBeGreaterThanOrEqual(startMs + 10);
  expect(dueMs.map((ms) => ms - dueMs[0])).toEqual(Array.from({ length: 99 }, (_, n) => expect.closeTo(10 * n)));
  expect(arrivalsMs).toHaveLength(100);
  const lateMs = dueMs.map((ms, n) => arrivalsMs[n + 1] - ms);
  expect(Math.min(...lateMs)).toBeGreaterThan(-1);
  // A busy machine delays some packets. A fault delays all of them, or all in one place of their batches.
  const leastLateMs = Array.from({ length: 10 }, (_, place) => Math.min(...lateMs.filter((_, n) => n % 10 === place)));
  expect(Math.max(...leastLateMs), String(lateMs)).toBeLessThan(5);
});

it('a long read wakes seldom, and gives all of the audio', async () => {
  const receiver = closedAfterwards(new Receiver({ latencyProfile: 'intact', targetLatency: '300ms', plc: 'none' }));
  const { endpoints } = await receiver.bind({ source: 'rtp://127.0.0.1:0' });
  const samples = noise16(2 * 8820);
  const sender = closedAfterwards(new Sender({ clock: 'external' }));
  await sender.connect(endpoints);
  await sender.write(samples);
  await sender.close();

  const timers = countTimers();
  const heard = new Float32Array(2 * 44100);
  expect(await receiver.read(heard)).toBe(44100);
  expect(timers()).toBeLessThanOrEqual(20);
  expect(countDifferences(trimSilence(heard), samples)).toBe(0);
});
