import { EncodingRegistry } from '@roc/codecs';
import { seededRandom, Slice } from '@roc/core';
import { composeRtcp } from '@roc/packet';
import { tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const SSRC = 77;
const [AUDIO, NOISE, KEY] = [0, 13, 101];
/** A quarter of full scale in µ-law, with a flutter that uses many values. */
const VOICE = Uint8Array.from({ length: 160 }, (_, n) => 0x88 + ((n * 7) % 24));
const PAYLOADS = { [AUDIO]: VOICE, [NOISE]: Uint8Array.of(70), [KEY]: Uint8Array.of(5, 10, 0, 160) };

/** A telephone, with a turn to send every 20 ms. `turn` gives what it sends, or nothing. */
function call(turns, turn, { formats = undefined, type = AUDIO, ...options } = {}) {
  const simulation = new Simulation({ rate: 8000, channels: 'mono', plc: 'none', fec: '', ...options });
  const encodings = formats && new EncodingRegistry(simulation.environment.encodings);
  for (const [payloadType, name] of formats ?? []) encodings.adoptSignalling({ payloadType, name });
  const replies = [];
  const reply = (packet) => (replies.push(packet.data.length), packet.release());
  const slot = simulation.receiver.addSlot({ encodings, reply });
  let [sequenceNumber, sentMs] = [0, 0];
  for (let n = 0; n < turns; n++, simulation.run(0.02)) {
    const sent = turn(n);
    if (sent?.control) simulation.inject('control', sent.control, { slot });
    if (sent === undefined || sent.isSilent) continue;
    const { payloadType = type, timestamp = 160 * n, payload = PAYLOADS[payloadType] ?? VOICE, marker = false } = sent;
    const header = Buffer.of(0x80, payloadType + (marker ? 0x80 : 0), 0, 0, 0, 0, 0, 0, 0, 0, 0, SSRC);
    header.writeUInt16BE(sequenceNumber++, 2);
    header.writeUInt32BE(timestamp, 4);
    simulation.inject('source', Buffer.concat([header, payload]), { slot });
    if (payloadType === type) sentMs += 20;
  }
  const heardMs = simulation.run(0.5).output.filter((sample) => Math.abs(sample) > 0.05).length / 8;
  return { simulation, replies, sentMs, heardMs };
}

function rtcp(...parts) {
  const slice = new Slice(new Uint8Array(1000));
  composeRtcp(parts, slice);
  return slice.view();
}

const report = (ssrc) => ({
  type: 'sr',
  ssrc,
  ntpTime: { seconds: 0, fraction: 0 },
  timestamp: 0,
  packetCount: 0,
  byteCount: 0,
  reports: [],
});
const name = (ssrc, cname) => ({ type: 'sdes', chunks: [{ ssrc, cname }] });

describe('a telephone is one session, with no loss and no advice', () => {
  const described = [
    [96, 'CN'],
    [KEY, 'telephone-event'],
  ];
  const talks = (restTurns) => (n) => n % (50 + restTurns) < 50;
  const keys = (n) => (n % 50 < 45 ? {} : { payloadType: KEY, timestamp: 160 * (n - (n % 5)) });
  const rests = (restTurns, noise) => (n) => (talks(restTurns)(n) ? {} : talks(restTurns)(n - 1) ? noise : undefined);

  it.each([
    ['silence left out', 500, rests(75), {}],
    ['ever longer silence left out', 800, (n) => (n < 200 ? rests(50)(n) : n > 600 ? {} : undefined), {}],
    ['comfort noise for 20 s', 2150, rests(1000, { payloadType: NOISE }), {}],
    ['described comfort noise', 2150, rests(1000, { payloadType: 96, payload: Buffer.of(70) }), { formats: described }],
    ['comfort noise of a dynamic type', 500, rests(200, { payloadType: 98, payload: Buffer.alloc(11, 70) }), {}],
    ['silence that a description allows for', 950, rests(400), { formats: described }],
    ['key presses', 290, keys, {}],
    ['described key presses', 290, keys, { formats: described }],
    ['a key held for 5 s', 350, (n) => (n < 50 || n >= 300 ? {} : { payloadType: KEY, timestamp: 8000 }), {}],
    ['comfort noise before the first word', 100, (n) => (n < 10 ? { payloadType: NOISE } : {}), {}],
    [
      'reports during a minute of silence',
      3200,
      (n) =>
        n < 150 || n > 3150
          ? n > 150
            ? {}
            : rests(50)(n)
          : { isSilent: true, control: n % 250 === 0 && rtcp(report(SSRC)) },
      {},
    ],
    [
      'PCM that marks its talk spurts',
      300,
      (n) => (talks(75)(n) ? { marker: n % 125 === 0, payload: Buffer.alloc(320, 0x20) } : undefined),
      { type: 100, packetEncodings: ['100:pcm@s16_be/8000/mono'] },
    ],
  ])('with %s', (_, turns, turn, options) => {
    const { simulation, sentMs, heardMs } = call(turns, turn, { latencyProfile: 'intact', ...options });
    expect([heardMs, simulation.eventTypes, simulation.log]).toEqual([sentMs, ['connect'], []]);
    expect(simulation.metrics).toMatchObject({ lostPackets: 0, latePackets: 0 });
    expect(simulation.metrics.jitterMs).toBeLessThan(0.1);
    expect(simulation.run(30).eventTypes).toEqual(['connect', 'timeout']);
  });

  it('from its second talk spurt on, if the first silence was too long to wait for', () => {
    const { simulation, sentMs, heardMs } = call(850, rests(150), { latencyProfile: 'intact' });
    expect([heardMs, simulation.eventTypes]).toEqual([sentMs, ['connect', 'timeout', 'connect']]);
  });

  it('but ends by a timeout that is given', () => {
    const { simulation } = call(150, rests(1000, { payloadType: NOISE }), { noPlayTimeout: '1s' });
    expect(simulation.eventTypes).toEqual(['connect', 'timeout']);
  });
});

describe('a stream without a key', () => {
  const random = seededRandom(5);
  const cipher = (length) => Uint8Array.from({ length }, () => 256 * random());
  const srtcp = Buffer.concat([Buffer.of(0x80, 200, 0, 6, 0, 0, 0, SSRC), Buffer.alloc(40, 1), Buffer.alloc(14, 0x80)]);

  it.each([
    ['one step of its timestamps is a tag short', (n) => ({ timestamp: 160 * n - (n >= 10 ? 16 : 0) })],
    [
      'such a step comes with noise',
      (n) => ({ timestamp: 160 * n - (n >= 1 ? 10 : 0), payload: n < 2 ? cipher(160) : VOICE }),
    ],
    ['ten steps in a row are', (n) => ({ timestamp: 160 * n - 16 * Math.min(n, 10) })],
    ['one packet on the control port looks like SRTCP', (n) => ({ control: n === 2 && srtcp })],
  ])('is heard, though %s', (_, turn) => {
    const { simulation, sentMs, heardMs } = call(150, turn);
    expect([simulation.eventTypes, simulation.log]).toEqual([['connect'], []]);
    expect(sentMs - heardMs).toBeLessThan(50);
  });

  const upTo = (limit) => Math.floor(limit * random());

  it.each([
    ['for each packet', (n) => ({ timestamp: 160 * n + upTo(100) })],
    ['for each packet, all with the marker', (n) => ({ timestamp: 160 * n + upTo(100), marker: true })],
    ['for five packets at once', (n) => ({ timestamp: 160 * (n - (n % 5)) + (n % 5) })],
    ['for frames of three packets', (n) => ({ timestamp: 160 * n + (n % 6 < 3 ? 250 : 0) })],
  ])('is heard without a break, though its timestamps are those of a wall clock %s', (_, turn) => {
    const { simulation, sentMs, heardMs } = call(1500, turn);
    const isHeard = (sample) => Math.abs(sample) > 0.05;
    const { output } = simulation;
    expect((output.findLastIndex(isHeard) + 1 - output.findIndex(isHeard)) / 8).toBe(heardMs);
    expect([Math.abs(heardMs / sentMs - 1) < 0.003, simulation.log]).toEqual([true, []]);
  });

  it('is heard without a break in Opus too', () => {
    const heardOf = (jitter) => {
      const packetEncoding = '101:opus/48000/mono';
      const format = { rate: 48000, channels: 'mono' };
      const options = { ...format, fec: '', packetEncodings: [packetEncoding], latencyProfile: 'intact' };
      const drop = (kind, _, bytes) => {
        const header = Buffer.from(bytes.buffer, bytes.byteOffset);
        if (kind === 'source') header.writeUInt32BE((header.readUInt32BE(4) + upTo(jitter)) >>> 0, 4);
      };
      const simulation = new Simulation(options);
      simulation.addSender({ ...format, packetEncoding, samples: tone(48000), link: { drop } });
      return trimSilence(simulation.run(1.5).output).subarray(0, 40_000);
    };
    const [exact, stamped] = [heardOf(0), heardOf(400)];
    expect(stamped.findIndex((sample, n) => sample !== exact[n])).toBe(-1);
  });

  it('is heard, though it is loud noise and every third step of its timestamps is a tag short', () => {
    const turn = (n) => ({ timestamp: 160 * n + [0, -5, -3][n % 3], payload: cipher(320) });
    const { simulation } = call(100, turn, { type: 100, packetEncodings: ['100:pcm@s16_be/8000/mono'] });
    expect([simulation.eventTypes, simulation.log]).toEqual([['connect', 'timeout'], []]);
  });

  const encryptedAtFirst = (n) => ({ payload: n < 100 ? cipher(170) : VOICE });

  it('is muted only for as long as it looks encrypted', () => {
    const { simulation, heardMs } = call(200, encryptedAtFirst, { targetLatency: '40ms' });
    expect(simulation.output.findIndex(Boolean) / 8).toBeGreaterThan(2000);
    expect(heardMs).toBeGreaterThan(1900);
    expect(simulation.log).toEqual([expect.stringMatching(/is encrypted/)]);
    expect(simulation.receiver.warnings(simulation.nowMs)).toEqual([]);
  });

  it('is never muted where a description says that it is plain', () => {
    const { simulation } = call(100, encryptedAtFirst, { formats: [] });
    expect(simulation.output.findIndex(Boolean) / 8).toBeLessThan(300);
    expect(simulation.log.join()).not.toMatch(/encrypted/);
  });
});

describe('RTCP', () => {
  const onWire = (sizes) => sizes.reduce((sum, size) => sum + size + 28, 0);
  const TELEPHONE_BYTES = 1500 * (172 + 28);

  it.each(['user@camera', '6f1c2a54-0c1d-4e7b-9a55-3d2f8e7b1c90'])('to a sender named %s takes half of 5%', (cname) => {
    const control = rtcp(report(SSRC), name(SSRC, cname));
    const { replies } = call(1500, (n) => ({ control: n % 250 === 1 && control }));
    expect(onWire(replies) / TELEPHONE_BYTES).toSatisfy((share) => share > 0.015 && share < 0.031);
  });

  it('of twenty receivers in a group takes three quarters of it together', () => {
    const reception = { ssrc: SSRC, fractionLost: 0, cumulativeLost: 0, highestSequence: 0, jitter: 0 };
    const reports = [{ ...reception, lastSenderReport: 0, delaySinceLastMs: 0 }];
    const control = (n) => (n % 20 === 19 ? rtcp(report(SSRC)) : rtcp({ type: 'rr', ssrc: 1000 + (n % 20), reports }));
    const { replies } = call(15_000, (n) => ({ control: control(n) }));
    expect((20 * onWire(replies)) / (10 * TELEPHONE_BYTES)).toSatisfy((share) => share > 0.03 && share < 0.042);
  });

  function send(answers) {
    const packetEncoding = '101:opus/48000/mono';
    const simulation = new Simulation({ fec: '', packetEncodings: [packetEncoding] });
    const sizes = { source: [], control: [], answer: [] };
    const drop = (kind, _, bytes) => (sizes[kind].push(bytes.length), kind === 'answer' && !answers);
    const sender = { rate: 48000, channels: 'mono', samples: tone(48000), loop: true, bitrate: '16k' };
    simulation.addSender({ ...sender, packetEncoding, link: { drop } });
    simulation.run(20);
    return sizes;
  }

  it('of a sender takes half of 5% until Roc or one of ours answers', () => {
    const { source, control } = send(false);
    expect(onWire(control) / onWire(source)).toSatisfy((share) => share > 0.02 && share < 0.029);
  });

  it('between our own ends goes five times a second, however thin the stream', () => {
    const { control, answer } = send(true);
    expect(Math.min(control.length, answer.length)).toBeGreaterThan(97);
  });
});
