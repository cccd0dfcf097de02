import { Slice } from '@roc/core';
import { parseRtcp } from '@roc/packet';
import { countDifferences, slowIf, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Bottleneck } from './simulation/link.fixture.js';
import { Simulation } from './simulation/simulation.fixture.js';
import { damagedMs, EXACT, kbitOver, outages, seeds, silentMs, stereoNoise } from './simulation/weather.fixture.js';

const NOISE = stereoNoise(10);
/** 16-bit stereo with its headers and reports, and that with blocks of 18 + 10. */
const BARE_KBIT = 1510;
const FIXED_KBIT = 2325;

/** The path is calm for half a second. */
function weather(seed, targetLatency, model, { fec = 'rs8m', ...options } = {}) {
  const simulation = new Simulation({ ...EXACT, seed, fec, targetLatency });
  const link = { delayMs: model.delayMs ?? 5, jitterMs: 1 };
  const sender = simulation.addSender({ samples: NOISE, link, ...options });
  simulation.run(0.5);
  Object.assign(link, model);
  const kbit = kbitOver(simulation.run(4.5), sender, 4.9);
  const { protectionOverhead } = simulation.metrics;
  return { simulation: simulation.run(1), kbit, protectionOverhead, sender };
}

describe('protection follows the path', () => {
  it.each(['60ms', '200ms'])('there is none on a calm, short one, at %s', (latency) => {
    const { simulation, kbit, protectionOverhead } = weather(1, latency, {});
    expect([damagedMs(simulation, NOISE), simulation.log]).toEqual([0, []]);
    expect(kbit).toBeLessThan(BARE_KBIT + 60);
    expect(protectionOverhead).toBeLessThan(0.01);
  });

  it.each(seeds(3))('outages are left to resending: seed %i', (seed) => {
    const { simulation, kbit } = weather(seed, '200ms', { isDown: outages(120, seed) });
    expect(damagedMs(simulation, NOISE)).toBe(0);
    expect(kbit).toBeLessThan(1.15 * BARE_KBIT);
  });

  it.each(seeds(3))('blocks become short where the latency is: seed %i', (seed) => {
    const { simulation } = weather(seed, '60ms', { loss: 0.2 });
    expect(damagedMs(simulation, NOISE, 2)).toBeLessThan(11);
  });

  it.each(['rs8m', 'ldpc'])('%s repairs in advance where a resend would come too late', (fec) => {
    for (const seed of seeds(3)) {
      const { simulation, kbit, protectionOverhead } = weather(seed, '120ms', { delayMs: 60, loss: 0.05 }, { fec });
      expect([damagedMs(simulation, NOISE, 2), simulation.metrics.resentPackets < 5]).toEqual([0, true]);
      expect(Math.abs(kbit / BARE_KBIT - 1 - protectionOverhead)).toBeLessThan(0.2);
    }
  });

  it('bursts get more repair than the same loss in single packets', () => {
    const [single, bursts] = [undefined, 3].map((burstLength) =>
      weather(1, '200ms', { delayMs: 120, loss: 0.03, burstLength }),
    );
    expect(bursts.kbit).toBeGreaterThan(1.1 * single.kbit);
  });

  it.each(seeds(4))('from calm to bad and back: seed %i', (seed) => {
    const samples = stereoNoise(45);
    const simulation = new Simulation({ ...EXACT, seed, targetLatency: '150ms' });
    const sender = simulation.addSender({ samples, link: { delayMs: 10, jitterMs: 2 } });
    const calm = kbitOver(simulation.run(3), sender, 2);
    Object.assign(sender.link, { loss: 0.15, jitterMs: 8 });
    const bad = kbitOver(simulation, sender, 8);
    Object.assign(sender.link, { loss: 0, jitterMs: 2 });
    const calmAgain = kbitOver(simulation.run(28), sender, 3);
    expect(damagedMs(simulation.run(2), samples)).toBe(0);
    expect(Math.max(calm, calmAgain)).toBeLessThan(1.07 * BARE_KBIT);
    expect(bad).toBeGreaterThan(1.15 * BARE_KBIT);
  });

  it.each(seeds(3))('a longer route with loss is not taken for congestion for long: seed %i', (seed) => {
    const simulation = new Simulation({ ...EXACT, seed, targetLatency: '300ms' });
    const { link } = simulation.addSender({ samples: NOISE, link: { delayMs: 5 } });
    simulation.run(2);
    Object.assign(link, { delayMs: 60, loss: 0.1 });
    expect(damagedMs(simulation.run(9), NOISE, 5)).toBe(0);
  });
});

