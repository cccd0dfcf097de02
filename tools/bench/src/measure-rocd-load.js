import { setTimeout as sleep } from 'node:timers/promises';
import { floodApi } from './flood-api.js';
import { freePorts, urisOf } from './loopback-slot.js';
import { startCpuMeter } from './process-cost.js';
import { startPlayer, startRecorder } from './pulse-clients.js';
import { startRocd } from './rocd-client.js';
import { TONE } from './signals.js';
import { findBreaks, tone } from './test-support.js';

const WARM_UP_MS = 5000;

export const ROCD_LOAD_DEFAULTS = { streams: 32, listeners: 20, readers: 8, seconds: 30, latency: 'auto' };

/** Counts the glitches in rocd's audio while its API is flooded. */
export async function measureRocdLoad(sandbox, flags) {
  const { rate } = TONE;
  const sinks = Array.from({ length: flags.streams / 2 }, (_, i) => `out${i}`);
  await sandbox.startPulseAudio(['tone', ...sinks], rate);
  await startPlayer(sandbox, 'tone', tone(rate, TONE), { times: flags.seconds + 90 });

  const { child: rocd, url, streams: listStreams, receive, send } = await startRocd(sandbox);
  for (const sink of sinks) {
    const uris = urisOf(await freePorts());
    await receive(uris, sink, flags.latency);
    await send('tone.monitor', uris);
  }
  await sandbox.until(rocd, async () => (await listStreams()).every(({ state }) => state === 'running'));
  const recorders = [];
  // One by one, since PulseAudio refuses a sixth client that is waiting to be accepted.
  for (const sink of ['tone', ...sinks]) recorders.push(await startRecorder(sandbox, sink));
  await sleep(WARM_UP_MS);

  const starts = recorders.map((recorder) => recorder.position());
  const cpuPercent = startCpuMeter(rocd);
  const { timesMs, eventBytes } = await floodApi(url, flags);
  const rocdCpuPercent = Math.round(cpuPercent());
  const streams = await listStreams();
  const duration = flags.seconds * rate;
  // Judging takes CPU, so it waits until every recording is whole.
  for (const [i, recorder] of recorders.entries()) await recorder.reach(starts[i] + duration);
  const counts = [];
  for (const [i, recorder] of recorders.entries()) {
    const [recording] = await recorder.read(starts[i], duration);
    counts.push(findBreaks(recording, TONE).length);
  }
  const [beforeRocd, ...bySink] = counts;

  timesMs.sort((a, b) => a - b);
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  return {
    ...flags,
    glitches: sum(bySink),
    glitchesBySink: bySink.join(' '),
    glitchesBeforeRocd: beforeRocd,
    runningStreams: streams.filter(({ state }) => state === 'running').length,
    underrunsSinceStart: sum(streams.map(({ metrics }) => metrics.underruns ?? 0)),
    readsPerSecond: Math.round(timesMs.length / flags.seconds),
    readP99Ms: Math.round(timesMs[Math.floor(timesMs.length * 0.99)]),
    eventBytes,
    rocdCpuPercent,
  };
}
