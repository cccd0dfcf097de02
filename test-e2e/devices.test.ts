import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { concat, countDifferences, hasProgram, noise16, SLOW, slowIf, trimSilence } from '@roc/test-support';
import { listDevices, Logger, openSink, openSource, pump, Receiver, Sender } from 'roc';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { measureClicks } from './device-timing.fixture.js';
import { AT_300_MS, AT_DEFAULT_LATENCY, monitor, playTone } from './monitor.fixture.js';
import { scratchFolder, slotFlags, slotUris, start, startReceiver } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SINK_RATE, SOUND_SERVERS, SoundServer } from './sound-server.fixture.js';
import { longestStallMs } from './stalls.fixture.js';

/** Half of it is the server's, which must outlast a stall of the whole machine. */
const ROOMY = '1200ms';
const canUse = (kind) => process.platform === 'linux' && hasSoundServer(kind) && hasProgram('parec');
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

afterEach(() => void vi.unstubAllEnvs());

async function startServer(kind, options = {}) {
  const server = await SoundServer.start(kind, options);
  onTestFinished(() => server.close());
  return server;
}

/** A server that this process and its children then use. Such a test cannot run beside another. */
async function serve(kind, options = {}) {
  const server = await startServer(kind, options);
  for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
  return server;
}

async function kept(opening) {
  const end = await opening;
  onTestFinished(() => end.close());
  return end;
}

/** Records from now on. Gives a function for all that has been heard. */
async function listen(uri, options = {}) {
  const source = await kept(
    openSource(uri, { ioLatency: '400ms', logger: new Logger({ level: 'silent' }), ...options }),
  );
  const parts = [];
  void (async () => {
    for (let part; await source.read((part = new Float32Array(4800 * source.spec.channels.count)));) parts.push(part);
  })();
  return () => trimSilence(concat(parts));
}

/** The test signal that `tone://997` makes must come, and go on unbroken. */
async function hearsTone(server, source: string, programs = []) {
  const glitchesMs = await monitor(server.env, source).glitchesOnReturn({ gain: 0.1 });
  expect(glitchesMs, programs.map(({ stderr }) => stderr).join('')).toEqual([]);
}

