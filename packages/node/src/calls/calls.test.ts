import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { countDifferences, noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { generateSrtpKey, Receiver, Sender } from '../index.js';
import { calling, collect, INTACT, listening, opened } from '../sessions/sessions.fixture.js';

/** A caller that has said a word, and its session at the other end. */
async function call(options = {}, { listens = true } = {}) {
  const { receiver, endpoints } = await listening(options);
  const { sender, slot } = await calling(endpoints, options);
  const ear = opened(Receiver, { ...INTACT, oneshot: true });
  if (listens) await ear.bind(slot);
  const [[session]] = await Promise.all([once(receiver, 'connect'), sender.write(noise16(4410))]);
  return { receiver, sender, slot, ear, session };
}

describe('an answer', () => {
  it.each([
    ['without a key', {}],
    ['with a key', { srtpKey: generateSrtpKey() }],
  ])('reaches a caller that has fallen silent, from its first sample: %s', async (_, options) => {
    const { ear, session } = await call(options);
    const hearing = collect(ear);
    const voice = opened(Sender, { channels: 'mono' });
    await voice.connect(session);
    const sound = noise16(30_000);
    await voice.write(sound);
    await voice.close();
    expect(countDifferences(trimSilence(await hearing), sound)).toBe(0);
    expect([...ear.log, ...voice.log]).toEqual([]);
  });

  it('can come from two senders at once, each a session with its name and encoding', async () => {
    const { ear, session } = await call();
    const heard = {};
    ear.on('connect', (answer) => (heard[answer.name] = collect(answer.frames())));
    const sounds = { Ann: noise16(20_000, 1), Bob: noise16(20_000, 2) };
    const say = async ([name, sound]) => {
      const voice = opened(Sender, { name, channels: 'mono', packetEncoding: '100:pcm@s24_be/44100/mono' });
      await voice.connect(session);
      await voice.write(sound);
      await voice.close();
    };
    await Promise.all(Object.entries(sounds).map(say));
    for (const name in sounds) expect(countDifferences(trimSilence(await heard[name]), sounds[name])).toBe(0);
  });

  it('ends with a BYE when the session is closed', async () => {
    const { ear, session } = await call();
    const voice = opened(Sender, { channels: 'mono' });
    await voice.connect(session);
    const ending = once(ear, 'disconnect');
    await voice.write(noise16(10_000));
    await session.close();
    const { sourcePackets } = voice.metrics();
    await voice.write(noise16(10_000));
    expect(voice.metrics().sourcePackets).toBe(sourcePackets);
    expect((await ending)[1]).toBe('bye');
  });

  it('waits for a caller that does not listen yet, and says so', async () => {
    const { ear, slot, session } = await call({}, { listens: false });
    const voice = opened(Sender, { channels: 'mono' });
    await voice.connect(session);
    expect(voice.log).toEqual([expect.stringMatching(/does not listen for an answer.*receiver.bind/)]);
    await ear.bind(slot);
    await Promise.all([once(ear, 'connect'), voice.write(noise16(30_000))]);
    expect(ear.sessions).toHaveLength(1);
  });

  it('is refused where it would not be encrypted, or could not travel', async () => {
    const { receiver, session, slot } = await call();
    const srtpKey = generateSrtpKey();
    await expect(opened(Sender, { srtpKey }).connect(session)).rejects.toThrow('give the key to the receiver');
    await expect(opened(Receiver, { srtpKey }).bind(slot)).rejects.toThrow('give the key to the sender');
    await expect(opened(Receiver).bind(slot)).rejects.toThrow('plays the answers to this slot already');
    const plain = await opened(Sender).connect({ source: 'rtp://127.0.0.1:9' });
    await expect(receiver.bind(plain)).rejects.toThrow('cannot be answered');
  });

  it('can be one of many at either end, without a warning of a leak', async () => {
    const { receiver, session, ear } = await call({}, { listens: false });
    const { endpoints } = await receiver.bind('127.0.0.1:0');
    for (let i = 0; i < 12; i++) await ear.bind((await calling(endpoints)).slot);
    const warnings = [];
    const note = ({ message }) => warnings.push(message);
    process.on('warning', note);
    void ear.whenActive();
    const voice = opened(Sender);
    const connecting = Array.from({ length: 12 }, () => voice.connect(session));
    await sleep(20);
    await session.close();
    await Promise.all(connecting);
    process.off('warning', note);
    expect(warnings).toEqual([]);
  });

  it('that never came ends a `oneshot` receiver with the call', async () => {
    const { ear, slot } = await call();
    const hearing = collect(ear);
    await slot.close();
    expect(trimSilence(await hearing)).toHaveLength(0);
  });

  it('is explained to those who give a session to the wrong end', async () => {
    const { receiver, session } = await call();
    await expect(receiver.bind(session)).rejects.toThrow('give it to `sender.connect`');
    await expect(opened(Sender).connect(session.others)).rejects.toThrow('give the session itself');
  });

  it('does not blame a caller whose BYE has come together with its proof', async () => {
    const { session } = await call({}, { listens: false });
    const voice = opened(Sender);
    const connecting = voice.connect(session);
    await sleep(20);
    // The way has opened, and is closed again by the time that `connect` looks.
    for (const watcher of session.caller.path.watchers) watcher();
    await connecting;
    expect(voice.log).toEqual([]);
  });
});
