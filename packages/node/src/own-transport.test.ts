import { concat, countDifferences, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { ReceiverDecoder, SenderEncoder } from './index.js';

const ENCODING = '100:pcm@s16_be/48000/stereo';
const INTACT = { latencyProfile: 'intact', targetLatency: '150ms' };

describe('SenderEncoder and ReceiverDecoder', () => {
  it.each([
    ['rs8m', 7],
    ['none', Infinity],
  ])('carry every sample over a transport of our own, at any speed: %s', (fecEncoding, loseEvery) => {
    const encoder = new SenderEncoder({ fecEncoding });
    const decoder = new ReceiverDecoder({ fecEncoding, ...INTACT, resending: false });
    const reasons = [];
    decoder.on('disconnect', (_, reason) => reasons.push(reason));
    const samples = noise16(882 * 150);
    const frames = [];
    let count = 0;
    let report;
    for (let index = 0; index < 200; index++) {
      if (index === 149) [report] = encoder.metrics().receivers;
      const datagrams = index < 150 ? encoder.write(samples.subarray(882 * index, 882 * (index + 1))) : encoder.close();
      for (const datagram of datagrams)
        if (datagram.kind === 'control' || ++count % loseEvery !== 0) decoder.push(datagram);
      frames.push(new Float32Array(882));
      for (const { bytes } of decoder.read(frames[index])) encoder.pushFeedback(bytes);
    }
    expect(countDifferences(trimSilence(concat(frames)), samples)).toBe(0);
    expect(reasons).toEqual(['bye']);
    expect(Math.abs(report.queueLatencyMs - 145)).toBeLessThan(5);
    expect(report.repairedPackets > 0).toBe(fecEncoding !== 'none');
  });

  it('get the last packet through after `close`, though its first resend is lost too', () => {
    const encoder = new SenderEncoder({ fecEncoding: 'none' });
    const decoder = new ReceiverDecoder({ fecEncoding: 'none', latencyProfile: 'intact', targetLatency: '150ms' });
    const samples = noise16(882 * 50);
    const frames = [];
    let losses = 0;
    for (let index = 0; index < 80; index++) {
      const datagrams = index < 50 ? encoder.write(samples.subarray(882 * index, 882 * (index + 1))) : encoder.close();
      for (const datagram of datagrams)
        if (index < 50 || datagram.kind === 'control' || ++losses > 2) decoder.push(datagram);
      frames.push(new Float32Array(882));
      for (const { bytes } of decoder.read(frames[index])) encoder.pushFeedback(bytes);
    }
    expect(countDifferences(trimSilence(concat(frames)), samples)).toBe(0);
  });

  it.each([
    ['an outage', (index) => index >= 40 && index < 55, 15],
    ['the first packets', (index) => index < 3, 3],
    ['the last packets, after the encoder has closed', (index) => index >= 97, 3],
  ])('resend %s', (_, isLost, lostPackets) => {
    const encoder = new SenderEncoder({
      fecEncoding: 'none',
      packetLength: '5ms',
      rate: 48000,
      packetEncoding: ENCODING,
    });
    const decoder = new ReceiverDecoder({ ...INTACT, rate: 48000, sdp: encoder.sdp, plc: 'none' });
    const resent = [];
    decoder.on('disconnect', (session) => resent.push(session.metrics().resentPackets));
    const samples = noise16(960 * 50);
    const [frames, sent] = [[], new Set()];
    for (let index = 0; index < 100; index++) {
      const datagrams = index < 50 ? encoder.write(samples.subarray(960 * index, 960 * (index + 1))) : encoder.close();
      for (const datagram of datagrams) {
        const name = datagram.bytes.subarray(2, 4).join();
        const isFirstCopy = datagram.kind === 'source' && !sent.has(name);
        if (!isFirstCopy || !isLost(sent.add(name).size - 1)) decoder.push(datagram);
      }
      frames.push(new Float32Array(960));
      for (const { bytes } of decoder.read(frames[index])) encoder.pushFeedback(bytes);
    }
    expect(countDifferences(trimSilence(concat(frames)), samples)).toBe(0);
    expect(resent).toEqual([lostPackets]);
  });

  it('leave out silence, and conceal none of it', () => {
    const encoder = new SenderEncoder({ fecEncoding: 'none' });
    const decoder = new ReceiverDecoder({ ...INTACT, fecEncoding: 'none' });
    // The sound begins again with a packet, which has 221 samples.
    const samples = concat([noise16(442 * 50), new Float32Array(442 * 800), noise16(442 * 50, 2)]);
    const frames = [];
    for (let at = 0; at < samples.length + 442 * 50; at += 442) {
      for (const datagram of at < samples.length ? encoder.write(samples.subarray(at, at + 442)) : encoder.close())
        decoder.push(datagram);
      frames.push(new Float32Array(442));
      for (const { bytes } of decoder.read(frames.at(-1))) encoder.pushFeedback(bytes);
    }
    expect(encoder.metrics().sourcePackets).toBeLessThan(500);
    expect(countDifferences(trimSilence(concat(frames)), samples)).toBe(0);
  });

  it('tell a useful packet from a duplicate', () => {
    const [datagram] = new SenderEncoder().write(noise16(882));
    const decoder = new ReceiverDecoder();
    expect([decoder.push(datagram), decoder.push(datagram)]).toEqual([true, false]);
    expect(() => decoder.push({ kind: 'audio', bytes: datagram.bytes })).toThrow(/^kind: /);
  });
});
