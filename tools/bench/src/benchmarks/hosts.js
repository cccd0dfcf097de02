import { fileURLToPath } from 'node:url';
import { compare } from '../compare.js';
import { OURS } from '../contenders.js';
import { STREAM_LENGTH, WARM_SECONDS } from '../figures.js';
import { endpointFlags, freePorts, urisOf } from '../loopback-slot.js';
import { missingPulseAudio } from '../missing-pulseaudio.js';
import { cpuPercentBetween } from '../process-cost.js';
import { startPlayer, startRecorder } from '../pulse-clients.js';
import { startRocd } from '../rocd-client.js';
import { TONE } from '../signals.js';
import { findBreaks, tone } from '../test-support.js';

const { rate } = TONE;
const START_STREAM = fileURLToPath(new URL('../programs/start-stream.js', import.meta.url));
const [INPUT, OUTPUT, LATENCY] = ['tone.monitor', 'out', '200ms'];

/** Each starts a receiver and a sender, in processes of their own. */
const HOSTS = {
  tools: (sandbox, ports) => [
    sandbox.start(OURS.tool('roc-recv'), [
      `--output=pulse://${OUTPUT}`,
      `--target-latency=${LATENCY}`,
      ...endpointFlags(ports),
    ]),
    sandbox.start(OURS.tool('roc-send'), [`--input=pulse://${INPUT}`, ...endpointFlags(ports)]),
  ],
  startStream: (sandbox, ports) =>
    [
      { type: 'receive', output: `pulse://${OUTPUT}`, targetLatency: LATENCY },
      { type: 'send', input: `pulse://${INPUT}` },
    ].map((options) =>
      sandbox.start(process.execPath, [START_STREAM, JSON.stringify({ ...options, slots: [urisOf(ports)] })]),
    ),
  async rocd(sandbox, ports) {
    const [receiving, sending] = await Promise.all(['receiving', 'sending'].map((name) => startRocd(sandbox, name)));
    await receiving.receive(urisOf(ports), OUTPUT, LATENCY);
    await sending.send(INPUT, urisOf(ports));
    return [receiving.child, sending.child];
  },
};

async function measure(sandbox, start, seconds) {
  await sandbox.startPulseAudio(['tone', OUTPUT], rate);
  await startPlayer(sandbox, 'tone', tone(rate, TONE), { times: seconds + 30 });
  const ends = await start(sandbox, await freePorts());
  const recorder = await startRecorder(sandbox, OUTPUT);
  const [recvPercent, sendPercent] = await Promise.all(
    ends.map((end) => cpuPercentBetween(end, WARM_SECONDS, seconds - 1)),
  );
  const [heard] = await recorder.read(WARM_SECONDS * rate, (seconds - 1 - WARM_SECONDS) * rate);
  return { sendPercent, recvPercent, glitches: findBreaks(heard, TONE).length };
}

export const hosts = {
  name: 'hosts',
  title: 'one stream from device to device, run by the tools, by startStream and by rocd',
  ...STREAM_LENGTH,
  missing: missingPulseAudio,
  run: ({ runs, seconds }) =>
    compare({
      runs,
      columns: Object.entries(HOSTS).map(([name, start]) => ({
        name,
        measure: (sandbox) => measure(sandbox, start, seconds),
      })),
      figures: {
        sendPercent: { label: "sender's CPU, % of a core", ratio: true },
        recvPercent: { label: "receiver's CPU, % of a core", ratio: true },
        glitches: { label: 'glitches' },
      },
      targets: ['startStream', 'rocd'].flatMap((versus) =>
        ['sendPercent', 'recvPercent'].map((figure) => ({ figure, versus, atLeast: 0.9 })),
      ),
    }),
};
