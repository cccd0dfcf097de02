// A sender on a fake clock, whose packets reach a decoder without sockets.
import type { SenderPipeline } from '@roc/pipeline';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { ReceiverDecoder, Sender } from '../index.js';
import { Outbox } from '../own-transport.js';

const clock = vi.hoisted(() => ({ nowMs: 0 }));
vi.mock('@roc/core', async (original) => ({ ...(await original<object>()), monotonicMs: () => clock.nowMs }));
vi.mock('@roc/native', async (original) => ({ ...(await original<object>()), NativeAlarm: undefined }));

const PER_MS = 48;
const SPEC = { rate: 48_000, channels: 'mono' };
const ENCODING = '101:pcm@s16_be/48000/mono';
const LEVEL = 0.5;
/** The steepest step of the tone. A cut makes one of up to 25 times this. */
const STEP = (2 * Math.PI * 310 * LEVEL) / 48_000;

const tone = (ms: number, fromMs = 0) =>
  Float32Array.from({ length: ms * PER_MS }, (_, i) => LEVEL * Math.sin((STEP / LEVEL) * (i + fromMs * PER_MS)));

let timers: { dueMs: number; wake: () => void }[];
beforeEach(() => {
  [clock.nowMs, timers] = [0, []];
  vi.stubGlobal('setTimeout', (wake, ms) => timers.push({ dueMs: clock.nowMs + ms, wake }));
});
afterEach(() => void vi.unstubAllGlobals().restoreAllMocks());

const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));

function abortedAt(ms: number): AbortSignal {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), ms);
  return controller.signal;
}

/** Runs `program` for 1.5 s, and gives what a receiver plays from the first sound on. */
async function hear(program: (sender: Sender) => Promise<unknown>, options = {}, fecEncoding = 'rs8m') {
  const sender = new Sender({ ...SPEC, packetEncoding: ENCODING, ...options });
  const pipeline: SenderPipeline = sender['pipeline'];
  const outbox = new Outbox();
  const repair = fecEncoding === 'none' ? undefined : { scheme: fecEncoding, writer: outbox.writer('repair') };
  pipeline.addSlot({ name: 'test', source: outbox.writer('source'), repair, control: outbox.writer('control') });
  const decoder = new ReceiverDecoder({
    ...SPEC,
    packetEncodings: [ENCODING],
    fecEncoding,
    latencyProfile: 'intact',
    targetLatency: '120ms',
  });
  const heard = new Float32Array(1500 * PER_MS);
  const running = program(sender);
  for (; clock.nowMs < 1500; clock.nowMs++) {
    for (const timer of timers.filter(({ dueMs }) => dueMs <= clock.nowMs)) {
      timers.splice(timers.indexOf(timer), 1);
      timer.wake();
    }
    for (let turn = 0; turn < 4; turn++) await new Promise(setImmediate);
    pipeline.report(clock.nowMs);
    for (const datagram of outbox.take()) decoder.push(datagram);
    decoder.read(heard.subarray(clock.nowMs * PER_MS, (clock.nowMs + 1) * PER_MS));
  }
  await running;
  const isLoud = (sample: number) => Math.abs(sample) > 0.003;
  const audio = heard.subarray(heard.findIndex(isLoud) - 1);
  const steepest = audio.reduce((most, sample, i) => Math.max(most, Math.abs(sample - (audio[i - 1] ?? sample))), 0);
  return { audio, lengthMs: audio.findLastIndex(isLoud) / PER_MS, steepness: steepest / STEP };
}

async function writeInPieces(sender: Sender, pieceMs: number, signal: AbortSignal, breaks: boolean) {
  for (let ms = 0; ms < 1000 && !(breaks && signal.aborted); ms += pieceMs) {
    await sender.write(tone(pieceMs, ms), { signal });
    await sleep(pieceMs > 5 ? 6 : 0);
  }
}

