import { concat, hasProgram, rms, SLOW, slowIf } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { AT_DEFAULT_LATENCY, monitor, type Listening } from './monitor.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { until } from './rocd-sound.fixture.js';
import { startRoom, writeHiss, writeRepeatedSpeech, writeSpeech } from './room.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SINK_RATE, SOUND_SERVERS, SoundServer } from './sound-server.fixture.js';

const FAR_TEXT =
  'The postman left a parcel at the gate this morning. Please bring it in before the rain starts, and put it on the ' +
  'kitchen table. Dinner will be ready at seven, so tell the children to wash their hands and come down.';
const NEAR_TEXT = 'Yes I heard you and I am on my way';
/** For the canceller to learn the room's noise, or its echo. */
const LEARNING_S = 1;
/** A stall of the server shifts the echo against what was played, and the canceller has to learn the room again. */
const WITH_ECHO = { seconds: 4, stallMs: 12, recoveryMs: 2000 };
const WITHOUT_ECHO = { ...AT_DEFAULT_LATENCY, seconds: 4 };

const canUse = (kind) => process.platform === 'linux' && hasSoundServer(kind) && ['paplay', 'ffmpeg'].every(hasProgram);

/** Well above the room's hiss. */
const VOICE_LEVEL = 0.005;

type Recording = ReturnType<typeof monitor>;

/** How much softer the voices that now reach the microphone are at the caller, in the times without a stall. */
async function lossDb(microphone: Recording, atCaller: Recording, listening: Listening) {
  const from = (await microphone.onset(VOICE_LEVEL, microphone.recorded())) + LEARNING_S * SINK_RATE;
  const windows: { samples: Float32Array; at: number }[] = [];
  await microphone.listen(from, listening, (samples, at) => windows.push({ samples, at }));
  // The two recordings did not start at the same moment.
  const shift = Math.round(((microphone.timeOf(from) - atCaller.timeOf(from)) * SINK_RATE) / 1000);
  const heard = await Promise.all(windows.map(({ samples, at }) => atCaller.read(at + shift, samples.length)));
  const ratio = rms(concat(windows.map(({ samples }) => samples))) / rms(concat(heard));
  return Math.round(200 * Math.log10(ratio)) / 10;
}

async function startListener(server: SoundServer, ...args: string[]) {
  const program = start('roc-talk', ['--listen', '127.0.0.1:0', '--echo-cancel', '-v', ...args], { env: server.env });
  const [, address] = await program.says(/listening on (\S+)/);
  const [, source] = await program.says(/opened pulse:\/\/(\S+\.input):/);
  return Object.assign(program, { address, source });
}

// The start of another test's programs would be a stall for these.
describe.runIf(SOUND_SERVERS.some(canUse))('the echo in a room', SLOW, () => {
  test.concurrent.each(SOUND_SERVERS.filter(canUse))('on %s is removed, and the talker there is not', async (kind) => {
    const pathOf = scratchFolder();
    const far = writeSpeech(pathOf('far.wav'), 'rms', FAR_TEXT);
    const near = writeRepeatedSpeech(pathOf('near.wav'), 'slt', NEAR_TEXT);
    const hiss = writeHiss(pathOf('hiss.wav'));
    // The cycle that PipeWire takes for its canceller, where it is free to choose.
    const server = await startRoom(kind, { quantum: 256 });
    const { env } = server;
    const listener = await startListener(server, '-i', 'pulse://microphone', '-o', 'pulse://speaker');
    // In stereo, since PipeWire adds 3 dB when it mixes down to mono.
    const [microphone, atCaller] = [monitor(env, 'microphone'), monitor(env, 'elsewhere.monitor', 2)];
    const call = async (...input: string[]) => {
      const caller = start('roc-talk', ['-i', ...input, '-o', 'pulse://elsewhere', listener.address], { env });
      await caller.says(/joined/);
      return caller;
    };
    const talkInRoom = async () => {
      const others = await server.countPlayers();
      const talker = start('paplay', ['--device=air', near], { env });
      await until(async () => expect(await server.countPlayers()).toBeGreaterThan(others));
      return talker;
    };

    const quietCaller = await call('null://');
    // Only now: this room stands still on PipeWire 0.3.65 if the hiss already plays when the canceller is loaded.
    start('paplay', ['--device=air', hiss], { env });
    await microphone.read(await microphone.onset(0), LEARNING_S * SINK_RATE);
    const talker = await talkInRoom();
    const nearLostDb = await lossDb(microphone, atCaller, WITHOUT_ECHO);
    await Promise.all([talker.stop(), quietCaller.stop()]);

    await call(far, '--loop');
    const echoRemovedDb = await lossDb(microphone, atCaller, WITH_ECHO);
    await talkInRoom();
    const bothLostDb = await lossDb(microphone, atCaller, WITH_ECHO);

    console.log(`${kind}: ${JSON.stringify({ echoRemovedDb, nearLostDb, bothLostDb })}`);
    expect(echoRemovedDb).toBeGreaterThan(15);
    expect(Math.abs(nearLostDb)).toBeLessThan(3);
    expect(bothLostDb).toBeLessThan(12);
  });
});

