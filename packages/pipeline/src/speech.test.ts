import { seededRandom } from '@roc/core';
import { channelOf, concat, findBreaks, fitTone, rms, snrDb, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const RATE = 16_000;
const PER_MS = RATE / 1000;
const SEEDS = [1, 2, 3];
const PCM = `100:pcm@s16_be/${RATE}/mono`;
const TONE = { hz: 220, rate: RATE };
/** A packet, a read, the resampler's filter, the bunching of the sender's frames and the margin. */
const CALM_MS = 28;

/** Runs for `seconds`, and notes the latency every 100 ms. `during` is called as often. */
function call(samples, { seconds = 6, rate = RATE, channels = 'mono', receiver = {}, during, ...options } = {}) {
  const { packetEncoding = PCM } = options;
  const encoding = options.codec ? {} : { packetEncoding };
  const packetEncodings = packetEncoding.startsWith('10') && !options.codec ? [packetEncoding] : [];
  const simulation = new Simulation({
    rate,
    channels,
    fec: '',
    latencyProfile: 'speech',
    packetEncodings,
    ...receiver,
  });
  const sender = simulation.addSender({ rate, channels, samples, ...encoding, ...options });
  const latencies = [];
  while (simulation.nowMs < seconds * 1000) {
    during?.(simulation.nowMs, sender, simulation);
    latencies.push(simulation.run(0.1).sessions.length > 0 ? simulation.metrics.queueLatencyMs : NaN);
  }
  const between = (from, to) => latencies.slice(10 * from - 1, 10 * to);
  return { simulation, output: simulation.output, between, at: (second) => latencies[10 * second - 1] };
}

const cents = (hz, reference) => Math.abs(1200 * Math.log2(hz / reference));
const middleOf = (output) => trimSilence(output).subarray(20 * PER_MS, -20 * PER_MS);
const steepest = (samples) => samples.reduce((most, x, n) => Math.max(most, Math.abs(x - (samples[n - 1] ?? x))), 0);

/** Ten harmonics of a pitch that follows `hzAt(seconds)`. */
function vowel(seconds, hzAt) {
  let phase = 0;
  return Float32Array.from({ length: Math.round(seconds * RATE) }, (_, n) => {
    phase += (2 * Math.PI * hzAt(n / RATE)) / RATE;
    let sum = 0;
    for (let harmonic = 1; harmonic <= 10; harmonic++) sum += Math.sin(harmonic * phase) / harmonic;
    return 0.2 * sum;
  });
}

/** The length of each period of a `vowel`, in samples. */
function periodsOf(samples) {
  const starts = [];
  for (let n = 1; n < samples.length; n++) {
    const [before, after] = [samples[n - 1], samples[n]];
    if (before < 0 && after >= 0 && samples[n + 2] > 0.02) starts.push(n - after / (after - before));
  }
  return starts.slice(1).map((start, index) => start - starts[index]);
}

/** Words of 250 ms, which begin at once and fade out, 300 ms apart, over noise of the level `noise`. */
function words(count, noise, seed = 1) {
  const random = seededRandom(seed);
  const word = () => {
    const hz = 100 + 100 * random();
    return vowel(0.25, (time) => hz * (1 + time / 2)).map((x, n) => x * Math.min(1, (250 - n / PER_MS) / 50));
  };
  const parts = Array.from({ length: count }, () => [word(), new Float32Array(300 * PER_MS)]);
  return concat(parts.flat()).map((x) => (noise ? x + noise * (2 * random() - 1) : x));
}

/** Where the words begin, and the lengths of them and of the pauses between them, in ms. */
function rhythmOf(samples) {
  const spans = [];
  samples.forEach((x, n) => {
    if (Math.abs(x) < 0.03) return;
    if (spans.length === 0 || n / PER_MS - spans.at(-1).to > 30) spans.push({ from: n / PER_MS });
    spans.at(-1).to = n / PER_MS;
  });
  return {
    onsets: spans.map(({ from }) => from),
    words: spans.map(({ from, to }) => to - from),
    pauses: spans.slice(1).map(({ from }, index) => from - spans[index].to),
  };
}

describe('the speech profile, in sound without pauses', () => {
  it.each([undefined, '200ms', '500ms'])(
    'sinks from a start of %s within 5 s, with no click or change of pitch',
    (startLatency) => {
      const { at, output } = call(tone(6 * RATE, TONE), { receiver: { startLatency }, seconds: 5.5 });
      expect(Math.abs(at(5) - CALM_MS)).toBeLessThan(4);
      const sound = middleOf(output);
      expect(findBreaks(sound, TONE)).toEqual([]);
      for (let n = 0; n + RATE / 4 < sound.length; n += RATE / 4) {
        expect(cents(fitTone(sound.subarray(n, n + RATE / 4), TONE.hz, RATE).hz, TONE.hz)).toBeLessThan(7);
      }
    },
  );

  it.each([70, 120, 260])('cuts whole periods out of a vowel that glides around %i Hz', (hz) => {
    const samples = vowel(6, (time) => hz * (1 + 0.15 * Math.sin(2 * Math.PI * time)));
    const { at, output } = call(samples, { receiver: { startLatency: '500ms' }, seconds: 5.5 });
    expect(Math.abs(at(5) - CALM_MS)).toBeLessThan(8);
    const periods = periodsOf(middleOf(output));
    const steps = periods.slice(1).map((period, index) => cents(period, periods[index]));
    expect(Math.max(...steps)).toBeLessThan(100);
    expect(cents((periods.length * RATE) / periods.reduce((sum, period) => sum + period), hz)).toBeLessThan(25);
    expect(steepest(middleOf(output))).toBeLessThan(1.05 * steepest(samples));
  });

  it.each(SEEDS)('keeps the level of chords and of noise, which have no period (seed %i)', (seed) => {
    const random = seededRandom(seed);
    const notes = [1, 1.26, 1.498, 1.888].map((ratio) =>
      tone(6 * RATE, { hz: ratio * 110 * seed, rate: RATE, gain: 0.1 }),
    );
    const chord = notes[0].map((_, n) => notes.reduce((sum, note) => sum + note[n], 0));
    let last = 0;
    for (const samples of [chord, chord.map(() => (last = 0.7 * last + 0.2 * (random() - 0.5)))]) {
      const { at, output } = call(samples, { receiver: { startLatency: '500ms' }, seconds: 5.5 });
      expect(Math.abs(at(5) - CALM_MS)).toBeLessThan(8);
      expect(rms(output.subarray(RATE, 4 * RATE)) / rms(samples)).toBeCloseTo(1, 1);
      expect(steepest(middleOf(output))).toBeLessThan(1.3 * steepest(samples));
    }
  });

  it('cuts all channels alike, even where they cancel', () => {
    const samples = tone(5 * RATE, { ...TONE, channels: 2 }).map((x, i) => (i % 2 ? -x : x));
    const options = { channels: 'stereo', packetEncoding: PCM.replace('mono', 'stereo'), seconds: 4.9 };
    const { at, output } = call(samples, { ...options, receiver: { startLatency: '300ms' } });
    const [left, right] = [0, 1].map((channel) => channelOf(output, channel, 2));
    expect(at(4.9)).toBeLessThan(CALM_MS + 4);
    expect(findBreaks(middleOf(left), TONE)).toEqual([]);
    expect(
      snrDb(
        right.map((x) => -x),
        left,
      ),
    ).toBeGreaterThan(70);
  });

  it('plays the same samples as another profile while it is at its target', () => {
    const [speech, responsive] = ['speech', 'responsive'].map(
      (latencyProfile) =>
        call(words(5, 0.003), { receiver: { latencyProfile, targetLatency: '40ms' }, seconds: 3 }).output,
    );
    expect(rms(speech)).toBeGreaterThan(0.05);
    expect(snrDb(speech, responsive)).toBe(Infinity);
  });

  it.each([1.5, 2.003, 2.507])('loses nothing of a stream that ends after %f s, in the midst of it', (seconds) => {
    const ending = tone(4 * PER_MS, { hz: 1000, rate: RATE, gain: 0.9 });
    const samples = concat([tone(Math.round(seconds * RATE), { ...TONE, gain: 0.2 }), ending]);
    const { output, simulation } = call(samples, { receiver: { startLatency: '500ms' }, seconds: 4 });
    const loudCount = (sound) => sound.filter((x) => Math.abs(x) > 0.5).length;
    expect(trimSilence(output).length).toBeLessThan(samples.length - 50 * PER_MS);
    expect(loudCount(output)).toBeGreaterThan(0.85 * loudCount(ending));
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('sinks under a reader that takes all that has arrived ahead of time', () => {
    // A period is longer than what arrives at a time.
    const low = { hz: 90, rate: RATE };
    const simulation = new Simulation({
      rate: RATE,
      channels: 'mono',
      fec: '',
      latencyProfile: 'speech',
      packetEncodings: [PCM],
      startLatency: '200ms',
    });
    simulation.addSender({ rate: RATE, channels: 'mono', samples: tone(6 * RATE, low), packetEncoding: PCM });
    const pipeline = simulation.receiver;
    const read = pipeline.read.bind(pipeline);
    const ring = new Float32Array(7 * RATE);
    let [played, filled, softDuration] = [0, 0, 0];
    pipeline.read = (frame, _, duration, timeMs) => {
      const dueMs = () => timeMs + (filled - played) / PER_MS;
      if (filled < played + duration) read(ring, filled, played + duration - filled, dueMs());
      filled = Math.max(filled, played + duration);
      const got = pipeline.readSoft(ring, filled, played + 90 * PER_MS - filled, dueMs());
      [filled, softDuration] = [filled + got, softDuration + got];
      frame.set(ring.subarray(played, (played += duration)));
    };
    simulation.run(5);
    expect(softDuration).toBeGreaterThan(3 * RATE);
    expect(simulation.metrics.queueLatencyMs).toBeLessThan(CALM_MS + 6);
    expect(findBreaks(middleOf(simulation.output), low)).toEqual([]);
  });
});

describe('the speech profile, between words', () => {
  const G711 = { packetEncoding: '0:pcmu/8000/mono', packetLength: '20ms', control: false };
  const cases = [
    ['room noise', 0.003, {}],
    ['loud noise', 0.015, {}],
    ['digital silence', 0, { control: false }],
    ['silence that the sender leaves out', 0, {}],
    ['G.711', 0.003, G711],
    [
      'G.711 that sends nothing in them',
      0,
      { ...G711, link: { drop: (_, index) => (20 * index) % 550 > 260 && (20 * index) % 550 < 520 } },
    ],
    ['Opus', 0.003, { codec: 'opus' }],
  ];

  it.each(cases)('takes its surplus out of pauses of %s, and leaves the words whole', (_, noise, options) => {
    for (const seed of SEEDS) {
      const samples = words(11, noise, seed);
      const { at, output, simulation } = call(samples, {
        ...options,
        receiver: { startLatency: '200ms' },
        seconds: 6.5,
      });
      const [sent, heard] = [rhythmOf(samples), rhythmOf(output)];
      expect(at(5)).toBeLessThan(45);
      expect(Math.abs(at(5) - simulation.metrics.targetLatencyMs)).toBeLessThan(4);
      expect(heard.words).toHaveLength(11);
      // A word's faint end can fall under the threshold a period sooner.
      const changes = heard.words.map((ms, index) => Math.abs(ms - sent.words[index]));
      expect(Math.max(...changes)).toBeLessThan(11);
      expect(changes.reduce((sum, ms) => sum + ms)).toBeLessThan(35);
      expect(Math.min(...heard.pauses)).toBeGreaterThan(120);
    }
  });

  it('tells the latency that is heard, while it sinks', () => {
    const samples = words(8, 0.003);
    const told = [];
    const during = (nowMs, _, simulation) => {
      if (nowMs > 0) return;
      const record = simulation.onFrame;
      simulation.onFrame = (frame) => (record(frame), told.push(simulation.sessions[0]?.metrics()));
    };
    const { output } = call(samples, { during, receiver: { startLatency: '500ms' }, seconds: 4.5 });
    const heardMs = rhythmOf(output).onsets;
    // The sender's first frame of 10 ms ends at 3.3 ms.
    const latencies = rhythmOf(samples).onsets.map((ms, index) => heardMs[index] - (ms - 6.7));
    expect(latencies[0] - latencies[7]).toBeGreaterThan(450);
    latencies.forEach((latencyMs, index) => {
      const { endToEndLatencyMs, queueLatencyMs } = told[Math.ceil(heardMs[index] / 10)];
      expect(Math.abs(endToEndLatencyMs - latencyMs)).toBeLessThan(2);
      // The path takes 1 ms, and a sample waits half a frame to be sent.
      expect(Math.abs(queueLatencyMs + 6 - latencyMs)).toBeLessThan(4);
    });
  });

  it('sinks while a caller who has said one word listens', () => {
    const samples = concat([words(1, 0), new Float32Array(5 * RATE), words(2, 0)]);
    const endOf = (sound) => sound.findLastIndex((x) => Math.abs(x) > 0.03);
    const { simulation, output } = call(samples, { receiver: { startLatency: '500ms' }, seconds: 7.5 });
    expect(rhythmOf(output).words.map((ms) => Math.round(ms / 20))).toEqual([12, 12, 12]);
    expect((endOf(output) - endOf(samples)) / PER_MS).toBeLessThan(CALM_MS + 10);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('plays the whole word after its output has slept', () => {
    const samples = concat([words(2, 0), new Float32Array(3 * RATE), words(6, 0)]);
    let slept = false;
    const during = (nowMs, _, simulation) => {
      if (nowMs === 3000) {
        slept = simulation.receiver.isSilent;
        simulation.receiver.sleep();
        simulation.blockedUntilMs = 4300;
      }
      if (nowMs === 4200) simulation.receiver.restartClock();
    };
    const { at, output } = call(samples, { during, seconds: 7.5 });
    expect(slept).toBe(true);
    expect(rhythmOf(output).words.map((ms) => Math.round(ms / 20))).toEqual(Array(8).fill(12));
    expect(at(4.5)).toBeGreaterThan(100);
    expect(at(7)).toBeLessThan(CALM_MS + 4);
  });
});

describe('the speech profile, on a network that changes', () => {
  it.each([100, 400, 800])(
    'plays what a stall of %i ms held up, keeps its session, and is back within 7 s',
    (stallMs) => {
      const during = (nowMs, { link }) => nowMs === 3000 && (link.stalledUntilMs = nowMs + stallMs);
      const { at, simulation } = call(tone(12 * RATE, TONE), { during, seconds: 11 });
      expect(at(5)).toBeGreaterThan(stallMs - 20);
      expect(at(10 + Math.floor(stallMs / 100) / 10)).toBeLessThan(CALM_MS + 4);
      expect(simulation.metrics.latePackets).toBeLessThan(3);
      expect(simulation.eventTypes).toEqual(['connect']);
    },
  );

  it.each(SEEDS)('grows ahead of rising jitter without a break, and sinks after it (seed %i)', (seed) => {
    const during = (nowMs, { link }) =>
      (link.jitterMs = nowMs < 8000 ? Math.min(Math.max(nowMs - 2000, 0) / 50, 80) : 0);
    const { at, output } = call(tone(19 * RATE, TONE), { during, receiver: { seed }, seconds: 18 });
    expect(at(8)).toBeGreaterThan(60);
    expect(at(18)).toBeLessThan(CALM_MS + 4);
    expect(findBreaks(middleOf(output), TONE)).toEqual([]);
  });

  it('grows ahead of a queue that fills on the path', () => {
    const during = (nowMs, { link }) => (link.delayMs = 1 + Math.min(Math.max(nowMs - 2000, 0) / 25, 80));
    const { at, output } = call(tone(19 * RATE, TONE), { during, seconds: 18 });
    expect(findBreaks(middleOf(output), TONE)).toEqual([]);
    expect(at(18)).toBeLessThan(CALM_MS + 4);
  });

  it('does not take a sender that pauses for a slow network', () => {
    const during = (nowMs, sender) => (sender.paused = nowMs >= 3000 && nowMs < 3300);
    const { between, output } = call(tone(6 * RATE, TONE), { during, seconds: 7 });
    expect(Math.max(...between(5.5, 6))).toBeLessThan(CALM_MS + 6);
    expect(findBreaks(middleOf(output), TONE).length).toBeLessThan(3);
  });

  it('stretches a surplus over a fixed latency away within 5 s', () => {
    const during = (nowMs, { link }) => nowMs === 2000 && (link.delayMs = 1);
    const options = { during, link: { delayMs: 300 }, control: false, receiver: { targetLatency: '40ms' } };
    const { at, output } = call(tone(8 * RATE, TONE), { ...options, seconds: 7 });
    expect(at(3)).toBeGreaterThan(150);
    expect(Math.abs(at(7) - 40)).toBeLessThan(4);
    expect(findBreaks(middleOf(output), TONE)).toEqual([]);
  });

  it.each([
    [20, 0],
    [80, 0],
    [20, 0.05],
    [80, 0.05],
  ])(
    'gives a default Opus call over a round trip of %i ms with a loss of %f a short FEC block',
    (roundTripMs, loss) => {
      const options = {
        codec: 'opus',
        link: { delayMs: roundTripMs / 2, loss },
        receiver: { fec: 'rs8m' },
        seconds: 10,
      };
      const { between, output } = call(tone(11 * RATE, TONE), options);
      expect(Math.max(...between(5, 10))).toBeLessThan(60);
      const sound = middleOf(output).subarray(100 * PER_MS);
      for (let n = 0; n + 400 < sound.length; n += 400)
        expect(fitTone(sound.subarray(n, n + 400), TONE.hz, RATE).sinadDb).toBeGreaterThan(20);
    },
  );
});

describe('the speech profile, where it cannot work', () => {
  it('is refused by a sender and by a receiver that plays in step', () => {
    const latencyProfile = 'speech';
    expect(() => new Simulation().addSender({ samples: [], latencyProfile })).toThrow(/give it to the receiver/);
    expect(() => new Simulation({ latencyProfile, latencyBackend: 'e2e' })).toThrow(/speech cannot keep in step/);
  });
});