describe('the stream stays as it was set up', () => {
  it.each([
    ['with a fixed block', {}, { fecBlockRepair: 10 }],
    ['with `adaptation` off', {}, { adaptation: 'off' }],
    ['towards a receiver that does not ask', { resending: false }, {}],
    ['without a control endpoint', {}, { control: false }],
  ])('%s', (_, receiver, options) => {
    const simulation = new Simulation(receiver);
    const { pipeline } = simulation.addSender({ samples: NOISE, ...options });
    simulation.run(3);
    const { sourcePackets, repairPackets } = pipeline.metrics();
    expect(repairPackets).toBe(10 * Math.floor(sourcePackets / 18));
  });

  it('and tells a receiver that does not ask nothing of its own, once it has answered', () => {
    const simulation = new Simulation({ resending: false });
    const types = new Set();
    const drop = (kind, _, bytes) => {
      if (kind === 'control' && simulation.nowMs > 500)
        for (const { type } of parseRtcp(new Slice(bytes))) types.add(type);
    };
    simulation.addSender({ samples: NOISE, link: { drop } });
    simulation.run(3);
    expect([...types]).toEqual(['sr', 'xr', 'sdes']);
  });

  it('again when the receiver stops answering', () => {
    const simulation = new Simulation();
    const sender = simulation.addSender({ samples: NOISE });
    expect(kbitOver(simulation.run(1), sender, 1)).toBeLessThan(BARE_KBIT);
    sender.link.drop = (kind) => kind === 'answer';
    expect(kbitOver(simulation.run(2.5), sender, 1.8)).toBeCloseTo(FIXED_KBIT, -2);
  });

  it('in the length of its blocks, where only that is fixed', () => {
    const lengths = new Set();
    const drop = (kind, _, bytes) => void (kind === 'source' && lengths.add(bytes.at(-1)));
    const simulation = new Simulation({ targetLatency: '60ms' });
    const sender = simulation.addSender({ samples: NOISE, fecBlockSource: 5, link: { drop } });
    expect(kbitOver(simulation.run(3), sender, 1)).toBeLessThan(BARE_KBIT);
    expect([...lengths]).toEqual([5]);
  });
});

