import { channelOf, countDifferences, findBreaks, noise16, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

// It is sent two packets at a time, so on average they wait 5 ms less than the target.
const TONE = tone(44100, { channels: 2 });

/** The runs of silence between the first sound and the last, as [start, length] in ms. */
function silences({ output }) {
  const left = channelOf(output, 0, 2);
  const runs = [];
  let quietSince;
  for (let n = left.findIndex((sample) => Math.abs(sample) > 0.01); n < left.length; n++) {
    if (left[n] === 0) quietSince ??= n;
    else if (quietSince !== undefined && n - quietSince > 5) runs.push([quietSince / 44.1, (n - quietSince) / 44.1]);
    if (left[n] !== 0) quietSince = undefined;
  }
  return runs;
}

function streaming(receiver, sender = {}) {
  const simulation = new Simulation({ plc: 'none', ...receiver });
  return { simulation, sender: simulation.addSender({ samples: TONE, loop: true, link: {}, ...sender }) };
}

describe('after a stall', () => {
  const cases = [120, 180, 240, 600, 3000].flatMap((stallMs) => [
    [stallMs, ''],
    [stallMs, 'rs8m'],
  ]);

  it.each(cases)('of %i ms (FEC "%s"), what is stale is dropped, once', (stallMs, fec) => {
    const { simulation, sender } = streaming({ targetLatency: '100ms', fec });
    simulation.run(3);
    sender.link.stalledUntilMs = simulation.nowMs + stallMs;
    const runs = silences(simulation.run(8));
    expect(runs).toHaveLength(1);
    expect(runs[0][1] - (stallMs - 100)).toSatisfy((ms) => ms > -10 && ms < 25);
    expect(Math.abs(simulation.metrics.queueLatencyMs - 95)).toBeLessThan(5);
    expect(simulation.sessions.length).toBeLessThanOrEqual(2);
  });

  it('of the reader, the latency is back at once', () => {
    const { simulation } = streaming({ targetLatency: '150ms' });
    simulation.run(3).blockedUntilMs = 5000;
    simulation.run(3);
    expect(Math.abs(simulation.metrics.queueLatencyMs - 150)).toBeLessThan(15);
    expect(findBreaks(channelOf(simulation.output, 0, 2).subarray(11025, -11025)).length).toBeLessThanOrEqual(1);
    expect(simulation.eventTypes).toEqual(['connect']);
  });
});

describe('a sender that pauses', () => {
  const cases = [90, 100, 130, 200, 230, 260, 2000].flatMap((pauseMs) =>
    ['intact', 'auto'].map((profile) => [pauseMs, profile]),
  );

  it.each(cases)('for %i ms is heard again within the latency (%s)', (pauseMs, latencyProfile) => {
    const { simulation, sender } = streaming({ targetLatency: '100ms', fec: '', latencyProfile });
    simulation.run(3);
    sender.paused = true;
    simulation.run(pauseMs / 1000);
    sender.paused = false;
    const [start, length] = silences(simulation.run(3))[0];
    expect(start + length).toBeLessThan(3000 + pauseMs + 100 + 15);
    expect(Math.abs(simulation.metrics.queueLatencyMs - 95)).toBeLessThan(8);
  });

  it('for just under the latency is not chopped up for long', () => {
    const { simulation, sender } = streaming({ targetLatency: '200ms', fec: '' });
    simulation.run(3);
    sender.paused = true;
    simulation.run(0.19);
    sender.paused = false;
    expect(silences(simulation.run(3)).length).toSatisfy((count) => count > 0 && count <= 5);
  });

  it.each([150, 200, 400])('for %i ms loses no sample, and does not raise an adaptive latency', (pauseMs) => {
    const samples = noise16(2 * 44100 * 4);
    const options = { startLatency: '100ms', fec: '', latencyProfile: 'intact' };
    const { simulation, sender } = streaming(options, { samples, loop: false });
    simulation.run(2);
    sender.paused = true;
    simulation.run(pauseMs / 1000);
    sender.paused = false;
    expect(countDifferences(simulation.run(3).output.filter(Boolean), samples)).toBe(0);
    expect(simulation.metrics.targetLatencyMs).toBe(100);
  });
});

describe('a sender that restarts on the same port', () => {
  const restart = (second) => {
    const { simulation, sender } = streaming(
      { targetLatency: '150ms', latencyProfile: 'intact' },
      { port: 7, random: () => 0.25 },
    );
    simulation.run(2);
    sender.stopped = true;
    const samples = noise16(2 * 44100);
    simulation.run(0.1).addSender({ samples, port: 7, ...second });
    const heard = simulation.run(2).output.subarray(2 * 44.1 * 2180);
    expect(heard.findIndex(Boolean) / 88.2 + 2180).toBeLessThan(2100 + 150 + 20);
    return [trimSilence(heard), samples];
  };

  it('with a new SSRC is heard whole, within the latency', () => {
    expect(countDifferences(...restart({ link: { loss: 0.1 } }))).toBe(0);
  });

  it('with the same SSRC but new timestamps is too', () => {
    let draws = 0;
    expect(countDifferences(...restart({ random: () => (draws++ === 0 ? 0.25 : 0.7) }))).toBe(0);
  });
});

describe('adaptive latency', () => {
  const settle = (receiver, link, seconds = 120) => {
    const { simulation } = streaming(receiver, { link });
    return simulation.run(seconds);
  };

  it('sinks to what a calm network needs, without a click', () => {
    const simulation = settle({ fec: '' }, { jitterMs: 2 });
    expect(simulation.metrics.queueLatencyMs).toBeLessThan(35);
    expect(findBreaks(channelOf(simulation.output, 0, 2).subarray(11025))).toEqual([]);
  });

  it('leaves room for the FEC block, and does not grow on loss', () => {
    const [calm, lossy] = [0, 0.08].map((loss) => settle({}, { jitterMs: 2, loss }, 70));
    expect(lossy.metrics.targetLatencyMs).toSatisfy((ms) => ms > 100 && ms < 125);
    expect(Math.abs(lossy.metrics.targetLatencyMs - calm.metrics.targetLatencyMs)).toBeLessThan(1);
    expect(lossy.metrics.lostPackets - lossy.metrics.repairedPackets).toBeLessThan(10);
    expect(settle({ fec: '', resending: false }, { loss: 0.2, burstLength: 6 }).metrics.targetLatencyMs).toBeLessThan(
      35,
    );
  });

  it('grows at the start for a long FEC block', () => {
    const { simulation } = streaming({}, { fecBlockSource: 100, fecBlockRepair: 50, link: { loss: 0.1 } });
    expect(silences(simulation.run(10))).toEqual([]);
    expect(simulation.metrics.targetLatencyMs).toBeGreaterThan(510);
  });

  it.each([{ frameMs: 60 }, { burst: 6 }])("leaves room for the output's own buffering: %o", (output) => {
    const simulation = settle({ fec: '', ...output }, { jitterMs: 2 });
    expect(silences(simulation)).toEqual([]);
    expect(simulation.metrics.queueLatencyMs).toBeLessThan(100);
  });

  it('grows when packets come late, and shrinks again when the network calms', () => {
    const { simulation, sender } = streaming({ fec: '', startLatency: '30ms' });
    simulation.run(10);
    sender.link.jitterMs = 120;
    simulation.run(30);
    expect(simulation.metrics.targetLatencyMs).toSatisfy((ms) => ms > 130 && ms < 200);
    sender.link.jitterMs = 1;
    simulation.run(160);
    expect(simulation.metrics.queueLatencyMs).toBeLessThan(40);
    expect(silences(simulation).filter(([start]) => start > 15_000)).toEqual([]);
    expect(simulation.eventTypes).toEqual(['connect']);
  });

  it.each([150, 500])('learns to ride out stalls of %i ms that keep coming', (stallMs) => {
    const { simulation, sender } = streaming({ fec: '', startLatency: '50ms' });
    for (let i = 0; i < 10; i++) sender.link.stalledUntilMs = simulation.run(10).nowMs + stallMs;
    expect(silences(simulation.run(10)).filter(([start]) => start > 35_000)).toEqual([]);
  });

  it('keeps to its bounds, and says when the upper one is too low', () => {
    const bounds = { fec: '', minLatency: '60ms', maxLatency: '80ms' };
    expect(settle(bounds, {}, 30).metrics.targetLatencyMs).toBe(60);
    const simulation = settle(bounds, { jitterMs: 90 }, 10);
    expect(simulation.metrics.targetLatencyMs).toBe(80);
    expect(simulation.log).toEqual([expect.stringMatching(/too late for a latency of 80ms; raise `maxLatency`/)]);
  });
});

describe('the watchdog', () => {
  it('starts a session afresh when late packets have broken it up for two seconds', () => {
    const { simulation } = streaming({ targetLatency: '40ms', fec: '' }, { link: { jitterMs: 80 } });
    const { type, timeMs } = simulation.run(3).events[1];
    expect([type, timeMs > 2000]).toEqual(['choppy', true]);
  });

  it('leaves a session alone that only loses packets', () => {
    const { simulation } = streaming({ targetLatency: '100ms', fec: '' }, { link: { loss: 0.4 } });
    expect(simulation.run(10).eventTypes).toEqual(['connect']);
  });

  it.each([
    ['1s', ['connect', 'timeout']],
    ['never', ['connect']],
  ])('waits for %s if told to', (noPlayTimeout, events) => {
    const { simulation, sender } = streaming({ targetLatency: '100ms', noPlayTimeout });
    simulation.run(1);
    sender.paused = true;
    expect(simulation.run(1.05).eventTypes).toEqual(['connect']);
    expect(simulation.run(0.1).eventTypes).toEqual(events);
  });
});
