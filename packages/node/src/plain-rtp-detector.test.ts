import { seededRandom } from '@roc/core';
import { PacketFactory } from '@roc/packet';
import { applyEdits, byteEdits, checkProperty } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Context, ReceiverDecoder, SenderEncoder } from './index.js';
import { PAIRS_FOR_FEC, PlainRtpDetector } from './plain-rtp-detector.js';

const LENGTH = 2 * 441;
const random = seededRandom(1);

/** What a decoder that has been told nothing plays, and says. */
function carry(sent: Int16Array, options: object, arrange = (datagrams) => datagrams) {
  const [warnings, events] = [[], []];
  const context = new Context({ log: { handler: ({ message }) => warnings.push(message) } });
  const decoder = new ReceiverDecoder({ context, latencyProfile: 'intact', targetLatency: '150ms' });
  decoder.on('connect', () => events.push('connect')).on('disconnect', () => events.push('disconnect'));
  const play = (encoder: SenderEncoder) => {
    const heard = new Int16Array(sent.length);
    for (let at = 0; at < sent.length; at += LENGTH) {
      for (const datagram of arrange(encoder.write(sent.subarray(at, at + LENGTH)))) decoder.push(datagram);
      decoder.read(heard.subarray(at, at + LENGTH));
    }
    return heard.subarray(heard.findIndex(Boolean)).subarray(0, 20 * LENGTH);
  };
  return { heard: play(new SenderEncoder(options)), warnings, events, play };
}

const audio = (sampleAt: (index: number) => number) => Int16Array.from({ length: 60 * LENGTH }, (_, i) => sampleAt(i));
const wave = audio((i) => 8000 * Math.cos(i / 50));

test.each([
  ['a tone', wave],
  ['quiet noise, which reads as footers', audio(() => 1 + 20 * random())],
  ['a constant that reads as a footer', audio(() => 18)],
])('plain RTP is played from its first sample: %s', (_, sent) => {
  for (const arrange of [undefined, (datagrams) => datagrams.reverse()]) {
    const { heard, warnings, events } = carry(sent, { fecEncoding: 'none' }, arrange);
    expect(heard).toEqual(sent.subarray(0, heard.length));
    expect({ warnings, events }).toEqual({ warnings: [], events: ['connect'] });
  }
});

test('plain RTP that begins near silence is played, though its first packets count up like footers', () => {
  const [packet] = new SenderEncoder({ fecEncoding: 'none' }).write(wave);
  const length = (packet.bytes.length - 12) / 2;
  const sent = wave.slice().fill(1, 0, 4 * length);
  for (let block = 0; block < 4; block++) sent.set([block, 0, 1], (block + 1) * length - 3);
  const { heard, events } = carry(sent, { fecEncoding: 'none' });
  expect(heard).toEqual(sent.subarray(0, heard.length));
  expect(events).toEqual(['connect']);
});

test.each([1, 2, 18])('blocks of %i are not taken for plain RTP, even without repair packets', (fecBlockSource) => {
  const { heard } = carry(wave, { fecBlockSource }, (datagrams) => datagrams.filter(({ kind }) => kind !== 'repair'));
  expect(heard).toEqual(wave.subarray(0, 20 * LENGTH));
});

test('LDPC still gets its warning', () => {
  expect(carry(wave, { fecEncoding: 'ldpc' }).warnings.join()).toMatch(/ldpc/);
});

test('a later sender with FEC is played unchanged', () => {
  const { play } = carry(wave, { fecEncoding: 'none' });
  const encoder = new SenderEncoder();
  play(encoder);
  const heard = play(encoder);
  expect(Buffer.from(wave.buffer).includes(Buffer.from(heard.slice(0, 10 * LENGTH).buffer))).toBe(true);
});

test('the verdict is right for any audio, order and loss, and damaged packets do not throw', () => {
  const streams = fc.record({
    fecEncoding: fc.constantFrom('none', 'rs8m', 'ldpc'),
    seed: fc.nat(),
    peak: fc.constantFrom(0, 2, 30, 32_767),
    order: fc.shuffledSubarray([...Array(16).keys()]),
    edits: byteEdits(),
  });
  const property = fc.property(streams, ({ fecEncoding, seed, peak, order, edits }) => {
    const next = seededRandom(seed);
    const sent = Int16Array.from({ length: 10 * LENGTH }, () => peak * next());
    const packets = new SenderEncoder({ fecEncoding }).write(sent).filter(({ kind }) => kind === 'source');
    const detector = new PlainRtpDetector(new PacketFactory());
    const verdicts = order.map((index) => detector.judge(packets[index].bytes));
    const pairs = order.filter((index) => order.includes(index + 1)).length;
    const right = fecEncoding === 'none' ? 'plain' : 'fec';
    const final = verdicts.find((verdict) => !verdict.startsWith('un'));
    if (pairs === 0) expect(final).toBeUndefined();
    else if (pairs >= PAIRS_FOR_FEC || (right === 'plain' && peak > 30)) expect(final).toBe(right);
    else expect([right, undefined]).toContain(final);
    detector.judge(applyEdits(packets[0].bytes, edits));
  });
  checkProperty(property, { seed: 1, numRuns: 100 });
});
