import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { pump } from '@roc/sndio';
import { concat, countDifferences, findBreaks, noise16, tone, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { ReceiverDecoder, SenderEncoder, toReadable } from '../index.js';
import { calling, collect, INTACT, listening, opened } from './sessions.fixture.js';

const FRAME = 441;

/** A decoder with one session, which `step` feeds and reads a frame at a time, as fast as it is called. */
function decoding(samples, options = {}) {
  const encoder = new SenderEncoder({ channels: 'mono', name: 'Porch' });
  const decoder = opened(ReceiverDecoder, { ...INTACT, targetLatency: '100ms', ...options });
  const mix = [];
  let at = 0;
  const step = (frameCount) => {
    for (let i = 0; i < frameCount; i++, at += FRAME) {
      const datagrams = at < samples.length ? encoder.write(samples.subarray(at, at + FRAME)) : encoder.close();
      for (const datagram of datagrams) decoder.push(datagram);
      mix.push(new Float32Array(FRAME));
      for (const { bytes } of decoder.read(mix.at(-1))) encoder.pushFeedback(bytes);
    }
  };
  step(1);
  return { decoder, session: decoder.sessions[0], step, mix: () => concat(mix) };
}

describe('a session', () => {
  it('gives its own audio before its volume, in step with the mix, and the mix without it', async () => {
    const { receiver, endpoints } = await listening({ oneshot: true });
    const sounds = { Ann: noise16(30_000, 1), Bob: noise16(20_000, 2) };
    const heard = {};
    receiver.on('connect', (session) => {
      session.setVolume(session.name === 'Ann' ? '50%' : 1);
      heard[session.name] = Promise.all([
        session.startPosition,
        collect(session.frames()),
        collect(session.others.frames()),
      ]);
    });
    const mixing = collect(receiver.frames());
    const say = async (name, delayMs) => {
      const { sender } = await calling(endpoints, { name });
      await sleep(delayMs);
      await Promise.all([sender.write(sounds[name]), sender.close()]);
    };
    await Promise.all([say('Ann', 0), say('Bob', 150)]);
    const mix = await mixing;
    const [[annAt, ann, withoutAnn], [bobAt, bob]] = await Promise.all([heard.Ann, heard.Bob]);
    expect(countDifferences(trimSilence(ann), sounds.Ann)).toBe(0);
    expect(countDifferences(trimSilence(bob), sounds.Bob)).toBe(0);
    expect(
      countDifferences(
        mix,
        mix.map((_, n) => 0.5 * (ann[n - annAt] ?? 0) + (bob[n - bobAt] ?? 0)),
      ),
    ).toBe(0);
    expect(countDifferences(trimSilence(withoutAnn), sounds.Bob)).toBe(0);
  });

  it('is read by pump and toReadable at once, from its first sample, while nobody reads the mix', async () => {
    const { receiver, endpoints } = await listening();
    const sound = noise16(20_000);
    const { sender } = await calling(endpoints);
    const connecting = once(receiver, 'connect');
    const sending = sender.write(sound).then(() => sender.close());
    const [session] = await connecting;
    await sending;
    const written = [];
    const sink = { spec: session.spec, hasClock: false, write: (part) => void written.push(part.slice()), close() {} };
    const [chunks] = await Promise.all([toReadable(session).toArray(), pump(session, sink)]);
    expect(countDifferences(trimSilence(concat(written)), sound)).toBe(0);
    expect(countDifferences(trimSilence(concat(chunks.map(({ buffer }) => new Float32Array(buffer)))), sound)).toBe(0);
  });

  it('lasts through a pause of its sender, and gives the silence', async () => {
    const { receiver, endpoints } = await listening();
    const events = [];
    let hearing;
    receiver.on('connect', (session) => (events.push('connect'), (hearing = collect(session.frames()))));
    receiver.on('disconnect', (_, reason) => events.push(reason));
    const { sender } = await calling(endpoints);
    const [first, second] = [noise16(10_000, 1), noise16(10_000, 2)];
    await sender.write(first);
    await sender.flush();
    await sleep(2000);
    await sender.write(second);
    await sender.close();
    const heard = trimSilence(await hearing);
    expect(events).toEqual(['connect', 'bye']);
    expect(countDifferences(heard.subarray(0, 10_000), first) + countDifferences(heard.subarray(-10_000), second)).toBe(
      0,
    );
    expect(heard.length).toBeGreaterThan(2 * 44_100);
  });

  it('leaves all the audio to a program that begins to read after `connect`', async () => {
    const { receiver, endpoints } = await listening({ oneshot: true, targetLatency: '1s' });
    const sound = noise16(20_000);
    const { sender } = await calling(endpoints);
    const connecting = once(receiver, 'connect');
    const sending = sender.write(sound).then(() => sender.close());
    await connecting;
    await sleep(1200);
    expect(countDifferences(trimSilence(await collect(receiver)), sound)).toBe(0);
    await sending;
  });

  it('tells a slow reader exactly what it has missed, and the mix misses nothing', async () => {
    const sound = noise16(12 * 44_100);
    const { session, step, mix } = decoding(sound);
    const parts = [];
    const frames = session.frames({ onMissed: (duration) => parts.push(new Float32Array(duration).fill(NaN)) });
    step(1300);
    for await (const frame of frames) parts.push(frame);
    const [own, all] = [concat(parts), mix()];
    const kept = own.filter((sample) => !Number.isNaN(sample)).length;
    expect(kept).toBeGreaterThanOrEqual(4 * 44_100);
    expect(kept).toBeLessThanOrEqual(5 * 44_100);
    expect(countDifferences(own.subarray(-kept), all.subarray(own.length - kept, own.length))).toBe(0);
    expect(countDifferences(trimSilence(all), sound)).toBe(0);
  });

  it('keeps a slow recording on the timeline, and says so', async () => {
    const { decoder, session, step, mix } = decoding(noise16(8 * 44_100));
    const written = [];
    const write = (part) => void written.push(part.slice());
    const pumping = pump(session, { kind: 'file', spec: session.spec, hasClock: false, write, close() {} });
    await sleep(0);
    step(1);
    await sleep(0);
    step(900);
    await pumping;
    const own = concat(written);
    expect(countDifferences(own.subarray(-44_100), mix().subarray(own.length - 44_100, own.length))).toBe(0);
    expect(decoder.log).toEqual([expect.stringMatching(/too slow, and has missed/)]);
  });

  it('changes its volume and is turned away without a click', async () => {
    const { decoder, session, step, mix } = decoding(tone(5 * 44_100));
    const events = [];
    decoder.on('connect', () => events.push('connect')).on('disconnect', (_, reason) => events.push(reason));
    step(50);
    session.setVolume('-3dB');
    step(50);
    expect(findBreaks(trimSilence(mix()))).toEqual([]);
    expect(Math.max(...mix().subarray(-FRAME))).toBeCloseTo(0.5 * 10 ** (-3 / 20), 3);
    await session.close();
    step(300);
    const heard = trimSilence(mix());
    expect(heard.length).toBeLessThan(44_100);
    expect(Math.max(...heard.subarray(-45).map(Math.abs))).toBeLessThan(0.02);
    expect([events, decoder.sessions]).toEqual([['closed'], []]);
  });

  it('leaves a sender that it was pumped to with its own clock', async () => {
    const { receiver, endpoints } = await listening({ oneshot: true });
    const { sender } = await calling(endpoints);
    await pump(decoding(tone(44_100)).session, sender, { close: false, signal: AbortSignal.abort() });
    const sound = noise16(2 * 44_100);
    const [heard] = await Promise.all([collect(receiver), sender.write(sound), sender.close()]);
    expect(countDifferences(trimSilence(heard), sound)).toBe(0);
    expect(sender.hasClock).toBe(true);
  });

  it('goes on when a pump of it is stopped, and spreads to plain data', async () => {
    const { decoder, session } = decoding(tone(44_100));
    const sink = { spec: session.spec, hasClock: false, write() {}, close() {} };
    await pump(session, sink, { signal: AbortSignal.abort() });
    expect(decoder.sessions).toEqual([session]);
    expect(structuredClone({ ...session, metrics: 0 })).toMatchObject({ name: 'Porch', priority: 0, volume: 1 });
    expect(inspect(session)).toContain("name: 'Porch'");
  });

  it('can be iterated, as a receiver can', async () => {
    const sound = noise16(20_000);
    const { session, step } = decoding(sound);
    const hearing = Promise.all([collect(session), collect(session.others)]);
    step(100);
    const [own, others] = await hearing;
    expect(countDifferences(trimSilence(own), sound)).toBe(0);
    expect([others.length > sound.length, others.some(Boolean)]).toEqual([true, false]);
  });

  it('keeps a device that was slow to open no later than it has to be, and gives it the first sample', async () => {
    const { decoder, session, step } = decoding(tone(44_100), { targetLatency: '400ms' });
    step(59);
    const reader = session.openReader();
    reader.follow();
    step(1);
    const heard = new Float32Array(44_100);
    await reader.read(heard);
    expect(heard.findIndex((sample) => Math.abs(sample) > 0.01)).toBeLessThan(FRAME);
    expect(trimSilence(heard).length).toBeGreaterThan(19 * FRAME);
    expect(decoder.log).toEqual([]);
  });
});
