import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { channelOf, countDifferences, fitTone, hasProgram, noise16, trimSilence } from '@roc/test-support';
import { openSource } from 'roc';
import { describe, expect, test } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { startIcecast } from './icecast.fixture.js';
import { scratchFolder, slotFlags, start, startReceiver } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { INTACT } from './stream.fixture.js';

const RATE = 44_100;

/** Plays through roc-send to roc-recv, and gives what was recorded and what the sender said. */
async function hear(flags: string[]) {
  const output = scratchFolder()('heard.wav');
  const receiver = await startReceiver(['-o', output, '--oneshot', ...INTACT]);
  const said = await start('roc-send', [...flags, ...slotFlags(receiver.endpoints)]).finished();
  await receiver.finished();
  return { samples: trimSilence((await readAudio(output)).samples), said };
}

function expectTone(samples: Float32Array, hz: number, leastDb: number) {
  const fit = fitTone(samples, hz, RATE);
  expect(fit.hz).toBeCloseTo(hz, 0);
  expect(fit.sinadDb, `${hz} Hz`).toBeGreaterThan(leastDb);
}

describe.concurrent('from roc-send to roc-recv', () => {
  test.runIf(hasProgram('ffmpeg'))('a folder of mixed formats plays in order', async () => {
    const at = scratchFolder();
    mkdirSync(at('CD2'));
    const names = ['1.flac', '2.mp3', '3.m4a', '4.webm', '5.wma', '9.aac', '10.ogg', 'CD2/1.wav'];
    const [seconds, hzOf] = [0.4, (index: number) => 400 + 100 * index];
    const rateOf = (index: number) => (index % 2 ? 48_000 : RATE);
    const inputs = names.flatMap((_, n) => ['-f', 'lavfi', '-i', `sine=${hzOf(n)}:r=${rateOf(n)}:d=${seconds}`]);
    await start('ffmpeg', [
      '-v',
      'error',
      ...inputs,
      ...names.flatMap((name, n) => ['-map', `${n}`, at(name)]),
    ]).finished();
    for (const name of ['cover.jpg', '._1.flac', '6 broken.mp3']) writeFileSync(at(name), 'not audio');

    const [{ samples, said }, tracks] = await Promise.all([
      hear(['-i', at('')]),
      Promise.all(names.map((name) => readAudio(at(name)))),
    ]);
    expect(said.match(/warning: .*/g)).toEqual([expect.stringContaining('6 broken.mp3')]);
    // WMA and ADTS do not say how much their encoders have added, so each track is as long as it is alone.
    const left = channelOf(samples, 0, 2);
    let position = 0;
    for (const [index, alone] of tracks.entries()) {
      expectTone(left.subarray(position + 0.12 * RATE, position + 0.3 * RATE), hzOf(index), 20);
      position += Math.round((alone.samples.length * RATE) / alone.spec.rate / alone.spec.channels.count);
    }
    expect(Math.abs(left.length - position)).toBeLessThan(10);
  });

  test('a playlist from Windows plays every sample, with no gap', async () => {
    const at = scratchFolder();
    mkdirSync(at('Beyoncé'));
    const noise = noise16(2 * 30_000);
    await writeAudio(at('Beyoncé/It’s.wav'), noise.subarray(0, 2 * 12_345));
    await writeAudio(at('b.wav'), noise.subarray(2 * 12_345));
    const lines = ['#EXTM3U', '#EXTINF:1,One', 'BEYONC\xc9\\It\x92s.wav', 'Gone\\away.mp3', 'C:\\Music\\b.wav', ''];
    writeFileSync(at('party.m3u'), lines.join('\r\n'), 'latin1');

    const { samples, said } = await hear(['-i', at('party.m3u')]);
    expect(countDifferences(samples, noise)).toBe(0);
    expect(said).toMatch(/skipping a track: .*away\.mp3/);
  });

  test.runIf(hasProgram('ffmpeg') && hasProgram('icecast2'))(
    'Icecast stations play, and tell their titles',
    async () => {
      const icecast = await startIcecast();
      const [mp3, aac, ogg] = await Promise.all([
        icecast.broadcast('mp3', 997, 'audio/mpeg', ['-b:a', '192k', '-f', 'mp3']),
        icecast.broadcast('aac', 601, 'audio/aac', ['-b:a', '192k', '-f', 'adts']),
        icecast.broadcast('ogg', 440, 'audio/ogg', [
          '-metadata',
          'title=Jóga',
          '-page_duration',
          '100000',
          '-c:a',
          'libopus',
          '-f',
          'ogg',
        ]),
      ]);
      await icecast.setTitle('mp3', 'Björk - It’s Oh So Quiet');
      const listen = async (url: string, hz: number) => {
        const left = channelOf((await hear(['-i', url, '--duration=1.5s'])).samples, 0, 2);
        expect(left.length / RATE).toBeCloseTo(1.5, 1);
        expectTone(left.subarray(0.2 * RATE, -0.05 * RATE), hz, 25);
      };
      const awaitTitle = async (url: string, title: string) => {
        await using source = await openSource(url);
        for (let n = 0; n < 100 && source.title !== title; n++) await source.read(new Float32Array(8192));
        expect(source.title).toBe(title);
      };
      // Icecast offers a playlist for each station.
      await Promise.all([
        listen(`${mp3}.m3u`, 997),
        listen(aac, 601),
        awaitTitle(mp3, 'Björk - It’s Oh So Quiet'),
        awaitTitle(ogg, 'Jóga'),
      ]);
    },
  );

  test.runIf(hasProgram('openssl'))('a file over HTTPS needs a certificate that is trusted', async () => {
    const at = scratchFolder();
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', at('key')];
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
    await start('openssl', ['req', '-x509', ...key, ...subject, '-out', at('cert')]).finished();
    const noise = noise16(2 * 50_000);
    const bytes = readFileSync(await writeAudio(at('in.wav'), noise));
    const server = createServer({ key: readFileSync(at('key')), cert: readFileSync(at('cert')) }, (_, response) =>
      response.end(bytes),
    );
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}/in.wav`;

    await expect(openSource(url)).rejects.toThrow(/certificate is not accepted/);
    await start('roc-copy', ['-i', url, '-o', at('out.wav')], { env: { NODE_EXTRA_CA_CERTS: at('cert') } }).finished();
    expect(countDifferences((await readAudio(at('out.wav'))).samples, noise)).toBe(0);
  });
});