/** The processor time of a process so far, in the kernel's ticks of 10 ms. */
function cpuTicksOf({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return Number(fields[11]) + Number(fields[12]);
}

describe.concurrent.each(SOUND_SERVERS)('on %s, with little time to spare', (kind) => {
  test.runIf(canUse(kind))(
    'a tone goes through roc-send and roc-recv at their default latencies without a glitch',
    async () => {
      const { env } = await startServer(kind);
      const heard = monitor(env, 'b.monitor');
      const receiver = await startReceiver(['-v', '-o', 'pulse://b'], { env });
      const sender = start('roc-send', ['-v', '-i', 'pulse://a.monitor', ...slotFlags(receiver.endpoints)], { env });
      await receiver.says(/connected/);
      playTone(env, 'a');
      const glitchesMs = await heard.glitches({ ...AT_DEFAULT_LATENCY, seconds: 4 });
      expect(glitchesMs, receiver.stderr + sender.stderr).toEqual([]);
      await Promise.all([sender.stop(), receiver.stop()]);
    },
  );
});

describe.each(SOUND_SERVERS)('on %s', (kind) => {
  const serverTest = test.runIf(canUse(kind));
  const pace = slowIf(kind === 'pipewire');

  serverTest('a server that has its 64 clients is not taken for none', async () => {
    const server = await serve(kind);
    const clients = [];
    onTestFinished(() => clients.forEach((client) => client.destroy()));
    while (clients.length < 64) {
      clients.push(connect(server.env.PULSE_SERVER.slice('unix:'.length)));
      // The server's backlog is short.
      await once(clients.at(-1), 'connect').catch(() => clients.pop());
    }
    await until(() => expect(kept(openSink('pulse://a'))).rejects.toThrow(/takes 64 clients/));
    await server.stop();
    await expect(openSink('pulse://a')).rejects.toThrow(/server is running/);
  });

  serverTest('a stream on the worker waits for its own device, and is not moved to another', pace, async () => {
    const server = await serve(kind, { ...AT_300_MS, sinks: ['b', 'a'] });
    const { startStream } = await import(new URL('../packages/roc/dist/index.js', import.meta.url).href);
    const messages = [];
    const log = { handler: ({ message }) => messages.push(message) };
    const outputOptions = { ioLatency: '300ms' };
    const slots = [slotUris('rs8m')];
    const stream = await kept(startStream({ type: 'receive', output: 'pulse://b', outputOptions, slots, log }));
    expect(stream.spec.rate).toBe(SINK_RATE);
    await kept(startStream({ type: 'send', input: 'tone://997', slots: [stream.slots[0].endpoints] }));
    const state = async () => (await stream.metrics()).device.state;
    expect(await state()).toBe('running');

    // Servers take a stream that was opened on the default along to the next default, unless it asks to stay.
    await server.pactl('set-default-sink', 'a');
    await until(async () => expect(await server.pactl('get-default-sink')).toBe('a'));
    await sleep(200);
    const indexOfB = /^(\d+)\tb\t/m.exec(await server.pactl('list', 'short', 'sinks'))[1];
    expect(await server.pactl('list', 'short', 'sink-inputs')).toMatch(new RegExp(`^\\d+\\t${indexOfB}\\t`));
    expect(messages).toEqual([]);

    await server.removeSink('b');
    await until(async () => expect(await state()).toBe('lost'));
    await until(() => expect(messages).toContain('pulse://b is gone (no device); waiting for it to come back'));
    await sleep(400);
    expect(await server.countPlayers()).toBe(0);
    expect((await stream.metrics()).sessions).toHaveLength(1);
    await server.addSink('b');
    await hearsTone(server, 'b.monitor');
    expect(await state()).toBe('running');
  });

  serverTest('devices are listed, and one that is not there is an error', async () => {
    await serve(kind);
    const devices = (await listDevices()).filter(({ uri }) => uri.startsWith('pulse:'));
    expect(devices.map(({ uri, type }) => `${type} ${uri}`).sort()).toEqual([
      'sink pulse://a',
      'sink pulse://b',
      'source pulse://a.monitor',
      'source pulse://b.monitor',
    ]);
    expect(devices.find(({ type, isDefault }) => type === 'sink' && isDefault).uri).toBe('pulse://a');
    expect((await kept(openSink())).spec).toMatchObject({ rate: SINK_RATE, channels: { name: 'stereo' } });
    await expect(openSink('pulse://c')).rejects.toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringMatching(/no device .c./),
    });
  });
});

describe.runIf(canUse('pulseaudio'))('with PulseAudio', SLOW, () => {
  test('players with different buffers know to within a fraction of a millisecond when they are heard', async ({
    skip,
  }) => {
    await serve('pulseaudio');
    const clicks = await measureClicks(['100ms', '700ms'], 10);
    // The smaller buffer leaves 50 ms for a stall, and the estimate of its clock takes a second to get over an underrun.
    const undisturbed = clicks.filter(({ dueMs }) => longestStallMs(dueMs - 1500, dueMs) < 25);
    skip(undisturbed.length === 0, 'this machine keeps stalling for more than 25 ms');
    const worstMs = (key) => Math.max(...undisturbed.map((click) => Math.abs(click[key])));
    expect(worstMs('apartMs'), JSON.stringify(clicks)).toBeLessThan(0.5);
    expect(worstMs('errorMs'), JSON.stringify(clicks)).toBeLessThan(0.5);
  });

  test('an idle receiver lets go of the device, and then plays a stream from its first sample to its last', async () => {
    const server = await serve('pulseaudio');
    const format = { rate: SINK_RATE, channels: 'stereo' };
    const packetEncoding = '100:pcm@s16_be/48000/stereo';
    const latency = { latencyProfile: 'intact', targetLatency: '600ms', plc: 'none' } as const;
    const receiver = new Receiver({ ...format, ...latency, packetEncodings: [packetEncoding], oneshot: true });
    const { endpoints } = await receiver.bind(slotUris('rs8m'));
    const sink = await openSink('pulse://a', { ioLatency: ROOMY });
    const heard = await listen('pulse://a.monitor');
    const playing = pump(receiver, sink);
    await until(async () => expect([sink.deviceState, await server.countPlayers()]).toEqual(['paused', 0]));

    const samples = noise16(2 * SINK_RATE);
    const sender = new Sender({ ...format, packetEncoding });
    await sender.connect(endpoints);
    await sender.write(samples);
    await Promise.all([sender.close(), playing]);
    await until(() => expect(countDifferences(heard(), samples)).toBe(0));
  });

  test('a change of gain glides through what was written before it, and 0 and 1 are exact', async () => {
    await serve('pulseaudio');
    const heard = await listen('pulse://a.monitor');
    const sink = await kept(openSink('pulse://a', { ioLatency: ROOMY }));
    // A steady level on the left shows the gain, and noise on the right that no sample is touched.
    const samples = noise16(2 * SINK_RATE).map((sample, i) => (i % 2 === 0 ? 0.5 : sample));
    sink.setPlaybackGain(0);
    await sink.write(samples);
    sink.setPlaybackGain(1);
    await sink.close();
    const tail = samples.subarray(-2000);
    await until(() => expect(countDifferences(heard().subarray(-tail.length), tail)).toBe(0));
    const levels = heard().filter((_, i) => i % 2 === 0);
    const steps = levels.map((level, i) => level - (levels[i - 1] ?? 0));
    expect(levels.length).toBeLessThan(samples.length / 2);
    expect(steps.filter((step) => step < 0 || step > 0.0011)).toHaveLength(0);
  });

  test('32 devices open at once', async () => {
    const server = await serve('pulseaudio');
    await Promise.all(Array.from({ length: 32 }, () => kept(openSink('pulse://a', { ioLatency: '200ms' }))));
    expect(await server.countPlayers()).toBe(32);
  });

  test("the server's dummy output does not pass for a sound card", async () => {
    await serve('pulseaudio', { sinks: ['auto_null'] });
    await expect(openSink('pulse://default')).rejects.toThrow(/no default device/);
    await kept(openSink('pulse://auto_null'));
  });
});

