import { socketAddress, Status } from '@roc/core';
import { generateSrtpKey } from '@roc/packet';
import { checkProperty, concat, countDifferences, noise16, tone, trimSilence } from '@roc/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AnswerInbox, ReceiverPipeline, SenderPipeline } from '../index.js';
import { Simulation } from '../simulation/simulation.fixture.js';

const RATE = 44_100;
const MONO = { channels: 'mono' };
const isEnvelope = (bytes) => bytes[0] === 0x41;

/** A caller that talks on, and the answer to it. `wire` has every envelope that the receiver has sent. */
function call({ srtpKey, link = {}, seed = 1, listens = true, isGroup = false } = {}) {
  const simulation = new Simulation({ ...MONO, srtpKey, seed });
  const { environment } = simulation;
  if (isGroup) simulation.slot = simulation.addSlot(simulation.fec, { repliesToGroup: () => true });
  const caller = simulation.addSender({ ...MONO, samples: tone(RATE), loop: true, srtpKey, link });
  const ear = new ReceiverPipeline({ ...MONO, latencyProfile: 'intact', plc: 'none' }, environment);
  const inbox = new AnswerInbox(caller.slot.call, ear, environment.packets);
  if (listens) caller.slot.takeAnswersTo(inbox);
  const wire = [];
  const { answer } = caller;
  caller.answer = (packet) => (isEnvelope(packet.data.view()) && wire.push(packet.data.view().slice()), answer(packet));
  simulation.run(1);
  const path = simulation.receiver.controlsOf(simulation.sessions[0]).sender.returnPath;
  const voice = new SenderPipeline(MONO, environment);
  const slot = path.addAnswer(voice, 'the caller');
  const heard = [];
  const say = (samples) => {
    for (let at = 0; at < samples.length; at += 441) {
      voice.write(samples, at, 441, simulation.nowMs - 10);
      slot.report(simulation.nowMs);
      heard.push(new Float32Array(441));
      ear.read(heard.at(-1), 0, 441, simulation.nowMs);
      ear.report(simulation.nowMs);
      simulation.run(0.01);
    }
    return trimSilence(concat(heard));
  };
  return { simulation, caller, inbox, ear, path, wire, say };
}

const followedBySilence = (samples) => concat([samples, new Float32Array(RATE)]);

describe('an answer', () => {
  it.each([1, 2, 3])('is repaired and resent like any stream, and fits the network: seed %i', (seed) => {
    const { say, wire, ear } = call({ seed, srtpKey: generateSrtpKey(), link: { loss: 0.1, delayMs: 10 } });
    const sound = noise16(3 * RATE);
    expect(countDifferences(say(followedBySilence(sound)), sound)).toBe(0);
    expect(ear.sessions[0].metrics().resentPackets).toBeGreaterThan(0);
    expect(Math.max(...wire.map(({ length }) => length))).toBeLessThanOrEqual(1452);
  });

  it('has a key of its own, which opens neither with that of the call nor in another call', () => {
    const srtpKey = generateSrtpKey();
    const { simulation, say, wire } = call({ srtpKey });
    expect(say(tone(RATE)).length).toBeGreaterThan(RATE / 2);
    const other = call({ srtpKey, seed: 2 });
    for (const bytes of wire.filter((each) => each[1] === 0)) {
      simulation.inject('source', bytes.subarray(8));
      new DataView(bytes.buffer).setUint32(4, other.caller.slot.call.ssrc);
      const packet = Object.assign(other.simulation.environment.packets.copyOf(bytes), {
        origin: socketAddress('192.0.2.2', 10_003),
        receiveTimeMs: other.simulation.nowMs,
      });
      other.caller.slot.write(packet);
    }
    expect([simulation.sessions.length, other.ear.sessions.length]).toEqual([1, 0]);
  });

  it.each([
    ['does not listen', { listens: false }],
    ['sends to a multicast group', { isGroup: true }],
    ['gets nothing at its address', { link: { drop: (kind) => kind === 'answer' } }],
  ])('is not sent to a caller that %s', (_, options) => {
    const { say, wire } = call(options);
    say(tone(3 * RATE));
    expect(wire).toEqual([]);
  });

  it('goes on for as long as the caller shows that it receives, and no longer', () => {
    const link = {};
    const { simulation, path } = call({ link });
    simulation.onFrame = () => expect(path.isOpen).toBe(true);
    simulation.run(70).onFrame = () => undefined;
    link.drop = (kind) => kind === 'answer';
    simulation.run(31);
    expect(path.isOpen).toBe(false);
    link.drop = undefined;
    simulation.run(0.5);
    expect(path.isOpen).toBe(true);
  });

  it('is not drawn to another address by a copy of a report, and follows a caller whose port has changed', () => {
    const reports = [];
    const link = { drop: (kind, _, bytes) => void (kind === 'control' && reports.push(bytes)) };
    const { simulation, caller, say, wire } = call({ link });
    const strays = [];
    simulation.senders.set('192.0.2.1:9', {
      answer: (packet) => (strays.push(packet.data.view().slice()), packet.release()),
    });
    simulation.inject('control', reports.at(-1));
    say(tone(RATE));
    expect([strays.some(isEnvelope), wire.length > 100]).toEqual([false, true]);

    simulation.senders.set('192.0.2.1:9', {
      answer: (packet) => (strays.push(packet.data.view().slice()), caller.answer(packet)),
    });
    link.drop = (kind, _, bytes) => kind === 'control' && (simulation.inject('control', bytes), true);
    say(tone(RATE));
    expect(strays.filter(isEnvelope).length).toBeGreaterThan(100);
  });

  it('survives any envelope at either end', () => {
    const { simulation, caller, say } = call();
    const head = (kind, number) => [0x41, kind, 0, number, ...[24, 16, 8, 0].map((n) => caller.slot.call.ssrc >>> n)];
    const envelopes = fc.tuple(fc.nat(3), fc.nat(2), fc.uint8Array({ maxLength: 80 }));
    const property = fc.property(envelopes, ([kind, number, rest]) => {
      const bytes = Uint8Array.from([...head(kind, number), ...rest]);
      const packet = simulation.environment.packets.copyOf(bytes);
      Object.assign(packet, { origin: socketAddress('192.0.2.2', 10_003), receiveTimeMs: simulation.nowMs });
      expect(Object.values(Status)).toContain(caller.slot.write(packet));
      simulation.inject('control', bytes, { port: 5000 });
    });
    checkProperty(property, { seed: 1, numRuns: 500 });
    simulation.run(3);
    expect(countDifferences(say(followedBySilence(noise16(RATE))), noise16(RATE))).toBe(0);
  });
});
