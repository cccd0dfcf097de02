import { setTimeout as sleep } from 'node:timers/promises';
import { concat, countDifferences, hasProgram, noise16, SLOW, tone, trimSilence } from '@roc/test-support';
import { Sender } from 'roc';
import { describe, expect, test, vi } from 'vitest';
import { writeAudio } from './audio-files.fixture.js';
import { monitor } from './monitor.fixture.js';
import { scratchFolder, slotFlags, slotUris, start, startReceiver } from './programs.fixture.js';
import { relay } from './relay.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SINK_RATE, SoundServer } from './sound-server.fixture.js';

const CAN_PLAY = process.platform === 'linux' && hasSoundServer('pulseaudio') && hasProgram('parec');
const ENCODING = `100:pcm@s16_be/${SINK_RATE}/stereo`;
/** Long enough to ride out a busy machine. */
const [IO_LATENCY, TARGET_LATENCY] = ['400ms', '600ms'];
const FLAGS = ['-v', '-o', 'pulse://a', `--io-latency=${IO_LATENCY}`, `--packet-encoding=${ENCODING}`];
const INTACT = ['--latency-profile=intact', `--target-latency=${TARGET_LATENCY}`];
const [BEFORE, AFTER] = [noise16(SINK_RATE, 1), noise16(SINK_RATE, 2)];
/** IPv4 and UDP. */
const HEADER_BYTES = 28;

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

async function startServer() {
  const server = await SoundServer.start('pulseaudio', { sinks: ['a'] });
  onTestFinished(() => server.close());
  return server;
}

/** Counts what reaches the room. `rests` waits until it has played the sound before the silence, and let go of its device. */
async function watch(server: SoundServer, endpoints) {
  const heard = monitor(server.env, 'a.monitor', 2);
  let [bytes, restAt] = [0, 0];
  const count = (datagram: Buffer) => ((bytes += datagram.length + HEADER_BYTES), false);
  return {
    front: await relay(endpoints, count, ['source', 'repair', 'control']),
    bytes: () => bytes,
    async rests() {
      const sound = await heard.onset(0.01);
      await until(async () => expect(await server.countPlayers()).toBe(0));
      restAt = Math.max(heard.recorded(), sound + SINK_RATE);
    },
    heardAfter: async () =>
      trimSilence(await heard.read((await heard.onset(0.01, restAt)) - SINK_RATE / 10, SINK_RATE)),
  };
}

/** Gives roc-send, in the middle of a long silence. */
async function startSilentSender(room) {
  const samples = concat([BEFORE, new Float32Array(2 * SINK_RATE * 30)]);
  const path = await writeAudio(scratchFolder()('in.wav'), samples, { rate: SINK_RATE });
  const sender = start('roc-send', ['-i', path, ...slotFlags(room.front), `--packet-encoding=${ENCODING}`]);
  await room.rests();
  return sender;
}

/** Sends sound, silence until the room rests, and then `after`. Gives what is heard of that. */
async function wake(room, after = AFTER) {
  const sender = new Sender({ rate: SINK_RATE, packetEncoding: ENCODING });
  onTestFinished(() => sender.close());
  await sender.connect(room.front);
  let isOver = false;
  const resting = room.rests().finally(() => (isOver = true));
  const silence = new Float32Array(SINK_RATE);
  const send = async () => {
    await sender.write(BEFORE);
    while (!isOver) await sender.write(silence);
  };
  await Promise.all([resting, send()]);
  await sender.write(after);
  await sender.close();
  return room.heardAfter();
}

describe.runIf(CAN_PLAY)('while the sender is silent, a room lets go of its device', { concurrent: true }, () => {
  async function startRoom(flags: string[]) {
    const server = await startServer();
    const receiver = await startReceiver([...FLAGS, ...flags], { env: server.env });
    return { receiver, room: await watch(server, receiver.endpoints) };
  }

  test('plays on from the first sample in the same session, and ends its one shot', async () => {
    const { receiver, room } = await startRoom([...INTACT, '-1']);
    expect(countDifferences(await wake(room), AFTER)).toBe(0);
    expect((await receiver.finished()).match(/ connected/g)).toHaveLength(1);
  });

  test('gets little traffic, and ends its one shot when the sender is killed', SLOW, async () => {
    const { receiver, room } = await startRoom(['-1']);
    const sender = await startSilentSender(room);
    const [bytes, startMs] = [room.bytes(), performance.now()];
    await sleep(600);
    expect((8 * (room.bytes() - bytes)) / (performance.now() - startMs)).toBeLessThan(30);
    expect(receiver.stderr).not.toMatch(/disconnected/);
    sender.child.kill('SIGKILL');
    expect(await receiver.finished()).toMatch(/disconnected/);
  });

  test('and plays its backup only when the sender is killed', SLOW, async () => {
    const backup = await writeAudio(scratchFolder()('backup.wav'), tone(44100, { channels: 2 }));
    const { receiver, room } = await startRoom(['--backup', backup]);
    (await startSilentSender(room)).child.kill('SIGKILL');
    expect((await room.heardAfter()).length).toBeGreaterThan(SINK_RATE);
    expect(receiver.stderr).toMatch(/disconnected/);
  });

  test('in step, and plays all of what follows', async () => {
    const { room } = await startRoom(['--latency-backend=e2e', '--target-latency=1s']);
    const heard = await wake(room, tone(SINK_RATE / 2, { rate: SINK_RATE, channels: 2 }));
    // A tone has the same energy after the resampler, so each millisecond that is missing shows.
    const heardMs = heard.reduce((sum, sample) => sum + sample ** 2, 0) / (0.25 * (SINK_RATE / 1000));
    expect(Math.abs(heardMs - 500)).toBeLessThan(2);
  });

  test('on the worker, and plays on from the first sample', async () => {
    const server = await startServer();
    const options = {
      ...{ type: 'receive', output: 'pulse://a', outputOptions: { ioLatency: IO_LATENCY }, slots: [slotUris('rs8m')] },
      ...{ packetEncodings: [ENCODING], latencyProfile: 'intact', targetLatency: TARGET_LATENCY },
    };
    const program = `const { startStream } = await import('${new URL('../packages/roc/dist/index.js', import.meta.url)}');
      console.error(JSON.stringify((await startStream(${JSON.stringify(options)})).slots[0].endpoints));`;
    const host = start(process.execPath, ['--input-type=module', '-e', program], { env: server.env });
    const room = await watch(server, JSON.parse((await host.says(/\{.*\}/))[0]));
    expect(countDifferences(await wake(room), AFTER)).toBe(0);
  });
});
