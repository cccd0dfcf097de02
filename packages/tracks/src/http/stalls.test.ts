import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Logger } from '@roc/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { remoteTrack } from '../track.js';
import { openUrl } from './open-url.js';

/** Opens a server that sends `first` and then nothing, and `second` to the next request. Time-outs are virtual. */
async function openStalling(headers: Record<string, number>, first: string, second: string) {
  const bodies = [first, second];
  const server = createServer((_, response) => response.writeHead(200, headers).write(bodies.shift()));
  onTestFinished(() => (vi.useRealTimers(), server.close(), server.closeAllConnections()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const said: string[] = [];
  const logger = new Logger({ level: 'notice', handler: ({ message }) => said.push(message) });
  const track = remoteTrack(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  return { said, ...(await openUrl(track, { logger, keepTrying: false })) };
}

async function textOf(input: { read(bytes: Uint8Array, offset: number, length: number): number | Promise<number> }) {
  const bytes = Buffer.alloc(100);
  return bytes.toString('latin1', 0, await input.read(bytes, 0, bytes.length));
}

test('a station that is silent for 10 s is connected to again, but our own pause does not count', async () => {
  const { station, said } = await openStalling({ 'icy-br': 1 }, 'abc', 'def');
  vi.advanceTimersByTime(60_000);
  expect(await textOf(station.first)).toBe('abc');
  const rest = textOf(station.first);
  vi.advanceTimersByTime(10_000);
  expect([await rest, await textOf(await station.next())]).toEqual(['', 'def']);
  expect(said[0]).toMatch(/nothing came for 10 s; reconnecting/);
  station.close();
});

test('a file that stalls for 10 s is resumed', async () => {
  const { file, said } = await openStalling({ 'content-length': 6 }, 'abc', 'abcdef');
  expect(await textOf(file)).toBe('abc');
  await vi.advanceTimersByTimeAsync(10_000);
  expect([await textOf(file), said]).toEqual(['def', [expect.stringMatching(/resuming at byte 3/)]]);
  file.close();
});
