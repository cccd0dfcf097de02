import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { channelOf, hasProgram, toneLevels } from '@roc/test-support';
import { expect } from 'vitest';
import { AT_300_MS, monitor } from '../test-e2e/monitor.fixture.js';
import { onTestFinished, runningTest } from '../test-e2e/running-test.fixture.js';
import { hasSoundServer, SINK_RATE, SoundServer } from '../test-e2e/sound-server.fixture.js';
import { longestStallMs, stallsKnownUntilMs } from '../test-e2e/stalls.fixture.js';
import { faultIn, lagMsOf, TONE_GAIN, TONE_HZ } from './music.fixture.js';

export const HAS_SPEAKERS = hasSoundServer('pulseaudio') && hasProgram('parec');
/** The mono sinks, and their places in PulseAudio's default map of four channels, which parec has too. */
const SPEAKERS = { kitchen: 'front-left', porch: 'front-center', attic: 'front-right', shed: 'rear-center' };
const NAMES = Object.keys(SPEAKERS);
const IN_STEP_MS = 0.2;
/** After an underrun a room jumps, and then steers the rest of its error away. */
export const BUFFERED = { stallMs: AT_300_MS.stallMs, recoveryMs: 3000 };
/** A room steers its first error away within this time. */
const SETTLING_MS = 2000;
/** Of the windows of `monitor`, in samples. */
const OVERLAP = 2;
const PATIENCE_MS = 20_000;
/** The step in which a change of level is timed. */
const EDGE_MS = 2;

export const durationOf = (ms: number) => Math.round((ms * SINK_RATE) / 1000);

/** By speaker. 0 is silence. */
type Volumes = Record<string, number>;

/** The first position from `from` on at which the tone's level, as a volume, passes `isIt`. */
export async function findEdge(read, from: number, isIt: (volume: number) => boolean, what: string) {
  const step = durationOf(100);
  for (let at = from; at - from < durationOf(PATIENCE_MS); at += step) {
    const levels = toneLevels(await read(at, step), { hz: TONE_HZ, rate: SINK_RATE, windowMs: EDGE_MS });
    const found = levels.findIndex((level) => isIt(level / TONE_GAIN));
    if (found >= 0) return at + durationOf(EDGE_MS * found);
  }
  expect.fail(`${what} is not heard`);
}

/**
 * Gives the results of `count` runs of `measure` that no stall can have touched. As in `monitor`, which runs count never
 * depends on their results, and a machine that stalls all the time skips the test.
 */
export async function betweenStalls<T>(count: number, { stallMs, recoveryMs }, measure: () => Promise<T>) {
  const results: T[] = [];
  for (let lastMs = monotonicMs(); results.length < count;) {
    const fromMs = monotonicMs();
    if (fromMs - lastMs > PATIENCE_MS) runningTest().skip(`this machine keeps stalling for more than ${stallMs} ms`);
    const result = await measure();
    const toMs = monotonicMs();
    while (stallsKnownUntilMs() < toMs) await sleep(20);
    if (longestStallMs(fromMs - recoveryMs, toMs) > stallMs) continue;
    results.push(result);
    lastMs = toMs;
  }
  return results;
}

/**
 * A real sound server with a mono sink for each room. They are the channels of one sink, so one recording holds all
 * rooms on one clock. Machines in any namespace reach it through its Unix socket.
 */
export async function startSpeakers() {
  const server = await SoundServer.start('pulseaudio', { sinks: [] });
  onTestFinished(() => server.close());
  const format = [`rate=${SINK_RATE}`, `channels=${NAMES.length}`, 'format=float32le', 'norewinds=1'];
  await server.pactl('load-module', 'module-null-sink', 'sink_name=all', ...format);
  for (const [name, position] of Object.entries(SPEAKERS)) {
    const map = ['channels=1', `master_channel_map=${position}`, 'channel_map=mono', 'remix=no'];
    await server.pactl('load-module', 'module-remap-sink', `sink_name=${name}`, 'master=all', ...map);
  }
  const heard = monitor(server.env, 'all.monitor', NAMES.length);
  const partOf = (samples: Float32Array, name: string) => channelOf(samples, NAMES.indexOf(name), NAMES.length);

  const speakers = {
    server,
    env: server.env,
    /** The position in the recording. */
    now: heard.recorded,
    timeOf: heard.timeOf,
    read: async (name: string, at: number, duration: number) => partOf(await heard.read(at, duration), name),

    /** The position from `from` on at which a speaker first has this volume. */
    reaches(name: string, volume: number, from = heard.recorded()) {
      const isIt = (found: number) => Math.abs(found - volume) <= 0.05 * volume + 0.001;
      return findEdge((at, length) => speakers.read(name, at, length), from, isIt, `volume ${volume} in the ${name}`);
    },

    /**
     * From `from` until at least now, the music must be unbroken, at these volumes, and in step. `earlyMs` is for speakers
     * that are meant to be ahead.
     */
    async play(volumes: Volumes, { from = heard.recorded(), seconds = 2, earlyMs = {}, buffers = BUFFERED } = {}) {
      const [first, ...others] = Object.keys(volumes).filter((name) => volumes[name] > 0);
      const faults: string[] = [];
      let worstMs = 0;
      const judge = (samples: Float32Array, at: number) => {
        const tell = (name: string, fault: string) => faults.push(`${(at - from) / SINK_RATE} s, ${name}: ${fault}`);
        for (const [name, volume] of Object.entries(volumes)) {
          const fault = faultIn(partOf(samples, name), volume);
          if (fault) tell(name, fault);
        }
        const lagsMs = others.map(
          (name) => lagMsOf(partOf(samples, first), partOf(samples, name)) + (earlyMs[name] ?? 0),
        );
        const spreadMs = Math.max(0, ...lagsMs) - Math.min(0, ...lagsMs);
        worstMs = Math.max(worstMs, spreadMs);
        if (spreadMs > IN_STEP_MS) tell(others.join(), `${lagsMs.map((ms) => ms.toFixed(2))} ms behind the ${first}`);
        next = at + samples.length / NAMES.length - OVERLAP;
      };
      let next = from;
      const to = heard.recorded();
      // A second at a time, since `listen` gives up after a fixed time, however much is asked of it.
      for (let judged = 0; judged < seconds || next < to; judged++)
        await heard.listen(next, { ...buffers, seconds: 1 }, judge);
      if (process.env.ROC_SYNC_SEEDS && others.length > 0)
        console.log(`${Object.keys(volumes)}: within ${worstMs.toFixed(3)} ms`);
      expect(faults).toEqual([]);
    },

    /** The same, once the speakers have come to these volumes and had the time to fall into step. */
    async comeToPlay(volumes: Volumes, { from = heard.recorded(), settlingMs = SETTLING_MS, ...options } = {}) {
      const edges = Object.entries(volumes).map(([name, volume]) => speakers.reaches(name, volume, from));
      await speakers.play(volumes, {
        ...options,
        from: Math.max(...(await Promise.all(edges))) + durationOf(settlingMs),
      });
    },

    /** A null sink renders this far ahead, and its monitor gives the audio out as early. */
    async leadMsOf(sink: string) {
      const block = (await server.pactl('list', 'sinks'))
        .split('\n\n')
        .find((text) => text.includes(`Name: ${sink}\n`));
      return Number(/configured (\d+) usec/.exec(block)[1]) / 1000;
    },
  };
  return speakers;
}
