import { channelOf, findBreaks, tone } from '@roc/test-support';
import { expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const TONE = tone(44100, { channels: 2 });

function play(receiver, sender) {
  const simulation = new Simulation({ lowLatency: true, frameMs: 1, plc: 'none', ...receiver });
  const { pipeline } = simulation.addSender({ lowLatency: true, frameMs: 1, samples: TONE, loop: true, ...sender });
  const heard = channelOf(simulation.run(5).output, 0, 2);
  return { simulation, heard, sent: pipeline.metrics() };
}

it.each([
  ['', 7],
  ['rs8m', 12],
  ['ldpc', 12],
])('`lowLatency` with FEC "%s" plays a wired network within %i ms, with no glitch or advice', (fec, mostMs) => {
  const drop = (kind, index) => fec && kind === 'source' && index % 97 === 96;
  const { simulation, heard } = play({ fec }, { link: { delayMs: 0.2, jitterMs: 0.5, drop } });
  expect([findBreaks(heard.subarray(2205)), simulation.log]).toEqual([[], []]);
  expect(simulation.metrics.queueLatencyMs).toBeLessThan(mostMs);
});

it('takes the shortest packets that Opus has', () => {
  const packetEncoding = '101:opus/48000/stereo';
  const { sent } = play({ fec: '', packetEncodings: [packetEncoding] }, { packetEncoding });
  expect(sent.sourcePackets / 5).toBeCloseTo(400, -1);
});

it('gives way to the options that are set', () => {
  const { simulation, sent } = play({ targetLatency: '80ms' }, { packetLength: '5ms', fecBlockRepair: 8 });
  expect(simulation.metrics.targetLatencyMs).toBe(80);
  expect([Math.round(sent.sourcePackets / 50), Math.round(sent.repairPackets / sent.sourcePackets)]).toEqual([20, 2]);
});
