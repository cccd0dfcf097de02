import { sampleSpec, type SampleSpec } from '@roc/audio';
import { Logger } from '@roc/core';
import { channelOf, concat, countDifferences, noise16, snrDb, tone } from '@roc/test-support';
import { expect, test, vi } from 'vitest';
import { pump, type Sink, type Source } from './index.js';

const STEREO = sampleSpec(44100, 'stereo');

function terminal(spec: SampleSpec) {
  const close = vi.fn(async () => {});
  return { spec, hasClock: false, close, [Symbol.asyncDispose]: close };
}

function sourceOf(samples: Float32Array, spec = STEREO, extra: Partial<Source> = {}): Source {
  let offset = 0;
  const read = (frame: Float32Array): number => {
    const part = samples.subarray(offset, (offset += frame.length));
    frame.set(part);
    return part.length / spec.channels.count;
  };
  return { ...terminal(spec), read, ...extra };
}

function recorder(spec = STEREO, extra: Partial<Sink> = {}): Sink & { frames: Float32Array[] } {
  const frames: Float32Array[] = [];
  return { ...terminal(spec), frames, write: (samples) => void frames.push(samples.slice()), ...extra };
}

test('moves every sample in frames of the length asked, and reports progress', async () => {
  const samples = noise16(2000);
  const [sink, onProgress] = [recorder(STEREO, { hasClock: true }), vi.fn()];
  await pump(sourceOf(samples, STEREO, { duration: 1000 }), sink, { onProgress });
  expect(countDifferences(concat(sink.frames), samples)).toBe(0);
  expect(onProgress.mock.calls.flat()).toEqual([441, 882, 1000]);
});

test.each([
  [44100, 1, 48000, 2, undefined],
  [48000, 2, 8000, 1, 20_011],
  [8000, 2, 44100, 2, 20_011],
])('converts %i Hz × %i to %i Hz × %i', async (rate, channels, outputRate, outputChannels, duration) => {
  const name = (count: number) => (count === 1 ? 'mono' : 'stereo');
  const source = sourceOf(tone(20_011, { rate, channels }), sampleSpec(rate, name(channels)), { duration });
  const [sink, handler] = [recorder(sampleSpec(outputRate, name(outputChannels))), vi.fn()];
  await pump(source, sink, { logger: new Logger({ level: 'info', handler }) });
  const output = channelOf(concat(sink.frames), outputChannels - 1, outputChannels);
  const expected = tone(Math.round((20_011 * outputRate) / rate), { rate: outputRate });
  expect(output.length).toBe(expected.length);
  expect(snrDb(output.subarray(500, -500), expected.subarray(500, -500))).toBeGreaterThan(70);
  expect(handler).toHaveBeenCalledWith({ level: 'notice', message: expect.stringContaining(`to ${outputRate} Hz`) });
});

test.each([0, 1, 7, 441])('resamples %i samples to the exact length', async (duration) => {
  const sink = recorder(sampleSpec(48000, 'stereo'));
  await pump(sourceOf(noise16(2 * duration)), sink, { frameLength: '100us' });
  expect(concat(sink.frames).length).toBe(2 * Math.round((duration * 48000) / 44100));
});

test.each([
  ['timer', 'timer', ['sink follows']],
  ['device', 'timer', ['sink follows']],
  ['timer', 'device', ['source follows']],
  ['file', 'timer', []],
  ['timer', 'file', []],
])('from a %s to a %s: %j', async (from, to, expected) => {
  const calls: string[] = [];
  const clock = (kind: string, end: string) => ({
    kind: kind === 'timer' ? 'network' : kind,
    hasClock: kind !== 'file',
    follow: kind === 'timer' ? () => void calls.push(`${end} follows`) : undefined,
  });
  await pump(sourceOf(noise16(2), STEREO, clock(from, 'source')), recorder(STEREO, clock(to, 'sink')));
  expect(calls).toEqual(expected);
});

const TIMER = { kind: 'network', hasClock: true, follow() {} };
test.each([
  ['a timer to a file', TIMER, { kind: 'file' }, undefined, 2205],
  ['a timer to a pipe', TIMER, {}, undefined, 441],
  ['a device to a file', { hasClock: true }, { kind: 'file' }, undefined, 441],
  ['a file to a timer', { seek() {} }, TIMER, undefined, 4410],
  ['a pipe to a timer', { kind: 'pipe', duration: 10_000 }, TIMER, undefined, 441],
  ['a file to a timer, with a length given', { seek() {} }, TIMER, '20ms', 882],
])('frames from %s', async (_, from, to, frameLength, duration) => {
  const sink = recorder(STEREO, to);
  await pump(sourceOf(noise16(20_000), STEREO, from), sink, { frameLength });
  expect(sink.frames[0].length).toBe(2 * duration);
});

test('an abort gets through to ends that never wait, and the tail is flushed', async () => {
  const stop = new AbortController();
  setImmediate(() => stop.abort());
  let position = 0;
  const source = sourceOf(new Float32Array(4_000_000));
  const sink = recorder(sampleSpec(88200, 'stereo'));
  await pump(source, sink, { signal: stop.signal, onProgress: (moved) => (position = moved) });
  expect(position).toBeLessThan(1_000_000);
  expect(concat(sink.frames).length).toBe(4 * position);
});

test('closes both ends after a failure, and reports the first error', async () => {
  const source = sourceOf(noise16(2));
  const close = vi.fn(() => Promise.reject(new Error('second')));
  const sink = recorder(STEREO, { write: () => Promise.reject(new Error('first')), close });
  await expect(pump(source, sink)).rejects.toThrow('first');
  expect(close).toHaveBeenCalledOnce();
  expect(source.close).toHaveBeenCalledOnce();
  await expect(pump(source, sink)).rejects.toThrow('second');
});

test('leaves the ends open when asked', async () => {
  const [source, sink] = [sourceOf(noise16(2)), recorder()];
  await pump(source, sink, { close: false });
  expect(source.close).not.toHaveBeenCalled();
  expect(sink.close).not.toHaveBeenCalled();
});
