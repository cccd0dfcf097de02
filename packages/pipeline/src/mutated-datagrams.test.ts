import { Slice } from '@roc/core';
import { loadVorbis } from '@roc/native';
import { composeRtcp, parseRtcp } from '@roc/packet';
import { applyEdits, byteEdits, checkProperty, tone, concat, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Subtype } from './control/app-packet.js';
import { Simulation } from './simulation/simulation.fixture.js';

const ENCODINGS = ['100:pcm@s24_be/48000/mono', '100:opus/48000/stereo'];
if (typeof loadVorbis() !== 'string') ENCODINGS.push('100:vorbis/44100/stereo');

test('mutated datagrams of every kind, both ways, throw nothing and leave the output within full scale', () => {
  const samples = tone(44_100);
  const damages = fc.array(
    fc.record({
      kind: fc.constantFrom('source', 'repair', 'control', 'answer'),
      period: fc.integer({ min: 1, max: 20 }),
      edits: byteEdits(24, 2),
    }),
    { minLength: 1, maxLength: 4 },
  );
  const setups = fc.record({
    packetEncoding: fc.constantFrom(...ENCODINGS),
    fec: fc.constantFrom('', 'rs8m', 'ldpc'),
    latencyBackend: fc.constantFrom('niq', 'e2e'),
    seed: fc.nat(),
  });
  let heardCount = 0;
  const property = fc.property(setups, damages, ({ packetEncoding, ...options }, damages) => {
    const simulation = new Simulation({ ...options, packetEncodings: [packetEncoding], targetLatency: '400ms' });
    let peak = 0;
    simulation.onFrame = (frame) => {
      for (let at = 0; at < frame.length; at++) peak = Math.max(peak, Math.abs(frame[at]));
    };
    const drop = (kind, index, bytes) => {
      const damage = damages.find((each) => each.kind === kind && index % each.period === each.period >> 1);
      if (damage) applyEdits(bytes, damage.edits).copy(bytes);
      return false;
    };
    simulation.addSender({ samples, loop: true, packetEncoding, link: { loss: 0.05, drop } });
    withinMemory(64 * 2 ** 20, () => simulation.run(1.2));
    simulation.receiver.removeSlot(simulation.slot, simulation.nowMs);
    expect(peak).toBeLessThanOrEqual(1);
    if (peak > 0) heardCount++;
  });
  checkProperty(property, { seed: 3550, numRuns: 12 });
  expect(heardCount).toBeGreaterThan(0);
});

test('any word in a notice, a path report or a request throws nothing, and the sound goes on afterwards', () => {
  const sound = tone(22_050, { channels: 2 });
  const samples = concat([sound, new Float32Array(2 * 66_150), sound, sound, sound]);
  const value = fc.oneof(fc.constantFrom(0, 1, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff), fc.noBias(fc.nat(0xffff_ffff)));
  const damages = fc.array(fc.record({ at: fc.nat(11), period: fc.integer({ min: 1, max: 5 }), value }), {
    minLength: 1,
    maxLength: 4,
  });
  const setups = fc.record({
    codec: fc.constantFrom('pcmu', 'opus'),
    fec: fc.constantFrom('', 'rs8m', 'ldpc'),
    kind: fc.constantFrom('control', 'answer'),
    seed: fc.nat(),
  });
  const property = fc.property(setups, damages, ({ codec, kind: damagedKind, ...options }, damages) => {
    const simulation = new Simulation({ ...options, targetLatency: '200ms' });
    const drop = (kind, index, bytes) => {
      if (kind !== damagedKind || simulation.nowMs > 2400) return false;
      const compound = parseRtcp(new Slice(bytes));
      for (const { at, value } of damages.filter(({ period }) => index % period === 0)) {
        for (const { subtype, words, sequenceNumbers } of compound) {
          if (subtype === Subtype.StreamNotice || subtype === Subtype.PathReport) words[at % words.length] = value;
          if (sequenceNumbers?.length === 1) sequenceNumbers[0] = value & 0xffff;
        }
      }
      composeRtcp(compound, new Slice(bytes));
      return false;
    };
    simulation.addSender({ samples, codec, link: { loss: 0.05, drop } });
    withinMemory(64 * 2 ** 20, () => simulation.run(3.4));
    const peak = simulation.output.subarray(-8820).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    expect(peak).toSatisfy((level) => level > 0.3 && level <= 1);
  });
  checkProperty(property, { seed: 4585, numRuns: 12 });
});
