import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '@roc/core';
import { channelOf, countDifferences, falseSender, junkDatagram, noise16, SLOW, trimSilence } from '@roc/test-support';
import { expect, test } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, start, startReceiver } from './programs.fixture.js';

const SENDERS_PER_PORT = 25;

/** Only on the left or on the right, so that each of two senders can be judged in their mix. */
const sided = (seconds, side) => noise16(88200 * seconds, 1 + side).map((value, at) => (at % 2 === side ? value : 0));
const sideOf = (samples, side) => trimSilence(channelOf(samples, side, 2));

/** What waits in the socket on a port of 127.0.0.1. */
function queuedBytes(port) {
  const local = ` 0100007F:${port.toString(16).toUpperCase().padStart(4, '0')} `;
  const row = readFileSync('/proc/net/udp', 'utf8')
    .split('\n')
    .find((line) => line.includes(local));
  return row ? parseInt(row.trim().split(/\s+/)[4].split(':')[1], 16) : 0;
}

test.runIf(process.platform === 'linux')(
  'roc-recv plays exactly through junk and ten thousand false senders',
  SLOW,
  async () => {
    const at = scratchFolder();
    const output = at('out.wav');
    const exact = ['--latency-profile=intact', '--plc=none', '--target-latency=1s'];
    const receiver = await startReceiver(['-v', '-o', output, ...exact]);
    const portOf = (kind) => Number(receiver.endpoints[kind].split(':').at(-1));
    const [running, joining] = [sided(2.5, 0), sided(1, 1)];
    const paths = await Promise.all(
      [running, joining].map((samples, index) => writeAudio(at(`${index}.wav`), samples)),
    );
    const play = (path) => start('roc-send', ['-i', path, ...slotFlags(receiver.endpoints)]).finished();
    const playing = [play(paths[0])];
    await receiver.says(/ connected/);

    const random = seededRandom(1);
    for (let count = 0; count < 10_000; count += SENDERS_PER_PORT) {
      if (count === 1000) playing.push(play(paths[1]));
      const datagrams = ['source', 'repair', 'control'].map((kind) => [kind, junkDatagram(random)]);
      for (let index = 0; index < SENDERS_PER_PORT; index++) {
        datagrams.push(...falseSender(random, { packets: 1 + (index % 3), payloadBytes: 100 }));
      }
      const socket = createSocket('udp4').bind(0, '127.0.0.1');
      const send = ([kind, bytes]) => new Promise((sent) => socket.send(bytes, portOf(kind), '127.0.0.1', sent));
      await Promise.all(datagrams.map(send));
      socket.close();
      // What a full socket drops is up to the kernel, and to how busy the machine is.
      while (queuedBytes(portOf('source')) > 150_000) await sleep(2);
    }
    await Promise.all(playing);
    await receiver.says(/(disconnected .* of \d{3,} packets[^]*){2}/);
    const log = await receiver.stop();

    const heard = (await readAudio(output)).samples;
    expect(countDifferences(sideOf(heard, 0), sideOf(running, 0)), log).toBe(0);
    // Its opening may give way while it is on trial.
    expect(countDifferences(sideOf(heard, 1).subarray(-30_000), sideOf(joining, 1).subarray(-30_000)), log).toBe(0);
    expect(log).toContain('many senders have sent a few packets and no stream');
    expect(log.split('\n').length).toBeLessThan(60);
  },
);
