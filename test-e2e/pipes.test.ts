import { execFileSync } from 'node:child_process';
import { closeSync, constants, existsSync, openSync, readFileSync, readSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { countDifferences, hasProgram, noise16, SLOW, trimSilence } from '@roc/test-support';
import { wavHeader } from 'roc';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readAudio } from './audio-files.fixture.js';
import { scratchFolder, slotFlags, start, startReceiver } from './programs.fixture.js';
import { INTACT } from './stream.fixture.js';

const PATIENTLY = { timeout: 30_000, interval: 50 };
const RAW = ['--io-encoding', 'pcm@s16_le/44100/stereo'];

function makeFifo(path: string) {
  execFileSync('mkfifo', [path]);
  return path;
}

describe.skipIf(process.platform !== 'linux')('named pipes', () => {
  test('an RTSP player that came before the first writer hears all of each, and Ctrl-C ends the wait', async () => {
    const at = scratchFolder();
    const fifo = makeFifo(at('fifo'));
    const sender = start('roc-send', ['-i', fifo, '--keep-trying', '--listen', 'rtsp://127.0.0.1:0/pipe']);
    const [url] = await sender.says(/rtsp:\S+/);
    const player = start('roc-recv', ['-v', '--connect', url, '-o', at('out.wav'), ...INTACT]);
    await player.says(/^(?=[^]*writing )[^]*\d connected/);
    for (const track of [noise16(2 * 4567, 1), noise16(2 * 7, 2)]) {
      const before = (await readAudio(at('out.wav'))).samples.length;
      const header = wavHeader({ rate: 44100, channels: 'stereo', subformat: 'f32' });
      await writeFile(fifo, Buffer.concat([header, Buffer.from(track.buffer)]));
      await vi.waitFor(async () => {
        const heard = (await readAudio(at('out.wav'))).samples.subarray(before);
        expect(countDifferences(trimSilence(heard), track), player.stderr).toBe(0);
      }, PATIENTLY);
    }
    expect(player.stderr).not.toMatch(/disconnected/);
    await Promise.all([sender.stop(), player.stop()]);
  });

  test('an endless pipe runs at the rate of --codec, so its samples stay as they are', async () => {
    const at = scratchFolder();
    const fifo = makeFifo(at('fifo'));
    const receiver = await startReceiver(['-o', at('out.wav'), '--rate=48000', ...INTACT]);
    const sender = start('roc-send', ['-i', fifo, '--keep-trying', '--codec', 'l24', ...slotFlags(receiver.endpoints)]);
    const track = noise16(2 * 4567);
    const header = wavHeader({ rate: 48000, channels: 'stereo', subformat: 'f32' });
    await writeFile(fifo, Buffer.concat([header, Buffer.from(track.buffer)]));
    await vi.waitFor(async () => {
      expect(countDifferences(trimSilence((await readAudio(at('out.wav'))).samples), track), sender.stderr).toBe(0);
    }, PATIENTLY);
    await Promise.all([sender.stop(), receiver.stop()]);
  });

  test('a player that was held up is told what was dropped, and the next reader is served too', SLOW, async () => {
    const fifo = makeFifo(scratchFolder()('fifo'));
    const receiver = await startReceiver(['-o', fifo, ...RAW, '--keep-trying']);
    start('roc-send', ['-i', 'tone://440', ...slotFlags(receiver.endpoints)]);
    const piece = new Int16Array(2 * 441);
    /** Never faster than real time. */
    async function playUntil(isDone: () => boolean, holdUpMs = 0) {
      const fd = openSync(fifo, constants.O_RDONLY | constants.O_NONBLOCK);
      await sleep(holdUpMs);
      for (const endMs = Date.now() + PATIENTLY.timeout; !isDone() && Date.now() < endMs; await sleep(11)) {
        piece.fill(0);
        await Promise.resolve()
          .then(() => readSync(fd, piece))
          .catch((error) => expect(error.code).toBe('EAGAIN'));
      }
      closeSync(fd);
      expect(isDone(), receiver.stderr).toBe(true);
    }
    await playUntil(() => /fallen behind.*dropped/.test(receiver.stderr), 1000);
    await receiver.says(/fallen behind[^]*has no reader/);
    await playUntil(() => piece.some((sample) => sample > 1000));
    await receiver.stop();
  });
});

describe.skipIf(process.platform !== 'linux')('SIGHUP', () => {
  const RECORD = ['-v', '-s', 'rtp://127.0.0.1:0', '--io-encoding', 'wav@s16/44100/stereo'];
  const ROC_RECV = new URL('../tools/cli/bin/roc-recv.js', import.meta.url).pathname;

  /** Runs a script on a terminal of its own, which goes when `close` is called. The script starts roc-recv as "$@". */
  async function onTerminal(script: string) {
    const at = scratchFolder();
    const command = `cd ${at('')}; set -- ${ROC_RECV} -o out.wav ${RECORD.join(' ')}; ${script}`;
    const terminal = start('script', ['-qc', command, '/dev/null'], { env: { SHELL: '/bin/sh' } });
    const recorded = async () => (await readAudio(at('out.wav'))).samples.length;
    await vi.waitFor(async () => expect(await recorded()).toBeGreaterThan(0), PATIENTLY);
    const pid = Number(readFileSync(at('pid'), 'utf8'));
    const status = async () => {
      await vi.waitFor(() => expect(readFileSync(at('status'), 'utf8')).toMatch(/\n/), PATIENTLY);
      return Number(readFileSync(at('status'), 'utf8'));
    };
    onTestFinished(() => void (existsSync(`/proc/${pid}`) && process.kill(pid, 'SIGKILL')));
    terminal.child.kill('SIGKILL');
    await terminal.exited;
    // As a login shell does for its jobs.
    process.kill(pid, 'SIGHUP');
    return { pid, recorded, status };
  }
  const reporting = (command: string) =>
    `trap '' HUP; exec 3<&0; ${command} <&3 & echo $! >pid; wait $!; echo $? >status`;

  test('finishes a file as SIGTERM does', async () => {
    const output = scratchFolder()('out.wav');
    const receiver = await startReceiver(['-o', output]);
    await receiver.stop('SIGHUP');
    expect(readFileSync(output).readUInt32LE(4) + 8).toBe(readFileSync(output).length);
  });

  test.skipIf(!hasProgram('script'))('does so also when the terminal has gone', async () => {
    const { status } = await onTerminal(reporting('"$@"'));
    expect(await status()).toBe(0);
  });

  test.skipIf(!hasProgram('script'))('is ignored under nohup', async () => {
    const { pid, recorded, status } = await onTerminal(reporting('nohup "$@"'));
    const before = await recorded();
    await vi.waitFor(async () => expect(await recorded()).toBeGreaterThan(before + 44_100), PATIENTLY);
    process.kill(pid, 'SIGTERM');
    expect(await status()).toBe(0);
  });
});
