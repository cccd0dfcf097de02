import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { channelOf, countDifferences, findBreaks, noise16, SLOW, tone, trimSilence } from '@roc/test-support';
import { describe, expect, test, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, slotUris, start } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const ESM = new URL('../packages/roc/dist/index.js', import.meta.url);
const CJS = fileURLToPath(new URL('index.cjs', ESM));
const roc = await import(ESM.href);
const INTACT = { latencyProfile: 'intact', targetLatency: '800ms', oneshot: true };

async function started(options) {
  const stream = await roc.startStream(options);
  onTestFinished(() => stream.close());
  return stream;
}

const receiving = (output, options = {}) => started({ type: 'receive', output, slots: [slotUris('rs8m')], ...options });
const sending = (input, to, options = {}) =>
  started({ type: 'send', input, slots: [to.slots[0].endpoints], ...options });
const recorded = async (path) => trimSilence((await readAudio(path)).samples);
const moduleOf = (code) => `data:text/javascript,${encodeURIComponent(code)}`;

describe('streams on the worker', () => {
  test('let one session be turned down and turned away', async () => {
    const at = scratchFolder();
    const receiver = await receiving(at('out.wav'), INTACT);
    const connecting = once(receiver, 'connect');
    await sending('tone://440?gain=0.5', receiver, { name: 'Porch', priority: 2 });
    const [session] = await connecting;
    session.setVolume('50%');
    expect(() => session.setVolume('loud')).toThrow(/^volume: /);
    await vi.waitFor(async () => expect((await receiver.metrics()).peaks[0]).toBeCloseTo(0.25, 2), 10_000);
    const [later] = (await receiver.metrics()).sessions;
    expect(structuredClone({ ...later })).toMatchObject({ id: session.id, name: 'Porch', priority: 2, volume: 0.5 });
    const [[, reason]] = await Promise.all([once(receiver, 'disconnect'), later.close(), receiver.finished]);
    expect(reason).toBe('closed');
    await session.close();
  });

  test('loop a file to two receivers, each of which needs the key of its own slot', async () => {
    const at = scratchFolder();
    await writeAudio(at('in.wav'), tone(4410, { hz: 1000, channels: 2 }));
    const keys = [roc.generateSrtpKey(), roc.generateSrtpKey()];
    const listen = (srtpKey) =>
      receiving('null://', { slots: [{ ...slotUris('rs8m'), srtpKey }], log: { level: 'silent' } });
    const receivers = await Promise.all([keys[0], keys[1], keys[0]].map(listen));
    const slots = receivers.map(({ slots }, i) => ({ ...slots[0].endpoints, srtpKey: keys[Math.min(i, 1)] }));
    const sender = await started({ type: 'send', input: at('in.wav'), loop: true, slots, log: { level: 'silent' } });
    await vi.waitFor(async () => expect((await sender.metrics()).position).toBeGreaterThan(44100), 10_000);
    const peaks = await Promise.all(receivers.map(async (each) => (await each.metrics()).peaks[0]));
    expect(peaks).toEqual([expect.closeTo(0.5, 1), expect.closeTo(0.5, 1), 0]);
  });

  test('tell the title of what they send', async () => {
    const at = scratchFolder();
    await writeAudio(at('in.wav'), noise16(2 * 44100));
    writeFileSync(at('list.m3u'), '#EXTINF:1,Rain\nin.wav');
    const sender = await sending(at('list.m3u'), await receiving(at('out.wav'), INTACT));
    expect((await sender.metrics()).title).toBe('Rain');
  });

  test('are sample-exact while the main thread is blocked for two seconds', SLOW, async () => {
    const at = scratchFolder();
    const samples = noise16(2 * 44100 * 3);
    const messages = [];
    const log = { level: 'info', handler: ({ message }) => messages.push(message) };
    const receiver = await receiving(at('out.wav'), { ...INTACT, log, outputOptions: { subformat: 's16' } });
    const events = [];
    receiver.on('connect', ({ encoding }) => events.push(encoding));
    receiver.on('disconnect', ({ metrics }, reason) => events.push(reason, metrics.lostPackets));
    const sender = await sending(await writeAudio(at('in.wav'), samples), receiver);
    await vi.waitFor(async () => expect((await receiver.metrics()).sessions).toHaveLength(1), 10_000);

    const sizeBefore = readFileSync(at('out.wav')).length;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
    expect(readFileSync(at('out.wav')).length - sizeBefore).toBeGreaterThan(4 * 44100);

    await Promise.all([sender.finished, receiver.finished]);
    expect(countDifferences(await recorded(at('out.wav')), samples)).toBe(0);
    expect(events).toEqual(['10:pcm@s16_be/44100/stereo', 'bye', 0]);
    expect(messages).toContainEqual(expect.stringMatching(/^writing .*wav@s16/));
    expect(await sender.metrics()).toMatchObject({
      position: sender.duration,
      sender: { sentBytes: expect.any(Number) },
    });
  });

  test('take a new slot and a new volume while they run', async () => {
    const at = scratchFolder();
    const receiver = await receiving(at('out.wav'), INTACT);
    const [first] = receiver.slots;
    const second = await receiver.addSlot(slotUris(''));
    await expect(receiver.addSlot(second.endpoints)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    await first.close();
    expect(receiver.slots).toEqual([second]);

    const sender = await sending(await writeAudio(at('in.wav'), tone(44100 * 30, { channels: 2 })), receiver);
    const peaksReach = (level) =>
      vi.waitFor(async () => {
        expect((await receiver.metrics()).peaks).toEqual([expect.closeTo(level), expect.closeTo(level)]);
      }, 10_000);
    await peaksReach(0.5);
    sender.setVolume(0.25);
    await peaksReach(0.125);
    await sender.close();
    await receiver.finished;
    const heard = channelOf((await readAudio(at('out.wav'))).samples, 0, 2);
    // The recording has both volumes, and so the change between them.
    expect([heard.reduce((a, b) => Math.max(a, b)), Math.max(...trimSilence(heard).subarray(-4410))]).toEqual([
      expect.closeTo(0.5),
      expect.closeTo(0.125),
    ]);
    expect(findBreaks(trimSilence(heard), { gain: 0.125 })).toEqual([]);
    await expect(receiver.addSlot(slotUris(''))).rejects.toMatchObject({ code: 'BAD_STATE' });
  });

  test('leave nothing open and the output untouched when a start fails', async () => {
    const at = scratchFolder();
    const holder = await receiving(at('holder.wav'), { slots: [slotUris(''), slotUris('', await freePorts(3))] });
    const [taken, free] = holder.slots;
    await free.close();
    writeFileSync(at('kept.wav'), 'precious');
    const slots = [free.endpoints];
    for (const [options, expected] of [
      [{ slots: [...slots, taken.endpoints] }, { code: 'ADDRESS_IN_USE', option: 'source' }],
      [{ targetLatency: 60 }, { option: 'targetLatency', message: expect.stringMatching(/^targetLatency: 60 /) }],
      [{ outputOptions: { subformat: 's7' } }, { option: 'subformat' }],
      [{ setup: at('absent.js') }, { code: 'BAD_OPTION', option: 'setup' }],
    ]) {
      const error = await receiving(at('kept.wav'), { slots, ...options }).catch((error) => error);
      expect(error).toBeInstanceOf(roc.RocError);
      expect(error).toMatchObject(expected);
    }
    const stuck = { slots, setup: moduleOf('await new Promise(() => {})'), signal: AbortSignal.timeout(50) };
    await expect(receiving(at('kept.wav'), stuck)).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(readFileSync(at('kept.wav'), 'utf8')).toBe('precious');
    expect((await holder.addSlot(free.endpoints)).endpoints).toEqual(free.endpoints);
  });

  test.skipIf(process.platform !== 'linux')('fail alone, and unnoticed if nobody looks', async () => {
    const at = scratchFolder();
    const stop = new AbortController();
    const healthy = await receiving(at('out.wav'), { signal: stop.signal });
    await start('mkfifo', [at('pipe')]).finished();
    const reader = start('head', ['-c', '1000', at('pipe')]);
    reader.child.stdout.resume();
    const broken = await receiving(at('pipe'));
    await reader.finished();
    await vi.waitFor(() => expect(broken.addSlot(slotUris(''))).rejects.toMatchObject({ code: 'BAD_STATE' }), 10_000);
    const { position } = await healthy.metrics();
    await vi.waitFor(async () => expect((await healthy.metrics()).position).toBeGreaterThan(position + 2000), 10_000);
    await expect(broken.finished).rejects.toMatchObject({ name: 'RocError', message: expect.stringMatching(/pipe/) });
    stop.abort();
    await healthy.finished;
    expect((await readAudio(at('out.wav'))).samples.length).toBe(2 * (await healthy.metrics()).position);
  });

  test('close at the end of an `await using` block, as a receiver does', async () => {
    const output = scratchFolder()('out.wav');
    let endpoints = slotUris('rs8m');
    for (let round = 0; round < 2; round++) {
      {
        await using receiver = new roc.Receiver();
        ({ endpoints } = await receiver.bind(endpoints));
      }
      await using stream = await roc.startStream({ type: 'receive', output, slots: [endpoints] });
      expect(stream.slots[0].endpoints).toEqual(endpoints);
    }
  });

  test('get their encodings from a setup module', async () => {
    const at = scratchFolder();
    const packetEncoding = '101:pcm@s24_be/44100/stereo';
    writeFileSync(at('setup.mjs'), `export default async (context) => context.registerEncoding('${packetEncoding}');`);
    const receiver = await receiving(at('out.wav'), { setup: at('setup.mjs') });
    const connected = once(receiver, 'connect');
    await sending(await writeAudio(at('in.wav'), noise16(20_000)), receiver, { packetEncoding });
    expect(await connected).toMatchObject([{ encoding: packetEncoding }]);
  });

  test('all fail when the worker crashes, and a new one takes over their ports', async () => {
    const at = scratchFolder();
    const victim = await receiving(at('out.wav'));
    const setup = moduleOf('export default () => new Promise(() => setTimeout(() => { throw new Error("oops"); }))');
    const crash = { code: 'IO_FAILURE', message: expect.stringMatching(/crashed \(oops\)/) };
    await expect(receiving(at('never.wav'), { setup })).rejects.toMatchObject(crash);
    await expect(victim.finished).rejects.toMatchObject(crash);
    await expect(victim.metrics()).rejects.toMatchObject({ code: 'BAD_STATE' });
    expect(existsSync(at('never.wav'))).toBe(false);
    const { endpoints } = victim.slots[0];
    expect((await receiving(at('again.wav'), { slots: [endpoints] })).slots[0].endpoints).toEqual(endpoints);
  });

  test.each([
    ['module', `import { startStream } from ${JSON.stringify(ESM.href)};`, {}],
    ['commonjs', `const { startStream } = require(${JSON.stringify(CJS)});`, { ROC_NATIVE: '0' }],
  ])('hold a parent of --input-type=%s for just as long as they run', async (type, load, env) => {
    const at = scratchFolder();
    const samples = noise16(20_000);
    const receive = { type: 'receive', output: at('out.wav'), slots: [slotUris('rs8m')], ...INTACT };
    const send = { type: 'send', input: await writeAudio(at('in.wav'), samples) };
    const code = `${load} startStream(${JSON.stringify(receive)})
      .then(({ slots }) => startStream({ ...${JSON.stringify(send)}, slots: [slots[0].endpoints] }));`;
    expect(await start(process.execPath, [`--input-type=${type}`, '-e', code], { env }).finished()).toBe('');
    expect(countDifferences(await recorded(at('out.wav')), samples)).toBe(0);
  });
});
