import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { findBreaks, tone } from '@roc/test-support';
import { expect } from 'vitest';
import { start } from './programs.fixture.js';
import { runningTest } from './running-test.fixture.js';
import { SINK_RATE } from './sound-server.fixture.js';
import { longestStallMs, stallsKnownUntilMs } from './stalls.fixture.js';

/** Audio is judged in windows of this length. They overlap by two samples, so that no click falls between them. */
const WINDOW = SINK_RATE / 5;
/** How long sound may take to come, and how long a test listens for a time without stalls. */
const PATIENCE_MS = 20_000;
/** A resampler rings for this many samples at the start of a sound. */
const ATTACK = 200;
const RAW = ['--raw', '--format=float32le', `--rate=${SINK_RATE}`];

const msOf = (duration: number) => (1000 * duration) / SINK_RATE;

export interface Listening {
  /** How much audio to judge. */
  seconds: number;
  /** The longest stall of the machine that the buffers must ride out. */
  stallMs: number;
  /** For how long after a longer one the audio may be wrong. */
  recoveryMs: number;
}

/** An `ioLatency` of 60 ms leaves 20 ms for delays of JavaScript, and PipeWire's cycle of 1024 samples is as long. */
export const AT_DEFAULT_LATENCY = { stallMs: 12, recoveryMs: 800 };
/** Buffers of 300 ms, and a PipeWire that is started with this `quantum` of 85 ms. */
export const AT_300_MS = { stallMs: 40, recoveryMs: 1500, quantum: 4096 };

/** Plays a tone of 997 Hz at half of full scale until the test ends, with a buffer that outlasts any stall. */
export function playTone(env: object, sink: string) {
  const player = start('paplay', [...RAW, '--channels=1', '--latency-msec=1000', `--device=${sink}`], { env });
  const second = new Uint8Array(tone(SINK_RATE, { rate: SINK_RATE }).buffer);
  const feed = () => player.child.stdin.write(second, (error) => error ?? feed());
  player.child.stdin.on('error', () => undefined);
  feed();
  return player;
}

/**
 * Records a source of the sound server with parec, from now until the test ends, and judges the audio.
 *
 * Which audio counts never depends on how it sounds. All of it does, except what follows a stall of the machine that is
 * longer than the buffers. A machine that stalls all the time gives no verdict, and the test is then skipped.
 */
export function monitor(env: object, source: string, channels = 1) {
  const test = runningTest();
  const format = [...RAW, `--channels=${channels}`];
  const recorder = start('parec', [...format, '--latency-msec=100', `--device=${source}`], { env });
  let bytes = new Uint8Array(0);
  const arrivals = [{ sizeBytes: 0, timeMs: monotonicMs() }];
  recorder.child.stdout.on('data', (chunk: Buffer) => {
    const { sizeBytes } = arrivals.at(-1);
    if (sizeBytes + chunk.length > bytes.length) {
      const old = bytes;
      (bytes = new Uint8Array(2 * (sizeBytes + chunk.length))).set(old);
    }
    bytes.set(chunk, sizeBytes);
    arrivals.push({ sizeBytes: sizeBytes + chunk.length, timeMs: monotonicMs() });
  });

  const positionOf = ({ sizeBytes }) => Math.floor(sizeBytes / 4 / channels);
  const recorded = () => positionOf(arrivals.at(-1));
  /** Audio can only arrive late, so the earliest of the arrivals that follow tells when it was heard. */
  const timeOf = (at: number) =>
    Math.min(
      ...arrivals.filter((each) => positionOf(each) >= at).map((each) => each.timeMs - msOf(positionOf(each) - at)),
    );

  async function read(at: number, duration: number) {
    const deadlineMs = monotonicMs() + PATIENCE_MS;
    while (recorded() < at + duration || stallsKnownUntilMs() < timeOf(at + duration)) {
      expect(monotonicMs(), `the recording of ${source} stands still ${recorder.stderr}`).toBeLessThan(deadlineMs);
      await sleep(20);
    }
    return new Float32Array(bytes.buffer, 4 * channels * at, channels * duration);
  }

  /** The position of the first sample from `from` on that is louder than `level` in the last channel. */
  async function onset(level: number, from = 0) {
    for (let at = from; msOf(at - from) < PATIENCE_MS; at += WINDOW) {
      const found = (await read(at, WINDOW)).findIndex((sample, i) => (i + 1) % channels === 0 && sample > level);
      if (found >= 0) return at + Math.floor(found / channels);
    }
    expect.fail(`nothing is heard at ${source}`);
  }

  /** Gives `judge` each window from `from` on that no stall can have touched, until they add up to `seconds`. */
  async function listen(
    from: number,
    { seconds, stallMs, recoveryMs }: Listening,
    judge: (samples: Float32Array, at: number) => void,
  ) {
    let judged = 0;
    for (let at = from; judged < seconds * SINK_RATE; at += WINDOW) {
      if (msOf(at - from) > PATIENCE_MS) test.skip(`this machine keeps stalling for more than ${stallMs} ms`);
      const samples = await read(at, WINDOW + 2);
      const endMs = timeOf(at + WINDOW + 2);
      if (longestStallMs(endMs - msOf(WINDOW) - recoveryMs, endMs) > stallMs) continue;
      judge(samples, at);
      judged += WINDOW;
    }
  }

  /** Where a mono tone of 997 Hz breaks, in ms from its first sample after `from`. */
  async function glitches(listening: Listening, { gain = 0.5, from = 0 } = {}) {
    const first = (await onset(0.8 * gain, from)) + ATTACK;
    const breaks: number[] = [];
    await listen(first, listening, (samples, at) =>
      breaks.push(...findBreaks(samples, { rate: SINK_RATE, gain }).map((n) => Math.round(msOf(at + n - first)))),
    );
    return breaks;
  }

  /** The same for a tone that comes back after an outage, through buffers of 300 ms, and `delayMs` of further ones. */
  async function glitchesOnReturn({ gain = 0.5, from = 0, delayMs = 0 } = {}) {
    const recoveryMs = AT_300_MS.recoveryMs + delayMs;
    return glitches({ ...AT_300_MS, recoveryMs, seconds: 1.6 }, { gain, from: await onset(0.8 * gain, from) });
  }

  return { recorded, timeOf, read, onset, listen, glitches, glitchesOnReturn };
}
