import { seededRandom } from '@roc/core';
import { composeRtcp, PacketFactory, parseRtcp, RtpComposer } from '@roc/packet';
import { SrtcpProtector, SrtpComposer, SrtpKey, SrtpReceiver } from '@roc/packet';
import { applyEdits, byteEdits, checkProperty, concat, countDifferences } from '@roc/test-support';
import { noise16, trimSilence } from '@roc/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Context, ReceiverDecoder } from './index.js';

const [AUDIO, RESENT] = [96, 97];
const [SSRC, RESENT_SSRC] = [1111, 2222];
/** The sequence numbers wrap within the stream. */
const FIRST_NUMBER = 65_500;
const PACKETS = 150;
/** 10 ms of mono. */
const DURATION = 80;
const SAMPLES = noise16(PACKETS * DURATION);
const KEY = new Uint8Array(30).fill(7);
const UUID = '01234567-89ab-4def-8123-456789abcdef';
const NACK = 'a=rtcp-fb:96 nack';
const rtx = (apt: number) => `a=rtpmap:97 RTX/8000\na=fmtp:97 apt=${apt}`;
const isLost = (index: number) => index % 20 >= 15 && index % 20 < 18;
const LOST = 21;

/** A sender of another make, which resends as RFC 4588 says. `answer` turns each such packet into those that arrive. */
function stream({ lines = [NACK, rtx(AUDIO)], cname = 'user@host', srtpKey = undefined, answer = (bytes) => [bytes] }) {
  const [packets, log, events, frames] = [new PacketFactory(), [], [], []];
  const sdp = [`m=audio 5004 RTP/${srtpKey ? 'S' : ''}AVPF 96 97`, 'a=rtpmap:96 L16/8000', ...lines].join('\n');
  const context = new Context({ log: { handler: ({ message }) => log.push(message) } });
  const playing = { rate: 8000, channels: 'mono', latencyProfile: 'intact', targetLatency: '150ms', plc: 'none' };
  const decoder = new ReceiverDecoder({ ...playing, context, sdp, srtpKey });
  decoder.on('connect', (session) => events.push(session));

  const key = srtpKey && new SrtpKey(srtpKey, 'srtpKey');
  const streamOf = (ssrc: number, payloadType: number) => {
    const composer = key ? new SrtpComposer(key, new RtpComposer()) : new RtpComposer();
    return (sequenceNumber: number, index: number, prefix = Buffer.of()) => {
      const audio = Int16Array.from(SAMPLES.subarray(index * DURATION, (index + 1) * DURATION), (each) => each * 32768);
      const payload = Buffer.concat([prefix, Buffer.from(audio.buffer).swap16()]);
      const packet = packets.create(1000);
      composer.prepare(packet, packet.data, payload.length);
      Object.assign(packet.rtp, { ssrc, payloadType, sequenceNumber, timestamp: index * DURATION });
      packet.rtp.payload.view().set(payload);
      composer.compose(packet);
      return packet.data.view();
    };
  };
  const [original, resent] = [streamOf(SSRC, AUDIO), streamOf(RESENT_SSRC, RESENT)];
  const report = (ssrc: number) => {
    const packet = packets.create(1000);
    const times = { ntpTime: { seconds: 1, fraction: 0 }, timestamp: 0, packetCount: 0, byteCount: 0 };
    composeRtcp(
      [
        { type: 'sr', ssrc, ...times, reports: [] },
        { type: 'sdes', chunks: [{ ssrc, cname }] },
      ],
      packet.data,
    );
    if (key) new SrtcpProtector(key, seededRandom(ssrc)).protect(packet);
    decoder.push({ kind: 'control', bytes: packet.data.view() });
  };
  const opener = key && new SrtpReceiver(key, packets);
  const requestsIn = ({ bytes }) => {
    const packet = packets.copyOf(bytes);
    opener?.unprotectRtcp(packet);
    return parseRtcp(packet.data).flatMap((part) => (part.type === 'nack' ? part.sequenceNumbers : []));
  };

  let requests = 0;
  for (let index = 0; index < PACKETS + 20; index++) {
    const bytes = index < PACKETS && original((FIRST_NUMBER + index) & 0xffff, index);
    if (bytes && !isLost(index)) decoder.push({ kind: 'source', bytes });
    if (index === 5) [SSRC, RESENT_SSRC].forEach(report);
    frames.push(new Float32Array(DURATION));
    for (const number of decoder.read(frames[index]).flatMap(requestsIn)) {
      const packet = resent(requests++, (number - FIRST_NUMBER) & 0xffff, Buffer.of(number >> 8, number));
      for (const bytes of answer(packet)) decoder.push({ kind: 'source', bytes });
    }
  }
  const heard = trimSilence(concat(frames));
  return { damaged: countDifferences(heard, SAMPLES), requests, log, sessions: events };
}

describe('retransmissions of RFC 4588', () => {
  let turn = 0;

  it.each([
    ['as described', {}],
    ['that no description tells of', { lines: [] }],
    ['that come twice', { answer: (bytes) => [bytes, bytes] }],
    ['of which every other is lost', { answer: (bytes) => (turn++ % 2 ? [bytes] : []) }],
    ['under SRTP', { srtpKey: KEY }],
    ["from a sender with a name like Roc's, which offers them", { cname: UUID }],
  ])('fill every gap, in one session and with no advice: %s', (_, options) => {
    const { damaged, log, sessions } = stream(options);
    expect([damaged, log, sessions.length]).toEqual([0, [], 1]);
    expect(sessions[0].metrics()).toMatchObject({ resentPackets: LOST, lostPackets: 0 });
  });

  it.each([
    ['are for another payload type', { lines: [NACK, rtx(0)] }],
    ['were not asked for', { answer: (bytes) => [applyEdits(bytes, [{ at: 12, flip: 6 }])] }],
    ['hold nothing', { answer: (bytes) => [12, 13, 14].map((length) => bytes.subarray(0, length)) }],
    ['are forged', { srtpKey: KEY, answer: (bytes) => [applyEdits(bytes, [{ at: 20, flip: 0 }])] }],
  ])('are not played if they %s', (_, options) => {
    const { damaged, requests, sessions } = stream(options);
    expect([damaged, requests >= LOST, sessions.length]).toEqual([LOST * DURATION, true, 1]);
  });

  it('throw nothing when they are damaged, and never end the session', () => {
    const property = fc.property(byteEdits(16, 2), (edits) => {
      const { sessions } = stream({ answer: (bytes) => [applyEdits(bytes, edits)] });
      expect(sessions[0].metrics().expectedPackets).toBeGreaterThanOrEqual(PACKETS);
    });
    checkProperty(property, { seed: 4588, numRuns: 40 });
  });
});
