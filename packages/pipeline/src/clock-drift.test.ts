import { channelOf, countDifferences, findBreaks, fitTone, noise16, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const TONE = tone(44100, { channels: 2 });

/** The pitch offset and purity of the left channel in short windows from `from` to `to` seconds. */
function listen(simulation, from, to) {
  const left = channelOf(simulation.output, 0, 2);
  const fits = Array.from({ length: 12 }, (_, i) => {
    const start = Math.round((from + ((to - from) * i) / 12) * 44100);
    return fitTone(left.subarray(start, start + 4096), 997, 44100);
  });
  return {
    breaks: findBreaks(trimSilence(left).subarray(200, -200)).length,
    ppms: fits.map(({ hz }) => (hz / 997 - 1) * 1e6),
    sinadDb: Math.min(...fits.map(({ sinadDb }) => sinadDb)),
  };
}

const worst = (values, wanted) => Math.max(...values.map((value) => Math.abs(value - wanted)));

describe('a sender whose clock is off', () => {
  it.each([
    { ppm: 300, targetLatency: '40ms', jitterMs: 2, within: 10 },
    { ppm: 300, targetLatency: '20ms', jitterMs: 2, within: 10 },
    { ppm: -1000, targetLatency: '60ms', jitterMs: 20, within: 30 },
    { ppm: 3000, targetLatency: '100ms', jitterMs: 5, within: 30 },
    { ppm: -50, targetLatency: '200ms', jitterMs: 60, within: 50, latencyProfile: 'gradual' },
  ])('is followed without a click: $ppm ppm at $targetLatency', ({ ppm, jitterMs, within, ...options }) => {
    const simulation = new Simulation({ fec: '', plc: 'none', ...options });
    simulation.addSender({ samples: TONE, loop: true, ppm, frameMs: 5, link: { jitterMs } });
    const { breaks, ppms, sinadDb } = listen(simulation.run(45), 30, 44);
    expect(breaks).toBe(0);
    expect(worst(ppms, ppm)).toBeLessThan(within);
    expect(sinadDb).toBeGreaterThan(jitterMs > 5 ? 85 : 90);
    expect(Math.abs(simulation.metrics.driftPpm - ppm)).toBeLessThan(within);
    expect(simulation.log).toEqual([]);
  });

  it('is followed on a sound card that is off too, and reads in bursts', () => {
    const simulation = new Simulation({ targetLatency: '200ms', ppm: -200, burst: 4, plc: 'none', resending: false });
    simulation.addSender({ samples: TONE, loop: true, ppm: 200, link: { jitterMs: 10, loss: 0.05 } });
    const { breaks, ppms } = listen(simulation.run(45), 30, 44);
    expect(breaks).toBe(0);
    expect(worst(ppms, 400)).toBeLessThan(60);
  });

  it('keeps its pitch when the path gets a little longer, and later shorter', () => {
    const simulation = new Simulation({ targetLatency: '100ms', fec: '', plc: 'none' });
    const { link } = simulation.addSender({ samples: TONE, loop: true, ppm: 100, link: { delayMs: 5, jitterMs: 3 } });
    const drifts = [];
    for (const delayMs of [5, 13, 13, 2, 2]) {
      link.delayMs = delayMs;
      drifts.push(simulation.run(20).metrics.driftPpm);
    }
    expect(worst(drifts, 100)).toBeLessThan(40);
    expect(listen(simulation, 90, 99).breaks).toBe(0);
    expect(Math.abs(simulation.metrics.queueLatencyMs - 95)).toBeLessThan(6);
  });

  it('leaves digital silence exactly zero', () => {
    const simulation = new Simulation({ rate: 48000 });
    const samples = new Float32Array(2 * 44100 * 6);
    samples.set(TONE);
    simulation.addSender({ samples, ppm: 400, link: { loss: 0.3 } });
    const { output } = simulation.run(6);
    expect(trimSilence(output).length / 96000).toSatisfy((seconds) => seconds > 0.95 && seconds < 1.05);
  });

  it('stays bit-exact with the intact profile', () => {
    const samples = noise16(2 * 44100 * 30);
    const simulation = new Simulation({ latencyProfile: 'intact' });
    simulation.addSender({ samples, ppm: 500, link: { jitterMs: 10, loss: 0.03 } });
    expect(countDifferences(trimSilence(simulation.run(31).output), samples)).toBe(0);
  });

  it('costs an intact stream one pause when its queue has run dry, and no sample', () => {
    const samples = noise16(2 * 44100 * 30);
    const simulation = new Simulation({ latencyProfile: 'intact', targetLatency: '80ms', fec: '', plc: 'none' });
    simulation.addSender({ samples, ppm: -3000 });
    const heard = trimSilence(simulation.run(31).output);
    expect(heard.filter((sample, i) => sample === 0 && heard[i - 1] !== 0)).toHaveLength(1);
    expect(countDifferences(heard.filter(Boolean), samples)).toBe(0);
  });
});

describe('tuning on the sender', () => {
  it.each([400, -400])('holds the queue of an intact receiver at %i ppm', (ppm) => {
    const simulation = new Simulation({ latencyProfile: 'intact', targetLatency: '200ms', plc: 'none' });
    const link = { jitterMs: 5, loss: 0.03 };
    simulation.addSender({ samples: TONE, loop: true, ppm, link, latencyProfile: 'gradual', targetLatency: '150ms' });
    const { breaks, ppms, sinadDb } = listen(simulation.run(120), 100, 119);
    expect(Math.abs(simulation.metrics.queueLatencyMs - 150)).toBeLessThan(3);
    expect(breaks).toBe(0);
    expect(worst(ppms, ppm)).toBeLessThan(100);
    expect(sinadDb).toBeGreaterThan(80);
  });

  it('finds a latency by itself, between its bounds', () => {
    const simulation = new Simulation({ latencyProfile: 'intact', plc: 'none' });
    simulation.addSender({ samples: TONE, loop: true, link: { jitterMs: 5, loss: 0.03 }, latencyProfile: 'gradual' });
    expect(listen(simulation.run(120), 100, 119).breaks).toBe(0);
    expect(simulation.metrics.queueLatencyMs).toSatisfy((ms) => ms > 100 && ms < 150);
  });

  it('says when it has no control endpoint to work with', () => {
    const options = { samples: TONE, control: false, latencyProfile: 'gradual' };
    expect(() => new Simulation().addSender(options)).toThrow(/latencyProfile: .*control/);
  });
});
