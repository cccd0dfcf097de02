import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { channelOf, concat, createHomeBehindNat, createNetworkNamespace, hasProgram, SLOW } from '@roc/test-support';
import { NAMESPACE_LINKS, tone, toneLevels } from '@roc/test-support';
import { generateSrtpKey } from 'roc';
import { describe, expect, it, vi } from 'vitest';
import { readAudio, writeAudio } from './audio-files.fixture.js';
import { ROOT } from './markdown.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';
import { onTestFinished, runningTest } from './running-test.fixture.js';
import { longestStallMs } from './stalls.fixture.js';

const RATE = 48_000;
const GAIN = 0.1;
/** Levels are taken over windows of this length. Tones that are 100 Hz apart do not show in each other's. */
const WINDOW_MS = 20;
/** The profile for speech sinks to a latency that rides out no longer stall. */
const STALL_MS = 20;
const ATTEMPTS = 3;

const example = (name: string, args: string[], options = {}) =>
  start(process.execPath, [join(ROOT, 'examples', `${name}.mjs`), ...args], options);
const note = (hz: number, ms: number) => tone((ms * RATE) / 1000, { hz, rate: RATE, gain: GAIN });
const pause = (ms: number) => note(0, ms);
const levelsOf = (samples: Float32Array, hz: number) =>
  toneLevels(samples, { hz, rate: RATE, windowMs: WINDOW_MS }).map((level) => level / GAIN);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function serve(name: string, host = '127.0.0.1', options = {}) {
  const program = example(name, [`${host}:0`], options);
  return Object.assign(program, { address: (await program.says(/listening on (.*)\n/))[1] });
}

/** `input` is what it says: samples, or a URI. */
async function call(address: string, input: Float32Array | string, options = {}) {
  const path = scratchFolder();
  if (typeof input !== 'string') input = await writeAudio(path('in.wav'), input, { rate: RATE, channels: 'mono' });
  const program = example('call', [address, input, path('out.wav')], options);
  const heardSoFar = async () => (await readAudio(path('out.wav'))).samples;
  const heard = () => program.finished().then(heardSoFar);
  return Object.assign(program, { heard, heardSoFar, answered: () => program.says(/has answered/) });
}

/** The tones among `pitches` that a recording has, in their order, each with its time. */
function notesIn(samples: Float32Array, pitches: number[]) {
  const notes = pitches.flatMap((hz) => {
    const sounds = levelsOf(samples, hz).map((level) => level > 0.5);
    const [fromMs, toMs] = [sounds.indexOf(true), sounds.lastIndexOf(true) + 1].map((index) => index * WINDOW_MS);
    return fromMs < 0 ? [] : [{ hz, fromMs, toMs, lengthMs: toMs - fromMs }];
  });
  return notes.sort((a, b) => a.fromMs - b.fromMs);
}

/** The sharpest corner in a signal. That of a sine is its amplitude times the square of its step in radians. */
function sharpestCorner(samples: Float32Array) {
  let sharpest = 0;
  for (let n = 2; n < samples.length; n++) {
    sharpest = Math.max(sharpest, Math.abs(samples[n] - 2 * samples[n - 1] + samples[n - 2]));
  }
  return sharpest;
}

/**
 * `play` runs the programs, and gives a function that judges their audio. Its verdict counts unless the machine has
 * stalled since `play` called `begin`, in which case they get another chance.
 */
async function judgeUnlessStalled(play: (begin: () => void) => Promise<() => void>, stallMs = STALL_MS) {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    let fromMs = monotonicMs();
    const judge = await play(() => (fromMs = monotonicMs()));
    try {
      return judge();
    } catch (error) {
      if (longestStallMs(fromMs, monotonicMs()) <= stallMs) throw error;
    }
  }
  skipForStalls(stallMs);
}

const skipForStalls = (stallMs: number) =>
  runningTest().skip(`this machine keeps stalling for more than ${stallMs} ms`);

it('the voice bot says its own sentence back to each caller, and falls silent for one that interrupts', () =>
  judgeUnlessStalled(async (begin) => {
    const bot = await serve('voice-bot');
    const INTERRUPTION_MS = 3200;
    const [patient, impatient] = await Promise.all([
      call(bot.address, concat([note(500, 400), note(700, 400), pause(200), note(600, 400)])),
      call(bot.address, concat([note(300, 1800), pause(INTERRUPTION_MS - 1800), note(400, 300)])),
    ]);
    await Promise.all([patient.answered(), impatient.answered()]);
    begin();
    await sleep(2400);
    await Promise.all([patient.stop(), impatient.stop()]);
    await bot.stop();
    const heard = await Promise.all([patient.heard(), impatient.heard()]);

    return () => {
      const [whole, cut] = heard.map((samples) => notesIn(samples, [300, 400, 500, 600, 700]));
      expect(whole.map(({ hz }) => hz)).toEqual([500, 700, 600]);
      // The profile for speech may stretch a note, on its way there and on its way back.
      for (const { lengthMs } of whole) expect(Math.abs(lengthMs - 400)).toBeLessThanOrEqual(100);
      expect(cut.map(({ hz }) => hz)).toEqual([300, 400]);
      // The answer had 800 ms, from the end of the bot's pause until the interruption, and would have taken 1800.
      expect(cut[0].lengthMs).toBeGreaterThan(400);
      expect(cut[0].lengthMs).toBeLessThan(900);
      const at = (ms: number) => (ms * RATE) / 1000;
      const ending = heard[1].subarray(at(cut[0].toMs - 60), at(cut[0].toMs + 60));
      // A cut makes a corner of 0.004 even at a zero crossing.
      expect(sharpestCorner(ending)).toBeLessThan(0.002);
      const after = heard[1].subarray(at(cut[0].toMs + 60), at(cut[1].fromMs - 60));
      expect(after.filter((sample) => Math.abs(sample) > GAIN / 100)).toHaveLength(0);
    };
  }));

