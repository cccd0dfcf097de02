import { writeFileSync } from 'node:fs';
import { generateSrtpKey } from 'roc';
import { describe, expect, test, vi } from 'vitest';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';

const RATE = 48_000;
const GAIN = 0.1;
/** Each end says only its own tone. */
const VOICES = { hall: 400, anna: 700, ben: 1100, cleo: 1700 };
type Name = keyof typeof VOICES;
/** Short, so that the steering of the latency does not move a tone out of its bin. */
const WINDOW = RATE / 50;
const JUDGED = RATE / 2;

function amplitudeAt(samples: Float32Array, hz: number) {
  let [real, imaginary] = [0, 0];
  samples.forEach((sample, n) => {
    const weighted = sample * (1 - Math.cos((2 * Math.PI * n) / samples.length));
    real += weighted * Math.cos((2 * Math.PI * hz * n) / RATE);
    imaginary += weighted * Math.sin((2 * Math.PI * hz * n) / RATE);
  });
  return (2 * Math.hypot(real, imaginary)) / samples.length;
}

function startEnd(name: Name, ...args: string[]) {
  const io = ['-i', `tone://${VOICES[name]}?gain=${GAIN}`, '-o', '-', '--output-encoding', 'pcm@f32_le/-/-'];
  const program = start('roc-talk', ['--name', name, ...io, ...args]);
  const chunks: Buffer[] = [];
  program.child.stdout.on('data', (chunk) => chunks.push(chunk));
  const heard = () => {
    const bytes = new Uint8Array(Buffer.concat(chunks));
    return new Float32Array(bytes.buffer, 0, bytes.length >> 2);
  };
  /** The least and the most of a voice in each window, as shares of what was sent. */
  function rangeOf(samples: Float32Array, voice: Name) {
    const windows = Array.from({ length: samples.length / WINDOW }, (_, i) =>
      samples.subarray(i * WINDOW, (i + 1) * WINDOW),
    );
    const shares = windows.map((window) => amplitudeAt(window, VOICES[voice]) / GAIN);
    return [Math.min(...shares), Math.max(...shares)];
  }

  return Object.assign(program, {
    /** Waits for half a second from now on that has these voices, each once and unbroken, and no other. */
    async hears(voices: Name[], volume = 1) {
      const from = heard().length;
      const check = () => {
        const samples = heard().subarray(from).subarray(-JUDGED);
        expect(samples).toHaveLength(JUDGED);
        for (const voice of Object.keys(VOICES) as Name[]) {
          const [least, most] = rangeOf(samples, voice).map((share) => share / volume);
          const message = `${voice} at ${name}, who said: ${program.stderr}`;
          expect(most, message).toBeLessThan(voices.includes(voice) ? 1.2 : 0.05);
          if (voices.includes(voice)) expect(least, message).toBeGreaterThan(0.8);
        }
      };
      await vi.waitFor(check, { timeout: 20_000, interval: 250 });
    },
  });
}

async function startListener(...args: string[]) {
  const program = startEnd('hall', '--listen', '127.0.0.1:0', ...args);
  return Object.assign(program, { address: (await program.says(/listening on (\S+)/))[1] });
}

describe.concurrent('roc-talk', () => {
  test('each caller hears the listener and the other callers, and not itself', async () => {
    const hall = await startListener('--volume', '50%');
    const anna = startEnd('anna', hall.address);
    await Promise.all([hall.hears(['anna'], 0.5), anna.hears(['hall'])]);

    const [ben, cleo] = [startEnd('ben', hall.address), startEnd('cleo', hall.address)];
    await Promise.all([
      hall.hears(['anna', 'ben', 'cleo'], 0.5),
      anna.hears(['hall', 'ben', 'cleo']),
      ben.hears(['hall', 'anna', 'cleo']),
      cleo.hears(['hall', 'anna', 'ben']),
    ]);

    await Promise.all([anna.stop(), ben.stop('SIGTERM')]);
    await Promise.all([cleo.hears(['hall']), cleo.says(/"the other callers" .* left\n/)]);
    await hall.stop();
    await cleo.says(/"hall" .* left\n/);
    for (const name of ['anna', 'ben'])
      expect(hall.stderr).toMatch(new RegExp(`"${name}" .* joined\n[^]*"${name}" .* left\n`));
    expect(hall.stderr + (await cleo.stop())).not.toContain('warning');
  });

  test('with a key, the call comes back whichever end was killed, and a stranger hears nothing', async () => {
    const keyFile = scratchFolder()('talk.key');
    writeFileSync(keyFile, generateSrtpKey(), { mode: 0o600 });
    const key = ['--srtp-key-file', keyFile];
    const address = `127.0.0.1:${(await freePorts(2))[0]}`;
    const [listen, call] = [
      () => startEnd('hall', '--listen', address, ...key),
      () => startEnd('anna', address, ...key),
    ];
    const kill = ({ child, exited }) => child.kill('SIGKILL') && exited;
    const talk = () => Promise.all([hall.hears(['anna']), anna.hears(['hall'])]);

    let anna = call();
    const stranger = startEnd('ben', address);
    await anna.says(/calling/);
    let hall = listen();
    await talk();
    await stranger.hears([]);
    await stranger.stop();

    await kill(hall);
    hall = listen();
    await talk();

    await kill(anna);
    anna = call();
    await talk();
  });
});
