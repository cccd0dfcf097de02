import { tone } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const TONE = tone(44100, { channels: 2 });

describe('metrics', () => {
  it.each([0, 5 * 3_600_000])('agree at both ends with the link, with wall clocks %i ms apart', (clockOffsetMs) => {
    const simulation = new Simulation({ targetLatency: '150ms', deviceLatencyMs: 25, resending: false });
    let dropped = 0;
    const link = {
      delayMs: 20,
      jitterMs: 1,
      drop: (kind, index) => kind === 'source' && index % 50 === 7 && ++dropped,
    };
    const { pipeline } = simulation.addSender({ samples: TONE, loop: true, ppm: 150, link, clockOffsetMs });
    simulation.run(40);
    const [report] = pipeline.metrics().receivers;
    for (const metrics of [simulation.metrics, report]) {
      expect(Math.abs(metrics.queueLatencyMs - 145)).toBeLessThan(5);
      expect(Math.abs(metrics.endToEndLatencyMs - (20 + 152.5 + 25))).toBeLessThan(1);
      expect(Math.abs(metrics.roundTripMs - 41)).toBeLessThan(1.1);
      expect(Math.abs(metrics.driftPpm - 150)).toBeLessThan(10);
      expect(metrics.jitterMs).toSatisfy((ms) => ms > 3 && ms < 7);
      expect(Math.abs(metrics.expectedPackets - pipeline.metrics().sourcePackets)).toBeLessThan(100);
      expect(Math.abs(metrics.lostPackets - dropped)).toBeLessThanOrEqual(2);
      expect(Math.abs(metrics.repairedPackets - dropped)).toBeLessThanOrEqual(3);
      expect(metrics).toMatchObject({ latePackets: 0, targetLatencyMs: 150 });
    }
    expect(report.cname).toMatch(/^[\da-f-]{36}$/);
    expect(simulation.sessions[0].cname).toMatch(/^[\da-f-]{36}$/);
  });

  it('tell late packets from lost and duplicated ones', () => {
    const simulation = new Simulation({ targetLatency: '100ms', fec: '', resending: false });
    const { link } = simulation.addSender({ samples: TONE, loop: true, link: { duplicates: 0.3 } });
    simulation.run(1);
    link.delayMs = 300;
    simulation.run(0.02);
    link.delayMs = 1;
    expect(simulation.run(1).metrics).toMatchObject({ latePackets: 4, lostPackets: 0 });
  });

  it('leave unknown what needs RTCP, when there is none', () => {
    const simulation = new Simulation();
    simulation.addSender({ samples: TONE, loop: true, control: false });
    expect(simulation.run(2).metrics).toMatchObject({ roundTripMs: NaN, endToEndLatencyMs: NaN });
  });
});
