import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { countDifferences, noise16, SLOW, trimSilence } from '@roc/test-support';
import { expect, it, vi } from 'vitest';
import { writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, slotUris, start } from './programs.fixture.js';
import { noiseFile, readDump, record } from './stream.fixture.js';

const ANY_SLOT = slotFlags(slotUris('rs8m'));
const PATIENTLY = { timeout: 30_000 };
const flagsOf = ([source, repair, control]: string[]) => slotFlags({ source, repair, control });

it('slots with different protocols work in one command, at either end', async () => {
  const { samples, path } = await noiseFile(0.2);
  const flags = (uris: string[]) => uris.flatMap((uri) => [uri.startsWith('rtp') ? '-s' : '-r', uri]);
  const anyPorts = (...protocols: string[]) => flags(protocols.map((protocol) => `${protocol}://127.0.0.1:0`));
  const receivers = await Promise.all(
    [0, 1, 2].map(() => record(['-1', ...anyPorts('rtp', 'rtp+rs8m', 'rtp+ldpc', 'rs8m', 'ldpc')])),
  );
  await start('roc-send', ['-i', path, ...receivers.flatMap(({ slots }, index) => flags(slots[index]))]).finished();
  for (const receiver of receivers) await receiver.hears(samples);
  expect(receivers[0].stderr).toContain('disconnected (its packets stopped, see --no-play-timeout)');
});

it('--oneshot waits for the last of two senders', async () => {
  const path = scratchFolder();
  const sent = [noise16(8000), noise16(50_000, 2)];
  // Each sender has a channel of its own.
  const inputs = sent.map((samples, channel) =>
    Float32Array.from({ length: 2 * samples.length }, (_, i) => (i % 2 === channel ? samples[i >> 1] : 0)),
  );
  for (const channel of [0, 1]) await writeAudio(path(`${channel}.wav`), inputs[channel]);
  const receiver = await record(['--oneshot', ...ANY_SLOT]);
  const long = start('roc-send', ['-i', path('1.wav'), ...flagsOf(receiver.slots[0])]);
  await receiver.says(/ connected/);
  await start('roc-send', ['-i', path('0.wav'), ...flagsOf(receiver.slots[0])]).finished();
  await Promise.all([long.finished(), receiver.finished()]);
  const heard = await receiver.heard();
  for (const channel of [0, 1]) {
    expect(countDifferences(trimSilence(heard.filter((_, i) => i % 2 === channel)), sent[channel])).toBe(0);
  }
});

it('--backup plays in a loop before a sender, and from its beginning after it', async () => {
  const [backup, sent] = [await noiseFile(0.1, 2), await noiseFile(0.2)];
  const receiver = await record(['--backup', `file://${backup.path}`, '--backup-format=wav', ...ANY_SLOT]);
  await sleep(300);
  await start('roc-send', ['-i', sent.path, ...flagsOf(receiver.slots[0])]).finished();
  await receiver.says(/disconnected/);
  const soFar = (await receiver.heard()).length;
  await vi.waitFor(async () => expect((await receiver.heard()).length).toBeGreaterThan(soFar + 30_000), PATIENTLY);
  await receiver.stop();

  const heard = await receiver.heard();
  const looped = Float32Array.from(heard, (_, i) => backup.samples[i % backup.samples.length]);
  const fade = 2 * 441;
  const before = heard.indexOf(0) - fade;
  expect(before).toBeGreaterThan(2 * backup.samples.length);
  expect(countDifferences(heard.subarray(0, before), looped.subarray(0, before))).toBe(0);
  const rest = trimSilence(heard.subarray(before + 2 * fade));
  expect(countDifferences(rest.subarray(0, sent.samples.length), sent.samples)).toBe(0);
  const after = trimSilence(rest.subarray(sent.samples.length));
  expect(after.length).toBeGreaterThan(2 * backup.samples.length);
  expect(Math.abs(after[0])).toBeLessThan(0.001);
  expect(countDifferences(after.subarray(fade), looped.subarray(fade, after.length))).toBe(0);
});

it('--dump follows a connection at both ends, up to its last row', SLOW, async () => {
  const path = scratchFolder();
  const sent = await noiseFile(1.5);
  const receiver = await record(['-1', ...ANY_SLOT, '--dump', path('recv.csv')]);
  await start('roc-send', ['-i', sent.path, ...flagsOf(receiver.slots[0]), '--dump', path('send.csv')]).finished();
  await receiver.hears(sent.samples);

  const [received, reported] = [readDump(path('recv.csv')), readDump(path('send.csv'))];
  expect(received.length).toBeGreaterThan(3);
  expect(received.map((row) => row.ended).join('')).toBe('bye');
  expect(received.at(-1)).toMatchObject({ ended: 'bye', lostPackets: '0', targetLatencyMs: '500' });
  expect(Number(received.at(-1).expectedPackets)).toBeGreaterThanOrEqual(300);
  expect(Math.abs(Date.parse(received[0].time) - Date.now())).toBeLessThan(60_000);
  expect(reported.at(-1)).toMatchObject({ ended: 'closed', lostPackets: '0' });
  expect(reported.at(-1).cname).toMatch(/^[\da-f-]{36}$/);
  expect(Number(reported.at(-1).queueLatencyMs)).toBeGreaterThan(100);
});

it('--dump is whole after a kill and after Ctrl-C', async () => {
  const path = scratchFolder();
  const sent = await noiseFile(30);
  const receiver = await record([...ANY_SLOT, '--no-play-timeout=30s', '--dump', path('recv.csv')]);
  const sender = start('roc-send', ['-i', sent.path, ...flagsOf(receiver.slots[0]), '--dump', path('send.csv')]);
  await vi.waitFor(() => expect(readDump(path('send.csv')).length).toBeGreaterThan(1), PATIENTLY);
  sender.child.kill('SIGKILL');
  await Promise.all([sender.exited, receiver.stop()]);
  expect(readDump(path('send.csv')).at(-1).ended).toBe('');
  expect(readDump(path('recv.csv')).at(-1).ended).toBe('closed');
});

it.runIf(existsSync('/dev/full'))('--dump on a full disk is an error before the output is made', async () => {
  const output = scratchFolder()('out.wav');
  const receiver = start('roc-recv', ['-o', output, ...ANY_SLOT, '--dump=/dev/full']);
  expect([await receiver.exited, existsSync(output)]).toEqual([1, false]);
  expect(receiver.stderr).toMatch(/^roc-recv: error: --dump: cannot write .*no space left.*\n$/);
});