describe.concurrent.each(SOUND_SERVERS)('the echo canceller on %s', (kind) => {
  const serverTest = test.runIf(canUse(kind));
  const pace = slowIf(kind === 'pipewire');

  async function startDesktop() {
    const server = await SoundServer.start(kind);
    onTestFinished(() => server.close());
    const lines = async (what: string) => (await server.pactl('list', 'short', what)).split('\n');
    return {
      server,
      async addMicrophone(name = 'microphone') {
        await server.pactl('load-module', 'module-remap-source', `source_name=${name}`, 'master=b.monitor');
        await until(async () => expect(await server.pactl('get-default-source')).toMatch(/^mic/));
      },
      defaults: () => Promise.all(['sink', 'source'].map((type) => server.pactl(`get-default-${type}`))),
      /** By the names of their inputs. */
      cancellers: async () =>
        (await lines('modules')).flatMap((line) => /(?<=source_name=)roc\S+/.exec(line) ?? []).sort(),
    };
  }

  serverTest('goes with its process, or at the next start after a kill, and leaves the defaults alone', async () => {
    const { server, addMicrophone, defaults, cancellers } = await startDesktop();
    await addMicrophone();
    const [killed, first] = await Promise.all([startListener(server), startListener(server)]);
    killed.child.kill('SIGKILL');
    await killed.exited;
    expect(await cancellers()).toEqual([killed.source, first.source].sort());
    const second = await startListener(server);
    expect(await cancellers()).toEqual([first.source, second.source].sort());
    expect(await defaults()).toEqual(['a', 'microphone']);

    // In turn: to PipeWire 0.3.65, one unloading is a change of its graph that wakes the other canceller, and crashes it.
    await first.stop('SIGHUP');
    await second.stop('SIGTERM');
    expect(first.stderr).not.toContain('warning');
    const failed = start('roc-talk', ['--listen', '127.0.0.1:0', '--echo-cancel', '--bitrate', '1'], {
      env: server.env,
    });
    expect([await failed.exited, failed.stderr]).toEqual([1, expect.stringContaining('--bitrate')]);
    expect(await cancellers()).toEqual([]);
    expect(await defaults()).toEqual(['a', 'microphone']);
  });

  serverTest('follows the default output, and comes back with the server', pace, async () => {
    const { server, addMicrophone, cancellers } = await startDesktop();
    await addMicrophone();
    // A range must not hide the microphone from the canceller, which pauses it.
    const listener = await startListener(server, '--duration', '10m');
    start('roc-talk', ['-i', 'tone://997?gain=0.5', '-o', 'null://', listener.address]);
    await server.addSink('c');
    await server.pactl('set-default-sink', 'c');
    await monitor(server.env, 'c.monitor').onset(0.3);

    await server.pactl('set-default-sink', 'a');
    await listener.says(/echo of "c"[^]*echo of "a"/);
    expect(listener.stderr).not.toContain('is gone');
    await server.stop();
    await listener.says(/warning: the echo canceller waits/);
    await server.start();
    await addMicrophone();
    await monitor(server.env, 'a.monitor').onset(0.3);
    expect(await cancellers()).toEqual([listener.source]);
    await listener.stop();
    expect(await cancellers()).toEqual([]);
  });

  serverTest('says what it lacks', pace, async () => {
    const { server, addMicrophone } = await startDesktop();
    const refusal = async (...args: string[]) => {
      const program = start('roc-talk', ['--listen', '127.0.0.1:0', '--echo-cancel', ...args], { env: server.env });
      expect(await program.exited).toBe(1);
      return program.stderr;
    };
    expect(await refusal()).toMatch(/^roc-talk: error: --echo-cancel: .* no default microphone; give --input one from/);
    await addMicrophone();
    expect(await refusal('-o', 'pulse://a sink_name=x')).toContain('no loudspeaker "a sink_name=x"');
    await server.stop();
    expect(await refusal()).toContain('no PulseAudio or PipeWire server is running');
  });
});
