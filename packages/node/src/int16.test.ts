import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { sampleSpec } from '@roc/audio';
import { encodePcm, parsePcmFormat } from '@roc/codecs';
import { Int16Bridge, openChain, openSink, openSource, registerDriver, withLoop, withRange } from '@roc/sndio';
import { afterAll, expect, test } from 'vitest';
import { Receiver, ReceiverDecoder, Sender, SenderEncoder, toWritable } from './index.js';

const folder = mkdtempSync(join(tmpdir(), 'roc-int16-'));
afterAll(() => rmSync(folder, { recursive: true }));

const EVERY_VALUE = Int16Array.from({ length: 65_536 }, (_, i) => i - 32_768);
const fromFirstSound = (heard: Int16Array) => heard.subarray(heard.findIndex(Boolean)).subarray(0, 65_536);

function recorder() {
  const floats: number[] = [];
  const close = async () => undefined;
  const write = async (samples: Float32Array) => void floats.push(...(await Promise.resolve(samples)));
  return {
    floats,
    sink: { spec: sampleSpec(8000, 'mono'), hasClock: false, write, close, [Symbol.asyncDispose]: close },
  };
}

test('every 16-bit value crosses from an encoder to a decoder unchanged', () => {
  const [encoder, decoder] = [new SenderEncoder(), new ReceiverDecoder({ latencyProfile: 'intact' })];
  const heard = new Int16Array(200 * 512);
  for (let at = 0; at < heard.length; at += 512) {
    const samples = at < 65_536 ? EVERY_VALUE.subarray(at, at + 512) : new Int16Array(512);
    for (const datagram of encoder.write(samples)) decoder.push(datagram);
    decoder.read(heard.subarray(at, at + 512));
  }
  expect(fromFirstSound(heard)).toEqual(EVERY_VALUE);
});

test('and from a sender to a receiver', async () => {
  await using receiver = new Receiver({ latencyProfile: 'intact', targetLatency: '600ms' });
  await using sender = new Sender();
  await sender.connect((await receiver.bind('127.0.0.1:0')).endpoints);
  const heard = new Int16Array(2 * 2 * 44_100);
  await Promise.all([receiver.read(heard), sender.write(EVERY_VALUE), sender.write(new Int16Array(2 * 44_100))]);
  expect(fromFirstSound(heard)).toEqual(EVERY_VALUE);
});

test('floats are rounded and clipped as the PCM codec does it', () => {
  const steps = [0.4, 0.5, 0.6, 1.5, 2.5, 32_766.5, 32_767.5, 32_768, 1e9, Infinity, NaN];
  const floats = Float32Array.from(steps.flatMap((step) => [step / 32_768, -step / 32_768]));
  const [ours, codecs] = [new Int16Array(floats.length), new Int16Array(floats.length)];
  encodePcm(parsePcmFormat('s16'), floats, 0, new Uint8Array(codecs.buffer), 0, floats.length);
  new Int16Bridge(sampleSpec(8000, 'mono')).fromFloats(floats, ours, floats.length);
  expect(ours).toEqual(codecs);
});

test('files take and give an Int16Array, also through a loop, a range and a chain', async () => {
  const path = join(folder, 'all.wav');
  const sink = await openSink(path, { subformat: 's16' });
  await sink.write(EVERY_VALUE);
  await sink.close();
  expect(readFileSync(path).subarray(-EVERY_VALUE.byteLength).equals(Buffer.from(EVERY_VALUE.buffer))).toBe(true);
  const open = () => openSource(path);
  const sources = [open(), withLoop(await open(), { times: 1 }), withRange(await open(), {}), openChain([path])];
  for (const source of await Promise.all(sources)) {
    const read = new Int16Array(65_536 + 2).fill(7);
    expect(await source.read(read)).toBe(32_768);
    expect(read).toEqual(Int16Array.from([...EVERY_VALUE, 7, 7]));
    await source.close();
  }
});

test("a user's driver gets floats, also from writes that overlap", async () => {
  const { floats, sink } = recorder();
  registerDriver({ kind: 'device', name: 'floats', openSink: async () => sink });
  const opened = await openSink('floats://default');
  await opened.write(Int16Array.of(-32_768));
  await Promise.all([opened.write(Int16Array.of(16_384)), opened.write(Int16Array.of(8192))]);
  expect(floats).toEqual([-1, 0.5, 0.25]);
});

test('bytes in place of samples get advice', async () => {
  await using sink = await openSink(join(folder, 'none.wav'));
  for (const end of [new Sender(), new SenderEncoder(), sink]) {
    await expect(async () => end.write(Buffer.alloc(8))).rejects.toThrow(
      /bytes, not samples; .*Int16Array.*toWritable/,
    );
  }
});

test.each([
  [Int16Array.of(16_384, -8192), 'f32_le'],
  [Int16Array.of(16_384, -8192), 's24_be'],
  [Float64Array.of(0.5, -0.25), 's16_le'],
  [Int32Array.of(2 ** 30, -(2 ** 29)), 's32'],
  [new DataView(Int16Array.of(16_384, -8192).buffer), 's16'],
])('toWritable takes %o with the format %s', async (chunk, format) => {
  const { floats, sink } = recorder();
  await pipeline(Readable.from([chunk]), toWritable(sink, { format }));
  expect(floats).toEqual([0.5, -0.25]);
});

test('toWritable refuses integers that do not fit its format', async () => {
  const writing = pipeline(Readable.from([Int32Array.of(1, 2)]), toWritable(recorder().sink));
  await expect(writing).rejects.toThrow(/Int32Array are not samples in f32_le; state their `format`/);
});
