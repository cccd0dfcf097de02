import { loadVorbis } from '@roc/native';
import { concat, rms, SLOW, tone } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const SENTENCE_MS = 630;
const [FIRST_HZ, SECOND_HZ] = [300, 1500];
const ENCODINGS = {
  pcm: { rate: 8000, packetEncoding: '100:pcm@s16_be/8000/mono' },
  pcmu: { rate: 8000, packetEncoding: '0:pcmu/8000/mono', packetLength: '20ms' },
  opus: { rate: 48000, packetEncoding: '101:opus/48000/mono' },
  vorbis: { rate: 16000, packetEncoding: '102:vorbis/16000/mono' },
};

const sentence = (hz, rate, lengthMs = SENTENCE_MS) => tone((lengthMs * rate) / 1000, { hz, rate });

/** How many ms of each of the two tones there are, from the energy of the samples and that of their slope. */
function heardMs(samples, rate) {
  const [low, high] = [FIRST_HZ, SECOND_HZ].map((hz) => (2 * Math.sin((Math.PI * hz) / rate)) ** 2);
  let [energy, slopeEnergy] = [0, 0];
  for (let n = 1; n < samples.length; n++) {
    energy += samples[n] ** 2;
    // The edge of a gap is steeper than either tone.
    slopeEnergy += Math.min((samples[n] - samples[n - 1]) ** 2, high / 3);
  }
  const second = (slopeEnergy - low * energy) / (high - low);
  return [energy - second, second].map((part) => (8000 * part) / rate);
}

/** Two sentences with a pause between them, and what was heard of each. */
function speak(codec, pauseMs, { fec = '', flush = false, link = {}, sender: own = {}, ...receiver }) {
  const { rate, packetEncoding, packetLength } = ENCODINGS[codec];
  const format = { rate, channels: 'mono' };
  const simulation = new Simulation({ ...format, packetEncodings: [packetEncoding], plc: 'none', fec, ...receiver });
  const samples = concat([sentence(FIRST_HZ, rate), sentence(SECOND_HZ, rate), new Float32Array(rate / 10)]);
  const block = { fecBlockSource: 8, fecBlockRepair: 8 };
  const sender = simulation.addSender({
    ...format,
    samples,
    packetEncoding,
    packetLength,
    link,
    ...block,
    srtpKey: receiver.srtpKey,
    ...own,
  });
  simulation.run(SENTENCE_MS / 1000 + 0.001);
  sender.paused = true;
  if (flush) sender.pipeline.flush();
  while (flush && sender.pipeline.fillBlocks() > 0) simulation.run(0.005);
  simulation.run(pauseMs / 1000);
  sender.paused = false;
  return { simulation, heard: heardMs(simulation.run(2.5).output, rate) };
}

/** The pauses after which more or less is heard than with none. */
function faultsOf(codec, pausesMs, options, toleranceMs = 3) {
  const whole = speak(codec, 0, { ...options, link: {} }).heard;
  expect(whole.map((ms) => Math.abs(ms / SENTENCE_MS - 1) < 0.1)).toEqual([true, true]);
  return pausesMs.flatMap((pauseMs) => {
    const offMs = speak(codec, pauseMs, options).heard.map((ms, index) => Math.round(ms - whole[index]));
    return offMs.some((ms) => Math.abs(ms) > toleranceMs) ? [`${pauseMs} ms: ${offMs}`] : [];
  });
}

const upTo = (limitMs, stepMs = 10) => Array.from({ length: limitMs / stepMs }, (_, index) => stepMs * (index + 1));

