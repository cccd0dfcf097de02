import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { hasProgram, SLOW } from '@roc/test-support';
import { listDevices, listDrivers, openSink } from 'roc';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { AlsaCards } from './alsa-card.fixture.js';
import { compile, hasHeaders } from './compile.fixture.js';
import { captureTracks, levelOf, tracksOf, tracksUpTo, whenHeard, whilePlaying } from './levels.fixture.js';

const URI = 'jack://default';
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

describe.skipIf(!hasHeaders('jack/jack.h', 'alsa/asoundlib.h') || !hasProgram('jackd'))('JACK with eight ports', () => {
  let folder: string;
  let cards: AlsaCards;
  let server: ChildProcess;
  let card: ChildProcess;
  let answers: AsyncIterator<string>;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'roc-jack-'));
    const program = join(folder, 'card');
    [cards] = await Promise.all([AlsaCards.build(), compile('jack-card.fixture.cc', '-o', program, '-ljack')]);
    // A machine has room for eight names of servers, and frees that of a killed one only when it is used again.
    const env = { ...cards.env, JACK_DEFAULT_SERVER: 'roc-test', JACK_NO_AUDIO_RESERVATION: '1' };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const driver = ['-d', 'dummy', '-r', '48000', '-p', '1024', '-C', '0', '-P', '0'];
    server = spawn('jackd', ['--no-realtime', '--sync', '--timeout', '5000', ...driver], { stdio: 'ignore' });
    await until(async () => expect(await whyNoJack()).toBeUndefined());
    card = spawn(program, tracksUpTo(8).map(levelOf).map(String), { stdio: ['pipe', 'pipe', 'ignore'] });
    answers = createInterface(card.stdout)[Symbol.asyncIterator]();
    await played();
  });

  afterAll(async () => {
    // The server is slow to stop after one of its clients was killed.
    if (card?.exitCode === null) await once((card.stdin.end(), card), 'exit');
    if (server?.kill()) await once(server, 'exit');
    vi.unstubAllEnvs();
    cards.close();
    rmSync(folder, { recursive: true, force: true });
  });

  const whyNoJack = async () => (await listDrivers()).find(({ name }) => name === 'jack').whyUnavailable;

  async function played() {
    card.stdin.write('\n');
    return tracksOf(Float32Array.from((await answers.next()).value.trim().split(' ')));
  }

  test.each([
    [undefined, tracksUpTo(8), tracksUpTo(8)],
    [8, tracksUpTo(8), tracksUpTo(8)],
    [3, [1, 2, 3, 0, 0, 0, 0, 0], [1, 2, 3]],
    [1, [1, 0, 0, 0, 0, 0, 0, 0], [1]],
    ['stereo', [1, 2, 0, 0, 0, 0, 0, 0], [1, 2]],
    ['mono', [1, 1, 0, 0, 0, 0, 0, 0], [1]],
  ])('plays the channels %s as %j, and captures %j', async (channels, outputs, inputs) => {
    await until(async () => expect(await played()).toEqual(Array(8).fill(0)));
    const heard = whilePlaying(URI, { channels }, () => whenHeard(played));
    expect(await Promise.all([heard, captureTracks(URI, { channels })])).toEqual([outputs, inputs]);
  });

  test('is listed', async () => {
    expect(await listDevices()).toEqual(['sink', 'source'].map((type) => expect.objectContaining({ uri: URI, type })));
  });

  test('does not keep ALSA from playing while it hangs', SLOW, async () => {
    const speakers = cards.add({}, 'default');
    server.kill('SIGSTOP');
    try {
      const [why, sink] = await Promise.all([whyNoJack(), openSink()]);
      await sink.close();
      expect(why).toMatch(/JACK does not answer/);
      expect(speakers.played().length).toBeGreaterThan(0);
    } finally {
      server.kill('SIGCONT');
    }
    await until(async () => expect(await whyNoJack()).toBeUndefined());
  });
});