describe.concurrent.each(SOUND_SERVERS)('the tools on %s', (kind) => {
  test.runIf(canUse(kind))('playback and capture resume after the server is restarted', async () => {
    const server = await startServer(kind, AT_300_MS);
    const { env } = server;
    const receiver = await startReceiver(['-o', 'pulse://b', '--io-latency=300ms', '--target-latency=400ms'], { env });
    const tools = [
      receiver,
      start('roc-send', ['-i', 'pulse://a.monitor', '--io-latency=200ms', ...slotFlags(receiver.endpoints)], { env }),
      start('roc-copy', ['-i', 'tone://997', '-o', 'pulse://a', '--io-latency=300ms'], { env }),
    ];
    await hearsTone(server, 'b.monitor', tools);

    await server.stop();
    for (const tool of tools) await tool.says(/pulse:\/\/.* is gone \(no (server|device)\)/);
    const before = tools.map(cpuTicksOf);
    await sleep(1000);
    // One that spins would take 50 to 100.
    tools.forEach((tool, index) => expect(cpuTicksOf(tool) - before[index]).toBeLessThan(30));
    await server.start();
    await hearsTone(server, 'b.monitor', tools);
    await Promise.all(tools.map((tool) => tool.stop()));
  });
});

describe.runIf(canUse('pulseaudio')).concurrent('with ALSA', SLOW, () => {
  /** ALSA with nothing but this default device. */
  function alsaWith(pcm: string, env = {}) {
    const path = scratchFolder()('alsa.conf');
    writeFileSync(path, `pcm.default { ${pcm} }`);
    return { env: { ...env, ALSA_CONFIG_PATH: path } };
  }

  test("ALSA plays, here through PulseAudio's plug-in", async () => {
    const server = await startServer('pulseaudio');
    const args = ['-i', 'tone://997', '-o', 'alsa://default', '--io-latency=600ms'];
    const player = start('roc-copy', args, alsaWith('type pulse device b', server.env));
    await hearsTone(server, 'b.monitor', [player]);
    await player.stop();
  });

  test.each([
    ['type null', /not a sound card/],
    ['type hw card 31', /has no default device/],
  ])("ALSA's %s is refused in one line", async (pcm, reason) => {
    const player = start('roc-copy', ['-i', 'tone://997', '-o', 'alsa://default'], alsaWith(pcm));
    expect(await text(player.child.stdout)).toBe('');
    expect(await player.exited).toBe(1);
    expect(player.stderr).toMatch(reason);
    expect(player.stderr.trim().split('\n')).toHaveLength(1);
  });
});
