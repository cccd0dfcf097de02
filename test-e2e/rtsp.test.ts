import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { channelOf, countDifferences, fitTone, hasProgram, SLOW, trimSilence } from '@roc/test-support';
import { startStream } from 'roc';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readAudio } from './audio-files.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { hasGstreamerServer, startGstreamerServer } from './rtsp-gstreamer.fixture.js';
import { INTACT, noiseFile, record } from './stream.fixture.js';

const ANY_PORT = 'rtsp://127.0.0.1:0/music';
const PASSWORD = 'p%40ss%3Aword';
const withLogin = (url: string, password = PASSWORD) => url.replace('//', `//ann:${password}@`);
const urlOf = async (program) => (await program.says(/listening on (.*)\n/))[1];
const ffmpeg = (...args: string[]) => start('ffmpeg', ['-nostdin', '-v', 'warning', ...args]);

/** A live stream is joined anywhere: `heard` must be a run of the looped `samples`, exactly. */
function expectRunOf(heard: Float32Array, samples: Float32Array, seconds: number) {
  expect(heard.length).toBeGreaterThan(2 * 44100 * seconds);
  const at = (index: number) => samples[index % samples.length];
  const start = samples.findIndex((_, i) => i % 2 === 0 && [0, 1, 2, 3].every((n) => at(i + n) === heard[n]));
  const expected = heard.map((_, i) => at(start + i));
  expect(countDifferences(heard, expected)).toBe(0);
}

describe.skipIf(!hasProgram('ffmpeg'))('RTSP with ffmpeg', () => {
  it('it plays from our server over UDP and TCP at once, logs in, and stops at the end of the stream', async () => {
    const path = scratchFolder();
    const input = await noiseFile(1);
    const server = start('roc-send', ['-v', '-i', input.path, '--loop', '--listen', withLogin(ANY_PORT)]);
    const url = withLogin(await urlOf(server));
    const players = ['udp', 'tcp'].map((way) => ffmpeg('-rtsp_transport', way, '-i', url, path(`${way}.wav`)));
    await server.says(/plays over UDP\n/);
    await server.says(/plays over TCP\n/);
    await sleep(1500);
    expect(await server.stop()).not.toMatch(/warn|word/);
    for (const player of players) await player.finished();
    for (const way of ['udp', 'tcp']) {
      expectRunOf(trimSilence((await readAudio(path(`${way}.wav`))).samples), input.samples, 1);
    }
  });

  it.each(['opus', 'vorbis'])('it plays %s from our server', SLOW, async (codec) => {
    const output = scratchFolder()('out.wav');
    const encoding = `--packet-encoding=101:${codec}/48000/stereo`;
    const server = start('roc-send', ['-i', 'tone://997?gain=-6dB', encoding, '--listen', ANY_PORT]);
    await ffmpeg('-i', await urlOf(server), '-t', '1', output).finished();
    const { samples, spec } = await readAudio(output);
    const { hz, amplitude, sinadDb } = fitTone(channelOf(samples, 0, spec.channels.count).subarray(9600), 997, 48000);
    expect(hz).toBeCloseTo(997, 0);
    expect(amplitude).toBeCloseTo(0.5, 1);
    expect(sinadDb).toBeGreaterThan(25);
  });

  it.each(['udp', 'tcp'])('it publishes to our server over %s, beside a video', async (way) => {
    const input = await noiseFile(1);
    const server = await record(['--oneshot', '--listen', withLogin(ANY_PORT)]);
    const inputs = ['-re', '-f', 'lavfi', '-i', 'color=s=32x32:d=1', '-re', '-i', input.path];
    const url = withLogin(await urlOf(server));
    await ffmpeg(...inputs, '-c:a', 'pcm_s16be', '-f', 'rtsp', '-rtsp_transport', way, url).finished();
    await server.hears(input.samples);
    expect(server.stderr).not.toMatch(/warn/);
  });

  it.each(['udp', 'tcp'])('we publish to it over %s', async (way) => {
    const output = scratchFolder()('out.wav');
    const input = await noiseFile(1);
    const url = `rtsp://127.0.0.1:${(await freePorts(1))[0]}/music`;
    const server = ffmpeg('-rtsp_flags', 'listen', '-i', url, output);
    // ffmpeg does not say when it listens.
    const flags = ['-v', '--loop', '--keep-trying', `--rtsp-transport=${way}`];
    const client = start('roc-send', ['-i', input.path, '--connect', url, ...flags]);
    await client.says(new RegExp(`connected to .* over ${way.toUpperCase()}\n`));
    await sleep(1500);
    await client.stop();
    await server.finished();
    expectRunOf(trimSilence((await readAudio(output)).samples), input.samples, 1);
  });
});

