import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { countDifferences, noise16, SLOW, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Receiver, SenderEncoder } from '../index.js';
import { calling, collect, INTACT, listening, opened } from './sessions.fixture.js';

/** Sends a frame's datagrams every 10 ms, and then sets `done`. */
const PACED_SENDER = `
  const { frames, port, done } = require('node:worker_threads').workerData;
  const socket = require('node:dgram').createSocket('udp4');
  const startMs = performance.now();
  (async () => {
    for (const [i, datagrams] of frames.entries()) {
      await require('node:timers/promises').setTimeout(Math.max(0, startMs + 10 * i - performance.now()));
      for (const bytes of datagrams) await new Promise((sent) => socket.send(bytes, port, '127.0.0.1', sent));
    }
    socket.close();
    Atomics.store(done, 0, 1);
    Atomics.notify(done, 0);
  })();`;

describe('a receiver whose mix nobody reads', () => {
  // Only the addon knows when a packet that has waited in its socket arrived.
  it.skipIf(process.env.ROC_NATIVE === '0')(
    'loses nothing of a caller that began while the program was busy',
    async () => {
      const receiver = opened(Receiver, INTACT);
      const { endpoints } = await receiver.bind({ source: 'rtp://127.0.0.1:0' });
      const hearing = once(receiver, 'connect').then(([session]) => collect(session.frames()));
      await sleep(50);
      const sound = noise16(250 * 441);
      const encoder = new SenderEncoder({ channels: 'mono', fecEncoding: 'none' });
      const frames = Array.from({ length: 250 }, (_, i) => encoder.write(sound.subarray(i * 441, (i + 1) * 441)))
        .concat([encoder.close()])
        .map((datagrams) => datagrams.filter(({ kind }) => kind === 'source').map(({ bytes }) => bytes));
      const done = new Int32Array(new SharedArrayBuffer(4));
      const port = Number(new URL(endpoints.source).port);
      await once(new Worker(PACED_SENDER, { eval: true, workerData: { frames, port, done } }), 'online');
      Atomics.wait(done, 0, 0, 10_000);
      expect(countDifferences(trimSilence(await hearing).subarray(0, sound.length), sound)).toBe(0);
    },
  );

  it('gives the audio of a session that `whenActive` has waited for', async () => {
    const { receiver, endpoints } = await listening();
    const sound = noise16(2 * 44_100);
    const { sender } = await calling(endpoints);
    const sending = sender.write(sound).then(() => sender.close());
    await receiver.whenActive();
    const frames = receiver.sessions[0].frames();
    const first = await Promise.race([frames.next(), sending]);
    expect(first?.value).toHaveLength(441);
    expect(countDifferences(trimSilence(await collect(frames)), sound)).toBe(0);
  });

  it('goes on without a gap where a reader of the mix has stopped', { ...SLOW, timeout: 20_000 }, async () => {
    const { receiver, endpoints } = await listening();
    const hearing = once(receiver, 'connect').then(([session]) => collect(session.frames()));
    const sound = noise16(3 * 44_100);
    const { sender } = await calling(endpoints);
    await Promise.all([receiver.read(new Float32Array(44_100)), sender.write(sound)]);
    await sender.close();
    expect(countDifferences(trimSilence(await hearing), sound)).toBe(0);
  });

  it('runs for a listener that comes after `removeAllListeners`', async () => {
    const { receiver, endpoints } = await listening();
    receiver.removeAllListeners();
    await sleep(20);
    const names = [];
    receiver.on('connect', ({ name }) => names.push(name));
    const { sender } = await calling(endpoints, { name: 'Ann' });
    await sender.write(noise16(20_000));
    expect(names).toEqual(['Ann']);
  });
});