describe.concurrent('beside each other', () => {
  it.each(['voice-bot', 'conference'])('%s outlives callers that are killed or do not listen', SLOW, async (name) => {
    const server = await serve(name);
    const sentence = concat([note(500, 300), note(500, 800).map((sample) => sample / 100)]);
    // It never falls quite silent. After a pause, its session would last for 5 s more.
    const killed = await call(server.address, concat([sentence, note(500, 10_000)]));
    const deaf = start('roc-send', ['-i', 'tone://900?length=500ms', server.address]);
    await killed.answered();
    killed.child.kill('SIGKILL');
    await deaf.finished();
    await server.says(/(has left[^]*){2}/);

    const callers = await Promise.all([0, 1].map(() => call(server.address, sentence)));
    await Promise.all(callers.map((caller) => caller.answered()));
    await sleep(1500);
    // The callers end by themselves when the other end hangs up.
    await server.stop();
    const heard = await Promise.all(callers.map((caller) => caller.heard()));
    expect(notesIn(concat(heard), [500, 900]).map(({ hz }) => hz)).toEqual([500]);
  });

  it("the doorbell's music is down before the bell's first sample, and comes back, with no click", () =>
    judgeUnlessStalled(async () => {
      const path = scratchFolder();
      // The music is in the difference of the channels, and the bell, which is mono, in their sum.
      const input = tone(4.5 * 44100, { hz: 200, channels: 2, gain: GAIN }).map((sample, i) => sample * (-1) ** i);
      const doorbell = example('doorbell', [await writeAudio(path('in.wav'), input), path('out.wav')]);
      await doorbell.says(/Press Enter/);
      await sleep(700);
      doorbell.child.stdin.write('\n');
      await doorbell.finished();
      const { samples } = await readAudio(path('out.wav'));

      return () => {
        const [left, right] = [0, 1].map((channel) => channelOf(samples, channel, 2));
        const [bell, music] = [1, -1].map((sign) => left.map((sample, n) => (sample + sign * right[n]) / 2));
        const levels = toneLevels(music, { hz: 200, rate: 44100, windowMs: 10 }).map((level) => level / GAIN);
        const [first, last] = [levels.findIndex((level) => level > 0.9), levels.findLastIndex((level) => level > 0.9)];
        const ring = Math.floor(bell.findIndex((sample) => Math.abs(sample) > 1e-3) / 441);
        expect(ring - first).toBeGreaterThan(30);
        expect(levels[ring - 20]).toBeCloseTo(1, 1);
        for (const level of levels.slice(ring, ring + 100)) expect(level).toBeCloseTo(0.1, 2);
        expect(last - ring).toBeGreaterThan(250);
        expect(levels[last - 10]).toBeCloseTo(1, 1);
        // The tone's own corners are 0.00008, and those of 16 bits as much.
        expect(sharpestCorner(music.subarray((first + 5) * 441, (last - 5) * 441))).toBeLessThan(0.0003);
      };
    }, 60));
});

const outside = hasProgram('/usr/sbin/nft') ? await createNetworkNamespace() : undefined;

it.skipIf(!outside)('eight callers behind NAT, with a key, each hear the other seven and not themselves', async () => {
  onTestFinished(() => outside.close());
  const homes = await Promise.all([0, 1, 2, 3].map((index) => createHomeBehindNat(outside, index)));
  onTestFinished(async () => void (await Promise.all(homes.map((home) => home.close()))));
  const env = { CALL_KEY: generateSrtpKey() };
  const pitches = [300, 500, 700, 1100, 1300, 1700, 1900, 2300];

  const conference = await serve('conference', '0.0.0.0', { env, namespace: outside });
  // Routing would answer from neither of these, but from the gateway of each home.
  const addresses = NAMESPACE_LINKS.map(({ ipv4 }) => conference.address.replace('0.0.0.0', ipv4));
  const callers = await Promise.all(
    pitches.map((hz, index) =>
      call(addresses[index >> 2], `tone://${hz}`, { env, namespace: homes[index % homes.length] }),
    ),
  );
  await Promise.all(callers.map((caller) => caller.answered()));
  const seen = [...conference.stderr.matchAll(/(\S+):\d+ has joined/g)].map((match) => match[1]);
  expect(new Set(seen)).toEqual(new Set(homes.map(({ publicAddress }) => publicAddress)));

  // Nine programs that start at once hold each other up, so this waits for a time in which all is well for everyone.
  const judgeLatest = async () => {
    for (const [index, caller] of callers.entries()) {
      const samples = (await caller.heardSoFar()).subarray(-1.5 * RATE);
      for (const hz of pitches) {
        const levels = levelsOf(samples, hz);
        const what = `${hz} Hz at the caller of ${pitches[index]} Hz`;
        // Opus spreads a little of each tone over its neighbours.
        if (hz === pitches[index]) expect(Math.max(...levels), what).toBeLessThan(0.2);
        else expect(Math.min(...levels), what).toBeGreaterThan(0.5);
        if (hz !== pitches[index]) expect(Math.abs(median(levels) - 1), what).toBeLessThan(0.15);
      }
    }
  };
  await vi.waitFor(judgeLatest, { timeout: 20_000, interval: 400 }).catch((error) => {
    if (longestStallMs(monotonicMs() - 3000, monotonicMs()) <= STALL_MS) throw error;
    skipForStalls(STALL_MS);
  });
  await conference.stop();
  await Promise.all(callers.map((caller) => caller.finished()));
});
