import { concat, countDifferences, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it, vi } from 'vitest';
import { Context, Receiver, Sender } from '../index.js';
import { IncomingStream } from './incoming-stream.js';

const ANY_PORT = 'rtsp://127.0.0.1:0/music';
const INTACT = { latencyProfile: 'intact', targetLatency: '800ms', oneshot: true };
const SAMPLES = noise16(2 * 26_400);

/** Reads as the pump does, asleep on the sockets until there is a sender. */
async function record(receiver) {
  const frames = [];
  const frame = new Float32Array(882);
  await receiver.whenActive();
  while ((await receiver.read(frame)) > 0) frames.push(frame.slice());
  await receiver.close();
  return trimSilence(concat(frames));
}

describe.concurrent('RTSP slots', () => {
  it.for([
    { server: 'sender', transport: 'udp', fecEncoding: 'auto', hasFec: true },
    { server: 'sender', transport: 'tcp', fecEncoding: 'rs8m', hasFec: false },
    { server: 'sender', transport: 'auto', fecEncoding: 'none', hasFec: false },
    { server: 'receiver', transport: 'auto', fecEncoding: 'ldpc', hasFec: true },
    { server: 'receiver', transport: 'tcp', fecEncoding: 'auto', hasFec: false },
    { server: 'receiver', transport: 'udp', fecEncoding: 'auto', hasFec: true, listen: 'rtsp://[::1]:0' },
  ])('carry every sample, with RTCP: %j', async ({ server, transport, fecEncoding, hasFec, listen = ANY_PORT }) => {
    const warnings = [];
    const context = new Context({ log: { handler: ({ message }) => warnings.push(message) } });
    const sender = new Sender({ context, fecEncoding, packetEncoding: '101:pcm@s24_be/44100/stereo' });
    const receiver = new Receiver({ context, ...INTACT });
    const reasons = [];
    receiver.on('disconnect', (_, reason) => reasons.push(reason));
    const recording = record(receiver);
    const [first, second] = server === 'sender' ? [sender, receiver] : [receiver, sender];
    const { endpoints } = await first.addRtsp({ listen, credentials: 'ann:a:b' });
    await second.addRtsp({ connect: endpoints.source, transport, credentials: 'ann:a:b' });
    const samples = concat([SAMPLES, SAMPLES]);
    await sender.write(samples);
    const { receivers, repairPackets } = sender.metrics();
    await sender.close();
    expect(countDifferences(await recording, samples)).toBe(0);
    expect([receivers.length, repairPackets > 0, reasons, warnings]).toEqual([1, hasFec, ['bye'], []]);
  });

  it('encode once for the plain players and once for those with FEC, and let one join late', async () => {
    const sender = new Sender();
    const connect = (await sender.addRtsp({ listen: ANY_PORT })).endpoints.source;
    await sender.write(SAMPLES.subarray(0, 4400));
    expect(sender.metrics().sourcePackets).toBe(0);
    const recordings = [];
    const join = async (transport) => {
      const receiver = new Receiver(INTACT);
      await receiver.addRtsp({ connect, transport });
      recordings.push(record(receiver));
    };
    for (const transport of ['udp', 'udp', 'tcp', 'tcp']) await join(transport);
    await sender.write(SAMPLES.subarray(0, 20_000));
    await join('udp');
    await sender.write(SAMPLES.subarray(20_000));
    expect(sender.metrics().sourcePackets).toBeOneOf([2 * 119, 2 * 120]);
    await sender.close();
    const late = await recordings.pop();
    for (const recording of recordings) expect(countDifferences(await recording, SAMPLES)).toBe(0);
    expect(late.length).toBeGreaterThanOrEqual(SAMPLES.length - 20_000);
    expect(countDifferences(late, SAMPLES.subarray(-late.length))).toBe(0);
  });

  it('play again when the server is back', async () => {
    const before = new Sender();
    const listen = (await before.addRtsp({ listen: ANY_PORT })).endpoints.source;
    const log = [];
    const context = new Context({ log: { level: 'info', handler: ({ message }) => log.push(message) } });
    const receiver = new Receiver({ context, ...INTACT });
    await receiver.addRtsp({ connect: listen });
    const recording = record(receiver);
    await before.close();
    const after = new Sender();
    await after.addRtsp({ listen });
    await vi.waitFor(() => expect(log.filter((line) => line.startsWith('connected'))).toHaveLength(2), 10_000);
    await after.write(SAMPLES);
    await after.close();
    expect(countDifferences(await recording, SAMPLES)).toBe(0);
  });

  it.for([
    [{}, /^listen: give either/],
    [{ listen: ANY_PORT, connect: ANY_PORT }, /^listen: give either/],
    [{ connect: ANY_PORT }, /^connect: .*port 0/],
    [{ connect: ANY_PORT, maxClients: 2 }, /^maxClients: it has no use/],
    [{ listen: ANY_PORT, transport: 'http' }, /^transport: /],
    [{ listen: ANY_PORT, credentials: 'hunter2' }, /^credentials: (?!.*hunter2)/],
    [{ listen: 'rtp://127.0.0.1:0' }, /^listen: .*not an RTSP URL/],
  ])('refuse %j', async ([options, message]) => {
    await expect(new Sender().addRtsp(options)).rejects.toThrow(message);
  });
});

describe('RTSP slots on a lossy path', () => {
  it.for(['sender', 'receiver'])('repair every loss, with the %s as the server', async (server, { onTestFinished }) => {
    const { write } = IncomingStream.prototype;
    let count = 0;
    const spy = vi.spyOn(IncomingStream.prototype, 'write').mockImplementation(function (kind, packet) {
      return kind === 'source' && ++count % 10 === 5 ? packet.release() : write.call(this, kind, packet);
    });
    onTestFinished(() => spy.mockRestore());
    const sender = new Sender();
    const receiver = new Receiver({ ...INTACT, resending: false });
    const repaired = [];
    receiver.on('disconnect', (session) => repaired.push(session.metrics().repairedPackets));
    const recording = record(receiver);
    const [first, second] = server === 'sender' ? [sender, receiver] : [receiver, sender];
    await second.addRtsp({ connect: (await first.addRtsp({ listen: ANY_PORT })).endpoints.source });
    await sender.write(SAMPLES);
    await sender.close();
    expect(countDifferences(await recording, SAMPLES)).toBe(0);
    expect(repaired).toEqual([13]);
  });
});
