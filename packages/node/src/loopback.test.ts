import { concat, countDifferences, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Context, Receiver, Sender } from './index.js';

const ANY_PORTS = { source: 'rtp+rs8m://127.0.0.1:0', repair: 'rs8m://127.0.0.1:0', control: 'rtcp://127.0.0.1:0' };
const INTACT = { latencyProfile: 'intact', targetLatency: '800ms' };

function closedAfterwards(end) {
  onTestFinished(() => end.close());
  return end;
}

async function record(receiver) {
  const frames = [];
  const frame = new Float32Array(882);
  while ((await receiver.read(frame)) > 0) frames.push(frame.slice());
  return trimSilence(concat(frames));
}

describe('Sender and Receiver', () => {
  it('carry writes that were not awaited in order, and tell of the session', async () => {
    const receiver = closedAfterwards(new Receiver({ ...INTACT, oneshot: true }));
    const events = [];
    receiver.on('connect', (session) => events.push(session.encoding));
    receiver.on('disconnect', (session, reason) => events.push(reason, session.metrics().lostPackets));
    const { endpoints } = await receiver.bind(ANY_PORTS);
    const recording = record(receiver);

    const samples = noise16(2 * 20_000);
    const sender = new Sender({ fecBlockRepair: 10 });
    await sender.connect(endpoints);
    await Promise.all([
      sender.write(samples.subarray(0, 30_000)),
      sender.write(samples.subarray(30_000)),
      sender.close(),
    ]);
    expect(countDifferences(await recording, samples)).toBe(0);
    expect(events).toEqual(['10:pcm@s16_be/44100/stereo', 'bye', 0]);
    expect(sender.metrics()).toMatchObject({ sourcePackets: 108, repairPackets: 60 });
  });

  it('refuse a feedback port that is of no use, or taken', async () => {
    const { endpoints } = await closedAfterwards(new Receiver()).bind(ANY_PORTS);
    const sender = closedAfterwards(new Sender());
    const feedbackPort = Number(new URL(endpoints.control).port);
    await expect(sender.connect({ ...endpoints, feedbackPort })).rejects.toThrow(/^feedbackPort: .*in use/);
    await expect(sender.connect({ ...endpoints, feedbackPort: 0 })).rejects.toThrow(/^feedbackPort: /);
    await expect(sender.connect({ ...endpoints, control: undefined, feedbackPort })).rejects.toThrow(/no use without/);
  });

  it('send to two slots, one of which is removed on the way', async () => {
    const receivers = [0, 1].map(() => closedAfterwards(new Receiver({ ...INTACT, oneshot: true })));
    const sender = closedAfterwards(new Sender());
    await sender.connect((await receivers[0].bind(ANY_PORTS)).endpoints);
    const plain = { source: 'rtp://127.0.0.1:0', control: 'rtcp://127.0.0.1:0' };
    const slot = await sender.connect((await receivers[1].bind(plain)).endpoints);
    const recordings = receivers.map(record);

    const samples = noise16(2 * 20_000);
    await sender.write(samples.subarray(0, 20_000));
    await Promise.all([slot.close(), sender.write(samples.subarray(20_000)), sender.close()]);
    expect(countDifferences(await recordings[0], samples)).toBe(0);
    expect(countDifferences(await recordings[1], samples.subarray(0, 20_000))).toBe(0);
  });

  it('pace reads by the internal clock, and not by an external one', async () => {
    const minute = new Float32Array(2 * 44100 * 60).fill(1);
    expect(await closedAfterwards(new Receiver({ clock: 'external' })).read(minute)).toBe(44100 * 60);
    expect(minute.every((sample) => sample === 0)).toBe(true);

    const paced = new Receiver();
    const read = paced.read(minute);
    await new Promise(setImmediate);
    await paced.close();
    expect(await read).toBeLessThan(44100 * 30);
  });

  it('report the ports bound, refuse one in use, and free all that a failed bind had opened', async () => {
    const receiver = closedAfterwards(new Receiver());
    const first = await receiver.bind(ANY_PORTS);
    const spare = await receiver.bind(ANY_PORTS);
    await spare.close();
    const clash = receiver.bind({ ...spare.endpoints, control: first.endpoints.control });
    await expect(clash).rejects.toMatchObject({ code: 'ADDRESS_IN_USE', option: 'control' });
    expect((await receiver.bind(spare.endpoints)).endpoints).toEqual(spare.endpoints);
  });

  it.each([
    [() => new Receiver({ targetLatency: 60 }), 'BAD_OPTION', /^targetLatency: 60 has no unit/],
    [() => new Receiver({ latency: '60ms' }), 'BAD_OPTION', /^latency: there is no such option/],
    [() => new Receiver({ targetLatency: '60ms', maxLatency: '1s' }), 'BAD_OPTION', /^maxLatency: /],
    [() => new Receiver({ minLatency: '2s', maxLatency: '1s' }), 'BAD_OPTION', /^minLatency: /],
    [() => new Receiver({ context: {} }), 'BAD_OPTION', /^context: /],
    [() => new Receiver().read(new Float32Array(3)), 'BAD_OPTION', /multiple of 2/],
    [() => new Sender().write([0, 0]), 'BAD_OPTION', /Float32Array/],
    [() => new Sender().connect(ANY_PORTS), 'BAD_OPTION', /port 0/],
    [() => new Sender().connect({ source: 'rtp+rs8m://127.0.0.1:9' }), 'PROTOCOL_MISMATCH', /repair/],
    [
      () => new Sender({ fecEncoding: 'rs8m' }).connect({ source: 'rtp://127.0.0.1:9' }),
      'PROTOCOL_MISMATCH',
      /^fecEncoding/,
    ],
    [
      () => new Sender({ packetLength: '400ms' }).connect({ source: 'rtp://127.0.0.1:9' }),
      'BAD_OPTION',
      /at most 371ms/,
    ],
    [(sender = new Sender()) => sender.close().then(() => sender.write(new Float32Array(2))), 'BAD_STATE', /closed/],
  ])('refuse a mistake: %s', async (attempt, code, message) => {
    await expect(async () => attempt()).rejects.toMatchObject({
      name: 'RocError',
      code,
      message: expect.stringMatching(message),
    });
  });

  it('warn of a packet length that would fragment', async () => {
    const warnings = [];
    const context = new Context({ log: { handler: ({ message }) => warnings.push(message) } });
    await closedAfterwards(new Sender({ context, packetLength: '10ms' })).connect({ source: 'rtp://127.0.0.1:9' });
    expect(warnings).toEqual([expect.stringMatching(/1776 bytes will be fragmented.*8.1ms or less/)]);
  });
});