describe('on a congested path', () => {
  const OPUS = { codec: 'opus', bitrate: '256k', samples: NOISE, loop: true };

  for (const seed of seeds(8)) {
    it(`Opus goes down when a bottleneck halves, plays on, and comes back: seed ${seed}`, slowIf(seed > 2), () => {
      const simulation = new Simulation({ seed, targetLatency: '300ms', plc: 'none' });
      const bottleneck = new Bottleneck(360);
      const sender = simulation.addSender({ ...OPUS, link: { delayMs: 10, jitterMs: 2, bottleneck } });
      const wide = kbitOver(simulation.run(2 + seed / 20), sender, 2);
      bottleneck.kbit = 180;
      const { dropped } = (simulation.run(3), bottleneck);
      const narrow = kbitOver(simulation, sender, 12);
      expect(bottleneck.dropped - dropped).toBeLessThan(12);
      bottleneck.kbit = 360;
      const wideAgain = kbitOver(simulation.run(12), sender, 2);
      expect(silentMs(simulation, 1)).toBeLessThan(400);
      expect(silentMs(simulation, 7)).toBe(0);
      expect(narrow).toSatisfy((kbit) => kbit > 140 && kbit < 195);
      expect(wideAgain).toBeGreaterThan(0.95 * wide);
    });
  }

  for (const seed of seeds(8)) {
    it(`two streams that share it both play on, at like rates: seed ${seed}`, slowIf(seed > 2), () => {
      const bottleneck = new Bottleneck(400);
      const simulation = new Simulation({ seed, targetLatency: '300ms', plc: 'none' });
      // Each has a channel of the output to itself.
      const [first, second] = [0, 1].map((channel) => () => {
        const samples = NOISE.map((sample, index) => (index % 2 === channel ? sample / 2 : 0));
        return simulation.addSender({ ...OPUS, samples, link: { delayMs: 5 + 10 * channel, jitterMs: 2, bottleneck } });
      });
      const senders = [first(), (simulation.run(2 + seed / 20), second())];
      simulation.run(4);
      const unheard = () =>
        simulation.sessions.map((session) => session.metrics()).map((each) => each.lostPackets + each.latePackets);
      const [unheardBefore, bytesBefore] = [
        unheard(),
        (simulation.run(10), senders.map(({ trafficBytes }) => trafficBytes)),
      ];
      simulation.run(10);
      for (const [index, count] of unheard().entries()) expect(count - unheardBefore[index]).toBeLessThan(10);
      const kbits = senders.map(({ trafficBytes }, index) => (8 * (trafficBytes - bytesBefore[index])) / 10_000);
      expect(Math.min(...kbits)).toBeGreaterThan(120);
      expect(simulation.eventTypes).toEqual(['connect', 'connect']);
    });
  }

  it('PCM that fits gets only the repair that fits beside it', () => {
    const bottleneck = new Bottleneck(1900);
    const { simulation, kbit } = weather(1, '200ms', { delayMs: 100, loss: 0.1, bottleneck });
    expect(kbit).toBeLessThan(2000);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it.each([60, 3])(
    'PCM that does not fit gets no repair and next to no resends, behind a queue of %i ms',
    (queueMs) => {
      const { sender } = weather(1, '200ms', { bottleneck: new Bottleneck(1200, queueMs) }, { loop: true });
      expect(sender.pipeline.metrics().protectionOverhead).toBeLessThan(0.04);
    },
  );
});

describe('a receiver learns the encoding', () => {
  const samples = stereoNoise(1);
  function play(receiver, sender, seconds = 2) {
    const simulation = new Simulation({ ...EXACT, ...receiver });
    simulation.addSender({ samples, ...sender });
    return simulation.run(seconds);
  }
  const warningsOf = ({ log }) => log.filter((line) => !line.startsWith('converting'));
  const losingReports = (count) => ({ drop: (kind, index) => kind === 'control' && index < count });

  it.each([
    ['opus', '111:opus/48000/stereo', undefined],
    ['opus', '111:opus/48000/stereo', Buffer.alloc(30, 7)],
    ['l24', '113:pcm@s24_be/48000/stereo', undefined],
    ['99:pcm@f32_be/44100/stereo', '99:pcm@f32_be/44100/stereo', undefined],
  ])('%s, and loses no audio though the first reports are lost', (codec, encoding, srtpKey) => {
    const told = play({ packetEncodings: [encoding], srtpKey }, { codec, srtpKey });
    const learnt = play({ srtpKey }, { codec, srtpKey, link: losingReports(3) });
    expect([learnt.sessions.map((session) => session.encoding), warningsOf(learnt)]).toEqual([[encoding], []]);
    const heard = trimSilence(learnt.output);
    expect(heard.length).toBeGreaterThanOrEqual(samples.length);
    expect(
      countDifferences(heard.subarray(0, samples.length), trimSilence(told.output).subarray(0, samples.length)),
    ).toBe(0);
  });

  it.each([1010, 1210, 1410])('without a warning when it starts %i ms after the sender', (startMs) => {
    const link = { isDown: (timeMs) => timeMs < startMs };
    const simulation = play({}, { codec: 'opus', bitrate: 32_000, loop: true, link });
    expect([simulation.eventTypes, warningsOf(simulation)]).toEqual([['connect'], []]);
  });

  it('of each sender by itself', () => {
    const simulation = new Simulation();
    for (const codec of ['100:opus/48000/mono', '100:pcm@s24_be/48000/stereo'])
      simulation.addSender({ samples, codec });
    expect(
      simulation
        .run(1)
        .sessions.map(({ encoding }) => encoding)
        .sort(),
    ).toEqual(['100:opus/48000/mono', '100:pcm@s24_be/48000/stereo']);
  });

  it('and says what is missing where no report comes', () => {
    expect(warningsOf(play({}, { codec: 'opus', control: false }))).toEqual([
      expect.stringMatching(/payload type 111/),
    ]);
  });

  it('and refuses a name that it does not know, or two ways to say it', () => {
    expect(() => play({}, { codec: 'mp3' })).toThrow(/codec: .*mp3.* is not a known codec; use pcm, l24, opus/);
    expect(() => play({}, { codec: 'opus', packetEncoding: '100:opus/48000/mono' })).toThrow(/give only one/);
  });
});