describe.skipIf(!hasGstreamerServer)("GStreamer's RTSP server", () => {
  it.each([
    { protocols: 'any', login: 'digest', way: 'UDP', hasVideo: true },
    // Allowed only TCP, GStreamer 1.22 stops its whole pipeline if a stream of it is not set up.
    { protocols: 'tcp', login: 'basic', way: 'TCP', hasVideo: false },
  ])('plays to us over $way after a $login login', async ({ protocols, login, way, hasVideo }) => {
    const output = scratchFolder()('out.wav');
    // Without the tee, GStreamer 1.22 may stop its whole pipeline because the video is not set up.
    const video =
      'videotestsrc num-buffers=45 ! video/x-raw,width=32,height=32 ! tee allow-not-linked=true ! rtpvrawpay name=pay0 pt=96';
    const tone = 'audiotestsrc freq=997 volume=0.5 num-buffers=70 ! audio/x-raw,rate=48000,channels=2';
    const url = await startGstreamerServer(
      `${hasVideo ? video : ''} ${tone} ! audioconvert ! rtpL24pay name=pay${Number(hasVideo)} pt=97`,
      protocols,
      login,
    );
    const flags = ['-v', '--oneshot', '--io-encoding=wav@f32/48000/stereo', ...INTACT];
    expect(await start('roc-recv', ['-o', output, '--connect', url, ...flags]).finished()).toContain(`over ${way}`);
    const left = channelOf(trimSilence((await readAudio(output)).samples), 0, 2);
    expect(left.length).toBeGreaterThan(48000);
    const { amplitude, sinadDb } = fitTone(left, 997, 48000);
    expect(amplitude).toBeCloseTo(0.5, 2);
    expect(sinadDb).toBeGreaterThan(80);
  });
});

describe('RTSP between our own ends', () => {
  it('takes credentials from a file and from the environment, and prints no password', async () => {
    const file = scratchFolder()('login.txt');
    writeFileSync(file, '\ufeffann:p@ss:word\r\n');
    const input = await noiseFile(0.5);
    const server = await record(['--oneshot', '--listen', ANY_PORT, '--credentials-file', file]);
    const url = await urlOf(server);

    const intruder = start('roc-send', ['-i', input.path, '--keep-trying', '--connect', withLogin(url, 'hunter2')]);
    expect(await intruder.exited).toBe(1);
    expect(intruder.stderr).toBe(`roc-send: error: --connect: ${url} refused the user name or password; check them\n`);
    const mistaken = start('roc-send', ['-i', input.path, '-s', withLogin(url, 'hunter2')]);
    expect(await mistaken.exited).toBe(1);
    expect(mistaken.stderr).not.toContain('hunter2');

    const env = { ROC_RTSP_CREDENTIALS: 'ann:p@ss:word' };
    const said = await start('roc-send', ['-v', '-i', input.path, '--connect', url], { env }).finished();
    expect(said).toContain('over UDP with rs8m');
    await server.hears(input.samples);
  });

  it('runs on the worker thread from plain data', async () => {
    const output = scratchFolder()('out.wav');
    const input = await noiseFile(0.5);
    const intact = { latencyProfile: 'intact', targetLatency: '500ms', oneshot: true };
    const server = await startStream({ type: 'receive', output, slots: [{ listen: ANY_PORT }], ...intact });
    onTestFinished(() => server.close());
    const slots = [{ connect: server.slots[0].endpoints.source }];
    const client = await startStream({ type: 'send', input: input.path, slots });
    await Promise.all([client.finished, server.finished]);
    expect(countDifferences(trimSilence((await readAudio(output)).samples), input.samples)).toBe(0);
  });
});
