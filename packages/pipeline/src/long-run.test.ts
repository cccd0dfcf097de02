import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { slowIf, tone } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

/** For each sign of the drift. ROC_SOAK_HOURS=24 runs a day of each. */
const HOURS = Number(process.env.ROC_SOAK_HOURS ?? 1);

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function memoryBytes() {
  // Array buffers are freed in the background, which the second collection waits for.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

describe.each([500, -500])('at %i ppm', (ppm) => {
  const options = { ...slowIf(ppm < 0), timeout: HOURS * 600_000 };

  it(`runs for ${HOURS} h, across every wrap, with no underrun and flat memory`, options, () => {
    const simulation = new Simulation({ plc: 'none' });
    // NTP seconds wrap after ten minutes, the timestamp after ten seconds, and the other counters sooner.
    simulation.environment.unixOriginMs = Date.UTC(2036, 1, 7, 6, 28, 16) - 600_000;
    const link = { jitterMs: 8, drop: (kind, index) => kind !== 'control' && index % 23 === 0 };
    simulation.addSender({ samples: tone(44100, { channels: 2 }), loop: true, ppm, link, random: () => 0.9999 });

    // A sine obeys x[n] = 2 cos(ω) x[n-1] - x[n-2], so a single missing sample shows.
    const twiceCos = 2 * Math.cos((2 * Math.PI * 997) / 44100);
    let [before, last, breaks, silentFrames] = [0, 0, 0, 0];
    simulation.onFrame = (frame) => {
      for (let i = 0; i < frame.length; i += 2) {
        if (Math.abs(frame[i] - twiceCos * last + before) > 0.002) breaks++;
        before = last;
        last = frame[i];
      }
      if (last === 0 && before === 0) silentFrames++;
    };
    simulation.run(1);
    [breaks, silentFrames] = [0, 0];

    simulation.run(299);
    const warm = { memory: memoryBytes(), pool: simulation.buffers.allocatedBytes };
    simulation.run(HOURS * 3600 - 300);
    expect({ breaks, silentFrames, events: simulation.eventTypes }).toEqual({
      breaks: 0,
      silentFrames: 0,
      events: ['connect'],
    });
    expect(simulation.buffers.allocatedBytes).toBe(warm.pool);
    expect(memoryBytes() - warm.memory).toBeLessThan(1e6);
    expect(Math.abs(simulation.metrics.driftPpm - ppm)).toBeLessThan(10);
    expect(Math.abs(simulation.metrics.endToEndLatencyMs - simulation.metrics.targetLatencyMs)).toBeLessThan(6);
  });
});
