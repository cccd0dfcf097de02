import { execFileSync } from 'node:child_process';
import { createReadStream, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { Logger } from '@roc/core';
import { concat, countDifferences, noise16 } from '@roc/test-support';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSink, openSource, pump, type Source } from '../index.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { bytesOf, wavOf } from './piped-audio.fixture.js';

const at = scratchFolder();
const fifo = (name: string): string => (execFileSync('mkfifo', [at(name)]), at(name));
const [A, B] = [noise16(50_000, 1), noise16(3000, 2)];
const RAW = { format: 'pcm', subformat: 's16_le', rate: 8000, channels: 'mono' };
const PATIENTLY = { timeout: 30_000, interval: 5 };

function listen() {
  const said: string[] = [];
  const logger = new Logger({ level: 'info', handler: ({ level, message }) => said.push(`${level}: ${message}`) });
  const says = (pattern: RegExp, times = 1) =>
    vi.waitFor(() => expect(said.filter((line) => pattern.test(line)).length).toBeGreaterThanOrEqual(times), PATIENTLY);
  return { said, logger, says };
}

async function take(source: Source, length: number) {
  const samples = new Float32Array(length);
  await source.read(samples);
  return samples;
}

describe.skipIf(process.platform !== 'linux')('a named pipe with keepTrying', () => {
  test('outlives its writers, even one that leaves in the middle of a sample', async () => {
    const [path, { logger, says }] = [fifo('raw'), listen()];
    await using source = await openSource(path, { ...RAW, keepTrying: true, logger });
    const reading = take(source, A.length + B.length);
    await writeFile(path, Buffer.concat([bytesOf(A), Buffer.from([1])]));
    await says(/next writer/);
    await writeFile(path, bytesOf(B));
    expect(countDifferences(await reading, concat([A, B]))).toBe(0);
  });

  test('opens before its first writer, and passes over those that bring no audio', async () => {
    const [path, { logger, said, says }] = [fifo('wav'), listen()];
    await using source = await openSource(path, { rate: 8000, channels: 'stereo', keepTrying: true, logger });
    const reading = take(source, 2 * B.length + A.length);
    const writers = [Buffer.alloc(0), wavOf(B, { size: -1 }), Buffer.from('hello\n'), wavOf(A, { channels: 2 })];
    for (const [index, bytes] of writers.entries()) {
      await says(/next writer/, index);
      await writeFile(path, bytes);
    }
    const doubled = Float32Array.from({ length: 2 * B.length }, (_, i) => B[i >> 1]);
    expect(countDifferences(await reading, concat([doubled, A]))).toBe(0);
    expect(said.filter((line) => line.startsWith('warn'))).toEqual([
      expect.stringMatching(/not in a supported format/),
    ]);
  });

  test('tells writers apart that come and go the moment that the last has left', async () => {
    const path = fifo('quick');
    const writers = [Buffer.concat([bytesOf(B), Buffer.from([1])]), bytesOf(B)];
    const handler = ({ message }) =>
      /next writer/.test(message) && writers.length && writeFileSync(path, writers.shift());
    await using source = await openSource(path, {
      ...RAW,
      keepTrying: true,
      logger: new Logger({ level: 'info', handler }),
    });
    writeFileSync(path, bytesOf(B));
    expect(countDifferences(await take(source, 3 * B.length), concat([B, B, B]))).toBe(0);
  });

  test('is found again when it is removed and made anew', async () => {
    const [path, { logger, says }] = [fifo('anew'), listen()];
    await using source = await openSource(path, { ...RAW, keepTrying: true, logger });
    const reading = take(source, B.length);
    rmSync(path);
    await says(/is gone/);
    await writeFile(fifo('anew'), bytesOf(B));
    expect(countDifferences(await reading, B)).toBe(0);
  });

  test('can be closed or aborted while it waits', async () => {
    const source = await openSource(fifo('closed'), { ...RAW, keepTrying: true });
    const reading = source.read(new Float32Array(10));
    await source.close();
    expect(await reading).toBe(0);
    const opening = openSource(fifo('aborted'), { keepTrying: true, signal: AbortSignal.timeout(20) });
    await expect(opening).rejects.toMatchObject({ name: 'TimeoutError' });
    const sink = await openSink(fifo('unread'), { keepTrying: true });
    const writing = sink.write(B);
    await sink.close();
    await expect(writing).resolves.toBeUndefined();
  });

  test('gives each reader a header and whole samples, and says that live audio is dropped in between', async () => {
    const [path, { logger, says }] = [fifo('readers'), listen()];
    const sink = await openSink(path, { subformat: 's24', keepTrying: true, logger });
    let position = 0;
    const read = async (frame: Float32Array) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      for (let i = 0; i < frame.length; i++) frame[i] = position++ / 2 ** 23;
      return frame.length / 2;
    };
    const close = async () => {};
    const stop = new AbortController();
    const live = { spec: sink.spec, hasClock: true, read, close, [Symbol.asyncDispose]: close };
    const pumping = pump(live, sink, { signal: stop.signal });
    onTestFinished(() => (stop.abort(), pumping));
    for (const turn of [1, 2]) {
      await says(/^warn.*has no reader; audio is dropped/, turn);
      const since = position;
      await using source = await openSource(createReadStream(path));
      const heard = (await take(source, 5000)).map((sample) => sample * 2 ** 23);
      expect([heard[0] >= since, heard[0] % 2, heard.every((value, i) => value === heard[0] + i)]).toEqual([
        true,
        0,
        true,
      ]);
    }
  });
});

describe.skipIf(process.platform !== 'linux')('a named pipe without keepTrying', () => {
  test('ends with its writer, and names the option', async () => {
    const [path, { logger, said }] = [fifo('once'), listen()];
    const [source] = await Promise.all([openSource(path, { logger }), writeFile(path, wavOf(B))]);
    expect(countDifferences(await readAll(source), B)).toBe(0);
    expect(said.at(-1)).toMatch(/^notice: the writer has closed .*add `keepTrying`/);
  });

  test('fails when its reader leaves, and names the option', async () => {
    const path = fifo('left');
    const [source, sink] = await Promise.all([openSource(path), openSink(path)]);
    await source.close();
    await expect(sink.write(A)).rejects.toThrow(/pipe was closed.*add `keepTrying`/);
    await sink.close();
  });
});