describe('after a pause, all that follows is heard, and nothing twice', () => {
  const latencies = [
    { targetLatency: '30ms' },
    { targetLatency: '120ms' },
    { targetLatency: '250ms', latencyProfile: 'intact' },
    { startLatency: '60ms' },
    {},
    { targetLatency: '500ms', latencyBackend: 'e2e' },
    { targetLatency: '500ms', latencyBackend: 'e2e', srtpKey: Buffer.alloc(30, 7) },
  ];
  const cases = latencies.flatMap((latency) => ['', 'rs8m', 'ldpc'].map((fec) => ({ ...latency, fec })));

  describe.each(cases)('with %o', (options) => {
    const limitMs = options.latencyBackend ? 1300 : 700;

    it('in steps of 50 ms', () => {
      expect(faultsOf('pcm', [...upTo(limitMs, 50), 2000, 70_000], options)).toEqual([]);
    });

    it.runIf(options.fec !== 'ldpc')('in steps of 10 ms', SLOW, () => {
      expect(faultsOf('pcm', upTo(limitMs), options)).toEqual([]);
    });
  });

  const codecs = ['pcmu', 'opus', ...(typeof loadVorbis() === 'string' ? [] : ['vorbis'])];
  const coded = codecs.flatMap((codec) => [
    [codec, { targetLatency: '140ms' }],
    [codec, { fec: 'rs8m' }],
    [codec, { fec: 'rs8m', flush: true, targetLatency: '400ms' }],
  ]);

  it.each(coded)('in %s with %o', (codec, options) => {
    expect(faultsOf(codec, [...upTo(600, 20), 1000, 3000], options)).toEqual([]);
  });

  it.each([260, 1500])('in Opus at its full level at once, though %i ms were concealed', (pauseMs) => {
    const format = { rate: 48000, channels: 'mono' };
    const { packetEncoding } = ENCODINGS.opus;
    const simulation = new Simulation({
      ...format,
      packetEncodings: [packetEncoding],
      fec: '',
      targetLatency: '100ms',
    });
    const sender = simulation.addSender({ ...format, packetEncoding, samples: sentence(FIRST_HZ, 48000, 2000) });
    simulation.run(1);
    sender.paused = true;
    const from = simulation.run(pauseMs / 1000).output.length + 48 * 50;
    sender.paused = false;
    const after = simulation.run(0.5).output.subarray(from);
    const onset = after.findIndex((sample) => Math.abs(sample) > 0.002);
    expect(rms(after.subarray(onset + 48 * 5, onset + 48 * 25))).toBeGreaterThan(0.3);
  });

  it.each([1, 2, 3])('on a path with jitter (seed %i)', (seed) => {
    const options = { seed, targetLatency: '150ms', resending: false, link: { jitterMs: 40 } };
    expect(faultsOf('pcm', upTo(400), options)).toEqual([]);
  });

  it('when the packets after it must be repaired with those before it', () => {
    const drop = (kind, index) => kind === 'source' && index >= 126 && index < 129;
    const options = { fec: 'rs8m', sender: { fecBlockSource: 20, fecBlockRepair: 4 }, link: { drop } };
    expect(faultsOf('pcm', [1000, 70_000], options)).toEqual([]);
  });

  it('when a second pause comes before the latency has recovered from the first', () => {
    const { rate, packetEncoding } = ENCODINGS.pcm;
    const format = { rate, channels: 'mono' };
    const lostMs = upTo(200).map((pauseMs) => {
      const options = { plc: 'none', fec: '', targetLatency: '200ms', latencyProfile: 'intact' };
      const simulation = new Simulation({ ...format, packetEncodings: [packetEncoding], ...options });
      const sender = simulation.addSender({
        ...format,
        packetEncoding,
        samples: new Float32Array(10 * rate).fill(0.25),
      });
      for (const [seconds, lengthMs] of [
        [4, 140],
        [5, pauseMs],
      ]) {
        simulation.run(seconds);
        sender.paused = true;
        simulation.run(lengthMs / 1000);
        sender.paused = false;
      }
      return 10_000 - simulation.run(2).output.filter((sample) => sample > 0.125).length / 8;
    });
    expect(lostMs.filter(Boolean)).toEqual([]);
  });
});

describe('a sender that writes a long piece at a time is heard whole, with `auto`', () => {
  const cases = [100, 250, 315, 500, 630, 900].flatMap((frameMs) => ['', 'rs8m'].map((fec) => [frameMs, fec]));

  it.each(cases)('%i ms, FEC "%s"', (frameMs, fec) => {
    const { rate, packetEncoding } = ENCODINGS.pcm;
    const format = { rate, channels: 'mono' };
    const simulation = new Simulation({ ...format, packetEncodings: [packetEncoding], plc: 'none', fec });
    simulation.addSender({ ...format, packetEncoding, frameMs, samples: new Float32Array(12 * rate).fill(0.25) });
    const { output } = simulation.run(14);
    const isHeard = (sample) => sample > 0.125;
    const heard = output.subarray(output.findIndex(isHeard), output.findLastIndex(isHeard) + 1);
    expect([heard.every(isHeard), simulation.eventTypes]).toEqual([true, ['connect', 'bye']]);
    // Steering changes the length by up to 0.3%.
    expect(Math.abs(heard.length / 8 - 12_000)).toBeLessThan(36);
  });
});