const SPEAKERS = {
  'one long write': (sender, signal) => sender.write(tone(1000), { signal }),
  'an Int16Array': (sender, signal) =>
    sender.write(
      Int16Array.from(tone(1000), (x) => x * 32_768),
      { signal },
    ),
  'queued writes': (sender, signal) => Promise.all([0, 400, 800].map((ms) => sender.write(tone(400, ms), { signal }))),
  'short writes that go on': (sender, signal) => writeInPieces(sender, 10, signal, false),
  'short writes that stop': (sender, signal) => writeInPieces(sender, 10, signal, true),
  'writes of 20 ms': (sender, signal) => writeInPieces(sender, 20, signal, true),
  'writes shorter than the fade': (sender, signal) => writeInPieces(sender, 2, signal, false),
};

describe.each(Object.entries(SPEAKERS))('an abort during %s', (_, speak) => {
  test.each(['rs8m', 'none'])('ends the audio within a frame, with no click or buzz (FEC: %s)', async (fec) => {
    const { lengthMs, steepness } = await hear((sender) => speak(sender, abortedAt(303)), {}, fec);
    expect(lengthMs).toBeGreaterThan(303);
    expect(lengthMs).toBeLessThan(303 + 10 + 5);
    expect(steepness).toBeLessThan(1.1);
  });

  test('lets the next write follow at once, and whole', async () => {
    const next = tone(200);
    const { audio, lengthMs, steepness } = await hear(async (sender) => {
      const signal = abortedAt(303);
      const speaking = speak(sender, signal);
      await new Promise((go) => signal.addEventListener('abort', go));
      for (let ms = 0; ms < 200; ms += 10) await sender.write(tone(10, ms));
      await Promise.all([speaking, sender.write(new Float32Array(50 * PER_MS)), sender.flush()]);
    });
    expect(lengthMs).toBeLessThan(303 + 15 + 200);
    const start = Math.round(lengthMs * PER_MS) + 1 - next.length;
    expect(Math.max(...next.map((sample, i) => Math.abs(sample - audio[start + i])))).toBeLessThan(1e-4);
    expect(steepness).toBeLessThan(1.1);
  });
});

test('the fade is made of the samples that would have followed', async () => {
  const { audio } = await hear((sender) => sender.write(tone(1000), { signal: abortedAt(303) }));
  const faded = tone(5, 310).map((sample, i) => (sample * (1 + Math.cos((Math.PI * (i + 1)) / 240))) / 2);
  expect(Math.max(...faded.map((sample, i) => Math.abs(sample - audio[310 * PER_MS + i])))).toBeLessThan(1e-4);
});

test('a signal that is already aborted fades the write before it, and starts no sound after a flush', async () => {
  const { lengthMs, steepness } = await hear(async (sender) => {
    await sender.write(tone(301));
    await sender.write(tone(100, 301), { signal: AbortSignal.abort() });
    await sender.flush();
    await sender.write(tone(100, 1), { signal: AbortSignal.abort() });
  });
  expect(lengthMs).toBeGreaterThan(303);
  expect(lengthMs).toBeLessThan(306);
  expect(steepness).toBeLessThan(1.1);
});

test('a write does not wait for the FEC block that an abort is completing', async () => {
  let waitedMs = NaN;
  await hear(async (sender) => {
    await sender.write(tone(1000), { signal: abortedAt(233) });
    await sleep(55);
    const startMs = clock.nowMs;
    await sender.write(tone(10));
    waitedMs = clock.nowMs - startMs;
  });
  expect(waitedMs).toBeLessThanOrEqual(15);
});

test('Opus falls silent too', async () => {
  const options = { packetEncoding: undefined, codec: 'opus' };
  const { lengthMs, steepness } = await hear((sender) => sender.write(tone(1000), { signal: abortedAt(303) }), options);
  expect(Math.abs(lengthMs - 315)).toBeLessThan(10);
  expect(steepness).toBeLessThan(2);
});

test('an external clock gets the same fade', async () => {
  const speak = async (sender: Sender) => {
    const signal = abortedAt(303);
    for (let ms = 0; !signal.aborted; ms += 10) await Promise.all([sender.write(tone(10, ms), { signal }), sleep(10)]);
  };
  const { lengthMs, steepness } = await hear(speak, { clock: 'external' });
  expect(Math.abs(lengthMs - 313)).toBeLessThan(3);
  expect(steepness).toBeLessThan(1.1);
});
