import { EncodingRegistry } from '@roc/codecs';
import { seededRandom, Slice } from '@roc/core';
import { concat, countDifferences, noise16, rms, snrDb, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 48_000;
const MONO = '101:opus/48000/mono';
const STEREO = '101:opus/48000/stereo';
const DELAY = 312;
const IP_UDP_BYTES = 28;

/** Syllables of a gliding pitch through a moving formant, which libopus takes for speech. */
function babble(seconds: number): Float32Array {
  const random = seededRandom(3);
  let [phase, hz, glide, formantHz, last, beforeLast] = [0, 0, 0, 0, 0, 0];
  return Float32Array.from({ length: seconds * RATE }, (_, n) => {
    const progress = (n % 9000) / 9000;
    if (progress === 0) [hz, glide, formantHz] = [110 + 60 * random(), 80 * random() - 40, 400 + 500 * random()];
    phase = (phase + (hz + glide * progress) / RATE) % 1;
    const source = Math.max(0, Math.sin(4 * progress)) * (phase - 0.5) + 0.02 * (random() - 0.5);
    const pole = 2 * 0.99 * Math.cos((2 * Math.PI * formantHz * (1 + progress / 2)) / RATE);
    [last, beforeLast] = [0.002 * source + pole * last - 0.98 * beforeLast, last];
    return last;
  });
}

function play(samples, { packetEncoding = MONO, receiver = {}, ...sender } = {}) {
  const spec = { rate: RATE, channels: packetEncoding.split('/')[2] };
  const simulation = new Simulation({
    ...spec,
    fec: '',
    packetEncodings: [packetEncoding],
    latencyProfile: 'intact',
    resending: false,
    ...receiver,
  });
  const { pipeline } = simulation.addSender({ ...spec, samples, packetEncoding, ...sender });
  simulation.run(samples.length / pipeline.config.spec.channels.count / RATE + 1.5);
  const { output } = simulation;
  const warnings = simulation.log.filter((line) => line.includes(';'));
  return { simulation, output, warnings, sent: pipeline.metrics() };
}

const dropping = (isLost) => ({ drop: (kind, index) => kind === 'source' && isLost(index) });
/** Where the first packet's audio begins in the output. */
const startOf = (output) => output.findIndex((sample) => sample !== 0);

describe('Opus', () => {
  it('takes at most a sixth of 2245 kbit/s at 128 kbit/s with the default FEC, which fits the default latency', () => {
    const options = { packetEncoding: STEREO, bitrate: '128k', receiver: { fec: 'rs8m', targetLatency: '200ms' } };
    const { sent, warnings } = play(noise16(2 * RATE * 3.6), options);
    const seconds = sent.sourcePackets / 100;
    const kbps = ((sent.sentBytes + IP_UDP_BYTES * (sent.sourcePackets + sent.repairPackets)) * 8) / seconds / 1000;
    expect(seconds).toBeCloseTo(3.78);
    expect(kbps).toBeGreaterThan((128 * 28) / 18);
    expect(kbps).toBeLessThan(2245 / 6);
    expect(warnings).toEqual([]);
  });

  it.each(['rs8m', 'ldpc'])('decodes under %s with a tenth lost to the same samples as with none', (fec) => {
    const receiver = { fec, targetLatency: '400ms' };
    const lossy = play(babble(2), { receiver, link: dropping((index) => index % 10 === 5) });
    expect(lossy.simulation.metrics.repairedPackets).toBeGreaterThanOrEqual(20);
    expect(countDifferences(lossy.output, play(babble(2), { receiver }).output)).toBe(0);
  });

  it.each(['2.5ms', '10ms', '60ms'])(
    'brings the end of a file, and true capture times, in packets of %s',
    (packetLength) => {
      const samples = tone(RATE * 1.2, { rate: RATE });
      const { output, simulation, sent } = play(samples, { packetLength, bitrate: 128_000 });
      expect(sent.sourcePackets).toBe(Math.ceil((samples.length + DELAY) / 48 / parseFloat(packetLength)));
      const start = startOf(output) + DELAY;
      expect(snrDb(output.subarray(start + samples.length - 300), samples.subarray(-300))).toBeGreaterThan(15);
      // The simulated sender writes its first 10 ms at 3.3 ms.
      expect(simulation.metrics.endToEndLatencyMs).toBeCloseTo(start / 48 - (3.3 - 10), 0);
    },
  );

  it('conceals a loss by itself, unless told to leave silence or to beep', () => {
    const samples = tone(RATE, { hz: 400, rate: RATE });
    const clean = play(samples).output;
    const gapOf = (output) => output.subarray(startOf(clean) + 50 * 480, startOf(clean) + 51 * 480);
    const [auto, none, beep] = ['auto', 'none', 'beep'].map((plc) =>
      gapOf(play(samples, { receiver: { plc }, link: dropping((index) => index === 50) }).output),
    );
    expect(snrDb(auto, gapOf(clean))).toBeGreaterThan(12);
    expect(rms(none)).toBe(0);
    expect(rms(beep)).toBeGreaterThan(0.01);
    expect(snrDb(beep, gapOf(clean))).toBeLessThan(3);
  });

  it('fades a long loss out, and comes back without a click', () => {
    const { output } = play(tone(RATE, { hz: 400, rate: RATE }), { link: dropping((i) => i >= 30 && i < 60) });
    const heard = output.subarray(startOf(output)).subarray(20 * 480, 80 * 480);
    expect(rms(heard.subarray(23 * 480, 40 * 480))).toBe(0);
    expect(rms(heard.subarray(50 * 480))).toBeGreaterThan(0.3);
    expect(
      heard.reduce((most, sample, n) => Math.max(most, Math.abs(sample - (heard[n - 1] ?? sample))), 0),
    ).toBeLessThan(0.05);
  });

  it('switches in-band FEC on when RTCP tells of loss, and rebuilds lost packets from it', () => {
    const samples = babble(4);
    const delayed = concat([new Float32Array(DELAY), samples]);
    const isLost = (index) => index % 7 === 3;
    const lostPart = (audio) => audio.filter((_, n) => n >= RATE && n < 3.8 * RATE && isLost(Math.floor(n / 960)));
    const [steered, blind] = [true, false].map((control) => {
      // Without its repair packets, this stream starts with no in-band FEC and gets it only by RTCP.
      const link = { drop: (kind, index) => kind === 'repair' || (kind === 'source' && isLost(index)) };
      const block = { fecBlockSource: 8, fecBlockRepair: 1, receiver: { fec: 'rs8m' } };
      const { output } = play(samples, { bitrate: '32k', packetLength: '20ms', link, control, ...block });
      return snrDb(lostPart(output.subarray(startOf(output))), lostPart(delayed));
    });
    expect(steered).toBeGreaterThan(blind + 4);
  });

  it('stays with a sender that leaves out silence and changes its frame size', () => {
    const simulation = new Simulation({ rate: RATE, channels: 'mono', fec: '', packetEncodings: [MONO] });
    const encoding = simulation.receiver.config.encodings.find(101);
    let [sequenceNumber, timestamp] = [0, 0];
    for (const [packetDuration, count, pause] of [
      [960, 25, 19_200],
      [960, 1, 19_200],
      [480, 50, 19_200],
      [2880, 8, 0],
      [960, 25, 0],
    ]) {
      const encoder = encoding.codec.createEncoder(encoding, { packetDuration, maxPayloadBytes: 1400 });
      const samples = tone(packetDuration * count, { rate: RATE });
      for (let i = 0; i < count; i++) {
        const packet = Buffer.alloc(1412);
        const payload = new Slice(packet, 12);
        packet.writeUInt32BE(0x80650000 + sequenceNumber++);
        packet.writeUInt32BE(timestamp, 4);
        timestamp += encoder.write(samples, i * packetDuration, packetDuration);
        encoder.take(payload);
        simulation.run(timestamp / RATE - simulation.nowMs / 1000);
        simulation.inject('source', packet.subarray(0, 12 + payload.length));
      }
      timestamp += pause;
    }
    expect(simulation.eventTypes).toEqual(['connect']);
    simulation.run(1.5);
    expect(simulation.eventTypes).toEqual(['connect', 'timeout']);
    expect(simulation.log.filter((line) => line.includes(';'))).toEqual([]);
    expect(simulation.metrics).toMatchObject({ lostPackets: 0, latePackets: 0 });
    // Two seconds were sent, and each of the four pauses begins with a guess of 120 ms at most.
    const levels = Array.from({ length: 400 }, (_, i) => rms(simulation.output.subarray(480 * i, 480 * (i + 1))));
    expect(levels.filter((level) => level > 0.2).length).toBeGreaterThan(195);
    expect(levels.filter((level) => level > 0.2).length).toBeLessThan(250);
  });
});

describe('options', () => {
  const configOf = (options) =>
    new Simulation().addSender({ samples: [], packetEncoding: STEREO, ...options }).pipeline.config;

  it.each([128_000, '128000', '128k', '128K', '128kbit/s', '128 kbps', '128kb/s', '0.128M'])(
    'bitrate %s',
    (bitrate) => {
      expect(configOf({ bitrate }).bitrate).toBe(128_000);
    },
  );

  it.each([
    [{ bitrate: 'fast' }, /^bitrate: .*write it like 128k/],
    [{ complexity: 11 }, /^complexity: .*0 to 10/],
    [{ bitrate: -5 }, /^bitrate: .*not a bit rate/],
    [{ bitrate: 128 }, /^bitrate: .*write 128k/],
    [{ bitrate: '600k' }, /^bitrate: .*use 6k to 510k/],
    [{ bitrate: '64k', packetEncoding: undefined }, /^bitrate: pcm has a fixed bit rate/],
    [{ packetLength: '7ms' }, /^packetLength: .*2.5ms, 5ms, 10ms/],
  ])('refuse %o', (options, message) => {
    expect(() => configOf(options)).toThrow(message);
  });
});

describe('other codecs', () => {
  it.each(['0:pcmu/8000/mono', '8:pcma/8000/mono'])('%s is known to every receiver', (packetEncoding) => {
    const samples = tone(8000, { rate: 8000 }).subarray(1);
    const { output } = play(samples, { packetEncoding, rate: 8000, receiver: { rate: 8000, packetEncodings: [] } });
    expect(snrDb(output.subarray(startOf(output)), samples)).toBeGreaterThan(35);
  });

  it('a codec of the user conceals through the same hook, and sees the payload after the loss', () => {
    const pcm = new EncodingRegistry().find(11).codec;
    const calls = [];
    const createDecoder = (encoding) =>
      Object.assign(pcm.createDecoder(encoding), {
        conceal: (samples, missing, next) => (calls.push([missing, next.length]), samples.fill(0.25, 0, 120), 120),
      });
    const { output } = play(new Float32Array(RATE).fill(0.5), {
      packetEncoding: '101:own@s16/48000/mono',
      receiver: { codecs: [{ ...pcm, name: 'own', createDecoder }] },
      link: dropping((index) => index === 50),
    });
    expect(calls).toEqual([
      [240, 480],
      [120, 480],
    ]);
    expect(countDifferences(trimSilence(output), new Float32Array(RATE).fill(0.5).fill(0.25, 50 * 240, 51 * 240))).toBe(
      0,
    );
  });

  it('L24 comes exactly in the 1 ms packets of AES67', () => {
    const samples = noise16(8 * RATE);
    const { output, sent, warnings } = play(samples, { packetEncoding: '96:L24/48000/8', packetLength: '1ms' });
    expect([sent.sourcePackets, warnings]).toEqual([1000, []]);
    expect(snrDb(output.subarray(startOf(output)), samples)).toBe(Infinity);
  });
});

it('Opus stays silent when a loud tone, a moment of silence and then nothing comes', () => {
  const packetEncoding = '101:opus/48000/stereo';
  const format = { rate: 48000, packetEncoding, packetLength: '20ms', control: false };
  const samples = new Float32Array(2 * 48 * 6000).map((_, index) => 0.3 * Math.sin(0.0576 * (index >> 1)));
  const simulation = new Simulation({ rate: 48000, fec: '', packetEncodings: [packetEncoding] });
  const link = { drop: (kind, index) => kind === 'source' && index > 300 };
  simulation.addSender({
    ...format,
    link,
    samples: Float32Array.from({ length: 2 * 48 * 6100 }, (_, i) => samples[i] ?? 0),
  });
  const { output } = simulation.run(7.5);
  const after = output.subarray(output.findIndex((sample) => sample > 0.1) + 2 * 48 * 6040);
  expect(after.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0)).toBeLessThan(0.02);
});

it('a lower complexity changes the packets, and keeps the sound; 9 is the default', () => {
  const samples = babble(1);
  const [usual, nine, four] = [undefined, 9, 4].map((complexity) => trimSilence(play(samples, { complexity }).output));
  expect(countDifferences(nine, usual)).toBe(0);
  expect(countDifferences(four, usual)).toBeGreaterThan(RATE / 2);
  expect(snrDb(four, usual)).toBeGreaterThan(20);
});
