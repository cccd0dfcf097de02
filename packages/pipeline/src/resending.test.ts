import { Slice } from '@roc/core';
import { loadVorbis } from '@roc/native';
import { composeRtcp, parseRtcp } from '@roc/packet';
import { channelOf, countDifferences, findBreaks, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { House } from './simulation/house.fixture.js';
import { Simulation } from './simulation/simulation.fixture.js';
import { damagedMs, EXACT, outages, seeds, silentMs, stereoNoise } from './simulation/weather.fixture.js';

const NOISE = stereoNoise(3);
const TONE = tone(44100, { channels: 2 });
const sequenceNumberOf = (bytes) => (bytes[2] << 8) | bytes[3];
const requestsIn = (bytes) => parseRtcp(new Slice(bytes))?.filter(({ type }) => type === 'nack') ?? [];

function transfer(receiver, sender, seconds = 4) {
  const simulation = new Simulation({ ...EXACT, targetLatency: '200ms', ...receiver });
  const { pipeline } = simulation.addSender({ samples: NOISE, ...sender });
  return { simulation: simulation.run(seconds), sent: pipeline.metrics() };
}

/** A link that loses the source packets at some places of the stream `times` times each, and lists the requests. */
function losing(isLost, { times = 1, ...model } = {}) {
  const [drops, requested] = [new Map(), []];
  let first;
  const placeOf = (sequenceNumber) => (sequenceNumber - first) & 0xffff;
  const drop = (kind, _, bytes) => {
    if (kind === 'answer') requested.push(...requestsIn(bytes).flatMap((nack) => nack.sequenceNumbers.map(placeOf)));
    if (kind !== 'source') return false;
    first ??= sequenceNumberOf(bytes);
    const place = placeOf(sequenceNumberOf(bytes));
    drops.set(place, (drops.get(place) ?? 0) + 1);
    return isLost(place) && drops.get(place) <= times;
  };
  return { link: { delayMs: 5, drop, ...model }, requested };
}

describe('what is lost is resent, and every sample is heard', () => {
  const key = Buffer.alloc(30, 7);
  const slots = ['', 'rs8m', 'ldpc'].flatMap((fec) => [{ fec }, { fec, srtpKey: key }]);

  it.each(slots)('through outages longer than a FEC block, with $fec', ({ fec, srtpKey }) => {
    for (const seed of seeds(3)) {
      const link = { delayMs: 5, jitterMs: 1, isDown: outages(120, seed) };
      const { simulation, sent } = transfer({ seed, fec, srtpKey }, { link, srtpKey });
      expect(damagedMs(simulation, NOISE)).toBe(0);
      expect(simulation.metrics.resentPackets).toBeGreaterThan(20);
      expect(sent.resentPackets).toBeLessThan(2 * simulation.metrics.resentPackets);
      expect([simulation.eventTypes, simulation.log]).toEqual([['connect', 'bye'], []]);
    }
  });

  it.each(seeds(6))('when a third of all packets is lost, both ways and from the first on: seed %i', (seed) => {
    const { simulation } = transfer({ seed, targetLatency: '300ms' }, { link: { delayMs: 5, loss: 0.3 } });
    expect(damagedMs(simulation, NOISE)).toBe(0);
  });

  const codecs = ['pcmu', 'l24', 'opus', ...(typeof loadVorbis() === 'string' ? [] : ['vorbis'])];
  it.each(codecs)('in %s', (codec) => {
    const [clean, lossy] = [{}, { loss: 0.15 }].map((link) => transfer({ fec: '' }, { codec, link }).simulation);
    expect(lossy.metrics.resentPackets).toBeGreaterThan(10);
    expect(countDifferences(...[lossy, clean].map(({ output }) => trimSilence(output)))).toBe(0);
  });

  it.each([
    ['first', (place) => place < 12],
    ['last', (place) => place >= 590],
  ])("when a stream's %s packets are lost", (_, isLost) => {
    const { simulation } = transfer({ fec: '' }, { link: losing(isLost, { times: 2 }).link });
    expect(damagedMs(simulation, NOISE)).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  it('when the last packets before a pause are lost', () => {
    const simulation = new Simulation({ ...EXACT, targetLatency: '150ms', fec: '' });
    const sender = simulation.addSender({ samples: NOISE, link: losing((place) => place >= 195).link });
    simulation.run(1);
    sender.paused = true;
    const sentLength = 2 * 221 * sender.pipeline.metrics().sourcePackets;
    expect(countDifferences(trimSilence(simulation.run(1).output), NOISE.subarray(0, sentLength))).toBe(0);
  });

  it('across the wrap of the sequence numbers', () => {
    const { link } = losing((place) => place > 0 && place < 20);
    expect(damagedMs(transfer({ fec: '' }, { link, random: () => 0.99985 }).simulation, NOISE)).toBe(0);
  });

  it('in rooms that play in step', () => {
    const house = new House({ fec: '' });
    const links = [1, 2].map((seed) => ({ delayMs: 3, loss: 0.05, isDown: outages(100, seed) }));
    const rooms = links.map((link) => house.addRoom({ link, targetLatency: '400ms', plc: 'none' }));
    house.run(12);
    for (const { heard } of rooms) {
      const errorsMs = heard.filter(({ timeMs }) => timeMs > 3000).map(({ errorMs }) => Math.abs(errorMs));
      expect(Math.max(...errorsMs)).toBeLessThan(0.2);
    }
  });
});

describe('a receiver asks', () => {
  const isLost = (place) => place % 100 === 50;

  it('once for a packet whose answer comes, and again for one whose answer does not', () => {
    for (const times of [1, 3]) {
      const { link, requested } = losing(isLost, { times });
      expect(damagedMs(transfer({ fec: '' }, { link }).simulation, NOISE)).toBe(0);
      expect(requested.filter((place) => place === 350).length).toBeOneOf(times === 1 ? [1] : [3, 4]);
    }
  });

  it('not for what FEC will restore in good time', () => {
    const { link, requested } = losing(isLost);
    const { simulation } = transfer({}, { link, fecBlockRepair: 10 });
    expect([requested, simulation.metrics.repairedPackets, damagedMs(simulation, NOISE)]).toEqual([[], 6, 0]);
  });

  it('not when the answer would come too late', () => {
    const { link, requested } = losing((place) => place > 200 && isLost(place), { delayMs: 60 });
    transfer({ fec: '', targetLatency: '100ms' }, { link });
    expect(requested).toEqual([]);
  });

  it('seldom for packets that are only out of order', () => {
    const { simulation, sent } = transfer({ fec: '' }, { link: { jitterMs: 30 } });
    expect(damagedMs(simulation, NOISE)).toBe(0);
    expect(sent.resentPackets).toBeLessThan(15);
  });

  it('not for the past of a stream that it joins', () => {
    const { link, requested } = losing((place) => place < 200);
    transfer({ fec: '' }, { link });
    expect(requested).toEqual([]);
  });

  it('no more than twice for each packet that comes, whatever a sender claims to have sent', () => {
    const simulation = new Simulation({ fec: '', targetLatency: '2s' });
    let [isCut, requests] = [false, 0];
    const drop = (kind, _, bytes) => {
      if (kind === 'answer') requests += requestsIn(bytes).length;
      return isCut && kind === 'source';
    };
    simulation.addSender({ samples: TONE, loop: true, link: { drop } });
    isCut = simulation.run(0.05).sessions.length > 0;
    simulation.run(2);
    expect(requests).toSatisfy((count) => count > 10 && count <= 20 + 2 * 10);
  });

  it('not at all without `resending`', () => {
    const { link, requested } = losing(isLost);
    const { simulation } = transfer({ fec: '', resending: false }, { link });
    expect([requested, simulation.metrics.lostPackets]).toEqual([[], 6]);
  });
});

describe('resent packets', () => {
  it('leave the estimates of clock, jitter and latency as they are', () => {
    const [calm, lossy] = [() => false, (place) => place > 100 && place % 200 < 20].map((isLost) => {
      const simulation = new Simulation({ fec: '', targetLatency: '200ms', plc: 'none' });
      simulation.addSender({ samples: TONE, loop: true, ppm: 100, link: losing(isLost).link });
      expect(findBreaks(channelOf(simulation.run(20.8).output, 0, 2).subarray(11025))).toEqual([]);
      return simulation.metrics;
    });
    expect(lossy.resentPackets).toBeGreaterThan(350);
    expect(lossy.jitterMs).toBeCloseTo(calm.jitterMs, 1);
    expect(Math.abs(lossy.driftPpm - calm.driftPpm)).toBeLessThan(5);
    expect(Math.abs(lossy.queueLatencyMs - calm.queueLatencyMs)).toBeLessThan(0.5);
  });

  it.each(seeds(3))(
    'get the round trips that they need from `auto`, for as long as they need them: seed %i',
    (seed) => {
      const simulation = new Simulation({ seed, fec: '', plc: 'none', startLatency: '40ms' });
      const { link } = simulation.addSender({ samples: TONE, loop: true, link: { delayMs: 40, loss: 0.05 } });
      // Where a packet is still missing while the latency grows, the player waits for it.
      const { lostPackets } = simulation.run(2).metrics;
      expect([silentMs(simulation.run(18), 0) < 400, silentMs(simulation.run(30), 30)]).toEqual([true, 0]);
      expect(simulation.metrics.lostPackets - lostPackets).toBeLessThan(6);
      expect(simulation.metrics.queueLatencyMs).toSatisfy((ms) => ms > 240 && ms < 550);
      link.loss = 0;
      simulation.onFrame = () => undefined;
      const { targetLatencyMs } = simulation.metrics;
      expect(simulation.run(90).metrics.targetLatencyMs).toBeLessThan(targetLatencyMs - 40);
    },
  );
});

describe('forged requests', () => {
  it('cannot make a sender resend more than it sends, nor what is long past', () => {
    const simulation = new Simulation({ fec: '' });
    const sent = [];
    const drop = (kind, _, bytes) => void (kind === 'source' && sent.push(sequenceNumberOf(bytes)));
    const sender = simulation.addSender({ samples: TONE, loop: true, link: { drop } });
    simulation.run(5);
    const forge = (ssrc, sequenceNumbers) => {
      const packet = simulation.environment.packets.create(2048);
      composeRtcp([{ type: 'nack', ssrc, mediaSsrc: simulation.sessions[0].ssrc, sequenceNumbers }], packet.data);
      sender.answer(packet);
    };
    forge(1, sent.slice(0, 100));
    simulation.run(0.1);
    expect(sender.pipeline.metrics().resentPackets).toBe(0);

    const before = sender.pipeline.metrics().sourcePackets;
    for (let count = 0; count < 1000; count++) {
      forge(count, [...new Set(sent.slice(-200))]);
      simulation.run(0.01);
    }
    const { sourcePackets, resentPackets } = sender.pipeline.metrics();
    // As many again, and the burst of one second.
    expect(resentPackets - (sourcePackets - before)).toSatisfy((count) => count > 0 && count <= 200);
  });
});

describe('twenty receivers of a multicast group', () => {
  function listen(seed, linkOf, options = {}) {
    const house = new House({ seed, multicast: true, ...options });
    const receiver = { latencyBackend: 'niq', targetLatency: '250ms', plc: 'none' };
    const rooms = seeds(20).map((index) => house.addRoom({ ...receiver, link: linkOf(index) }));
    const lefts = rooms.map((room) => {
      const left = [];
      room.onFrame = (frame) => left.push(...channelOf(frame, 0, 2));
      return left;
    });
    house.run(3);
    for (const left of lefts)
      expect(findBreaks(Float32Array.from(left).subarray(24_000), { hz: 400, rate: 48_000 })).toEqual([]);
    return house.metrics;
  }

  it('that all miss the same packets get each resent once', () => {
    const isLost = (place) => place > 100 && place % 100 < 10;
    const sent = listen(1, (index) => losing(isLost, { delayMs: 1 + index / 5 }).link, { fec: '' });
    expect(sent.resentPackets).toBe(49);
  });

  it('that are all known to be ours get repair packets where those are fewer than the resends', () => {
    const sent = listen(1, () => ({ delayMs: 2, loss: 0.08 }), { adaptation: 'on' });
    expect((sent.repairPackets + sent.resentPackets) / sent.sourcePackets).toBeLessThan(0.55);
  });

  it.each(seeds(2))('that each lose their own hear everything: seed %i', (seed) => {
    const sent = listen(seed, (index) => ({
      delayMs: 2,
      loss: 0.05,
      isDown: index % 4 ? undefined : outages(80, seed + index),
    }));
    // Some may listen and never answer, so the FEC stays.
    expect(sent.repairPackets / sent.sourcePackets).toBeCloseTo(10 / 18, 1);
    expect(sent.resentPackets / sent.sourcePackets).toBeLessThan(0.5);
  });
});
