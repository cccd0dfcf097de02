import { setTimeout as sleep } from 'node:timers/promises';
import { failureOf, hasEnded } from './child-state.js';
import { OURS } from './contenders.js';
import { measureDelays } from './judges/measure-delays.js';
import { endpointFlags } from './loopback-slot.js';
import { cpuPercentBetween } from './process-cost.js';
import { startPlayer, startRecorder } from './pulse-clients.js';
import { TONE } from './signals.js';
import { startReceiver } from './start-receiver.js';
import { findBreaks, tone } from './test-support.js';

const { rate } = TONE;
const WARM_UP_SECONDS = 3;
/** The probe outlasts the slowest start of both tools. */
const SPARE_SECONDS = 60;

const STEREO = ['front-left', 'front-right'];
const REAR = ['rear-left', 'rear-right'];
const BUS = [...STEREO, ...REAR];
const pairOfBus = (pair) => `channels=2 channel_map=${STEREO} master_channel_map=${pair} remix=no`;
/** One null sink carries the sender's input in front and the receiver's output at the rear, so both have one clock. */
const WIRING = [
  `module-remap-sink sink_name=probe master=bus ${pairOfBus(STEREO)}`,
  `module-remap-sink sink_name=out master=bus ${pairOfBus(REAR)}`,
];

/** The tone on the left shows glitches, and one click on the right shows the delay. */
function secondOfProbe() {
  const samples = tone(rate, { ...TONE, channels: 2 }).map((sample, i) => (i % 2 ? 0 : sample));
  samples[1] = 0.99;
  return samples;
}

/** Runs roc-send and roc-recv with a rung's flags, beside `hogs` spinning programs, and judges `seconds` of what comes out. */
export async function measureRung(sandbox, { fec, sendFlags, recvFlags, hogs = 0 }, seconds, { tool } = OURS) {
  await sandbox.startPulseAudio([`bus channels=4 channel_map=${BUS}`], rate, WIRING);
  await startPlayer(sandbox, 'probe', secondOfProbe(), { channels: STEREO, times: seconds + SPARE_SECONDS });
  const recvArgs = ['--output=pulse://out', ...recvFlags];
  const { receiver, ports } = await startReceiver(sandbox, tool('roc-recv'), recvArgs, { fec });
  const sendArgs = ['--input=pulse://probe.monitor', ...endpointFlags(ports, fec), ...sendFlags];
  const sender = sandbox.start(tool('roc-send'), sendArgs);
  const recorder = await startRecorder(sandbox, 'bus', BUS);
  await sleep(WARM_UP_SECONDS * 1000);
  for (let count = 0; count < hogs; count++) sandbox.start('sh', ['-c', 'while :; do :; done']);
  const [sendPercent, recvPercent] = await Promise.all(
    [sender, receiver].map((each) => cpuPercentBetween(each, 0, seconds)),
  );
  const [sentTone, sentClicks, heardTone, heardClicks] = await recorder.read(WARM_UP_SECONDS * rate, seconds * rate);
  for (const each of [receiver, sender]) if (hasEnded(each)) throw failureOf(each, 'ended early');

  const delaysMs = measureDelays(sentClicks, heardClicks, rate).filter(Number.isFinite);
  return {
    sendPercent,
    recvPercent,
    delaysMs,
    lostClicks: Math.max(0, seconds - 1 - delaysMs.length),
    glitches: findBreaks(heardTone, TONE).length,
    inputGlitches: findBreaks(sentTone, TONE).length,
  };
}
