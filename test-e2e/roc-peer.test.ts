import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { noise16, trimSilence } from '@roc/test-support';
import { describe, expect, it, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, slotFlags, slotUris, start, startReceiver } from './programs.fixture.js';
import { lossyRelay } from './relay.fixture.js';

const PEER = process.env.ROC_PEER;
if (!PEER) console.warn('skipping the tests against Roc Toolkit: set ROC_PEER to the folder of its tools');

const INTACT = ['--latency-profile=intact', '--target-latency=500ms'];
const SAMPLES = noise16(2 * 3 * 44100);
/** Roc's receiver does not repair the block in which it joins a stream. */
const LOSS = { every: 10, first: 40 };

/** Milliseconds of `SAMPLES` that a recording lacks or has wrong at 16 bits. */
async function damagedMs(path) {
  const heard = trimSilence((await readAudio(path)).samples).map((sample) => Math.round(sample * 32768) / 32768);
  const middle = heard.length >> 1;
  const at = SAMPLES.findIndex((_, i) =>
    heard.subarray(middle, middle + 8).every((sample, n) => sample === SAMPLES[i + n]),
  );
  return SAMPLES.filter((sample, i) => heard[i - at + middle] !== sample).length / 88.2;
}

function untilBound(port: number) {
  const bound = `:${port.toString(16).toUpperCase().padStart(4, '0')} `;
  return vi.waitFor(() => expect(readFileSync('/proc/net/udp', 'utf8')).toContain(bound), { timeout: 10_000 });
}

describe.skipIf(!PEER).each(['rs8m', 'ldpc'])('Roc Toolkit with %s and loss', (fec) => {
  it('sends to us', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    const receiver = await startReceiver(['-o', path('out.wav'), '--oneshot', ...INTACT], { fec });
    const endpoints = await lossyRelay(receiver.endpoints, LOSS);
    await start(join(PEER, 'roc-send'), ['-i', `file://${input}`, ...slotFlags(endpoints)]).finished();
    await receiver.finished();
    expect(await damagedMs(path('out.wav'))).toBeLessThanOrEqual(30);
  });

  it('receives from us, to the end', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    const ports = await freePorts(3);
    const receiver = start(join(PEER, 'roc-recv'), [
      '-o',
      `file://${path('out.wav')}`,
      ...slotFlags(slotUris(fec, ports)),
      ...INTACT,
    ]);
    await untilBound(ports[2]);
    const endpoints = await lossyRelay(slotUris(fec, ports), LOSS);
    expect(await start('roc-send', ['-i', input, ...slotFlags(endpoints)]).finished()).toBe('');
    await sleep(1000);
    receiver.child.kill('SIGINT');
    await receiver.exited;
    expect(await damagedMs(path('out.wav'))).toBeLessThanOrEqual(30);
  });
});

describe.skipIf(!PEER)('Roc Toolkit on three ports in a row', () => {
  const flagsAt = (port: number) => slotFlags(slotUris('rs8m', [port, port + 1, port + 2]));

  it('sends to our address', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    const receiver = start('roc-recv', ['127.0.0.1:0', '-o', path('out.wav'), '--oneshot', ...INTACT]);
    const [, port] = await receiver.says(/listening on \S+:(\d+) /);
    await start(join(PEER, 'roc-send'), ['-i', `file://${input}`, ...flagsAt(Number(port))]).finished();
    await receiver.finished();
    expect(await damagedMs(path('out.wav'))).toBeLessThanOrEqual(30);
  });

  it('receives what we send to its address', async () => {
    const path = scratchFolder();
    const input = await writeAudio(path('in.wav'), SAMPLES);
    let port, next;
    do [port, next] = await freePorts(2);
    while (next !== port + 2);
    const receiver = start(join(PEER, 'roc-recv'), ['-o', `file://${path('out.wav')}`, ...flagsAt(port), ...INTACT]);
    await untilBound(next);
    expect(await start('roc-send', ['-i', input, `127.0.0.1:${port}`]).finished()).toBe('');
    await sleep(1000);
    receiver.child.kill('SIGINT');
    await receiver.exited;
    expect(await damagedMs(path('out.wav'))).toBeLessThanOrEqual(30);
  });
});
