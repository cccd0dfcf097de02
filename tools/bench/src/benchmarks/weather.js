import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { failureOf } from '../child-state.js';
import { compare } from '../compare.js';
import { OURS, ROC } from '../contenders.js';
import { LIVE_FRAMES } from '../figures.js';
import { countUnheard, numberedNoise } from '../judges/numbered-noise.js';
import { endpointFlags, freePorts, LOOPBACK } from '../loopback-slot.js';
import { openLossyPath } from '../lossy-path.js';
import { outputOf } from '../output-of.js';
import { TONE } from '../signals.js';
import { startReceiver } from '../start-receiver.js';
import { readWav, writeWav } from '../wav-files.js';

const { rate } = TONE;
const SRT = 'srt-live-transmit';
/** For the sender to start and for the stream to open. */
const CALM_MS = 700;
const SRT_HANDSHAKE_MS = 800;
/** For the receiver to play what it has queued. */
const DRAIN_MS = 1000;

const FIGURES = {
  damagedMs: { label: 'audio not heard, ms' },
  kbit: { label: 'traffic both ways, kbit/s', ratio: true },
};

/** The path itself, and the flags that make a sender use it. */
async function direct(_sandbox, ports, { model }, seed) {
  const path = await openLossyPath(ports, model, seed);
  return { path, flags: endpointFlags(path.ports) };
}

/** Plain RTP in an SRT tunnel over the path. */
async function throughSrt(sandbox, ports, { model, latencyMs }, seed) {
  const { source: listening, repair: entry } = await freePorts();
  const path = await openLossyPath({ source: listening }, model, seed);
  const srt = (port, more = '') => `srt://${LOOPBACK}:${port}?latency=${latencyMs}${more}`;
  sandbox.start(SRT, [srt(listening, `&mode=listener&adapter=${LOOPBACK}`), `udp://${LOOPBACK}:${ports.source}`]);
  sandbox.start(SRT, [`udp://:${entry}?adapter=${LOOPBACK}`, srt(path.ports.source)]);
  await sleep(SRT_HANDSHAKE_MS);
  return { path, flags: [`--source=rtp://${LOOPBACK}:${entry}`] };
}

async function measure(sandbox, toolOf, connect, job, seed) {
  const { input, seconds, latencyMs, fromSeconds } = job;
  const output = join(sandbox.folder, 'heard.wav');
  const timing = [`--target-latency=${latencyMs}ms`, '--latency-profile=intact', LIVE_FRAMES];
  const receiverFlags = [`--output=${pathToFileURL(output)}`, ...timing];
  const { receiver, ports } = await startReceiver(sandbox, toolOf('roc-recv'), receiverFlags, {
    fec: connect === direct,
  });
  const { path, flags } = await connect(sandbox, ports, job, seed);
  try {
    const sender = sandbox.start(toolOf('roc-send'), [`--input=${pathToFileURL(input)}`, ...flags]);
    await sleep(CALM_MS);
    path.worsen();
    await sleep(500 * seconds - CALM_MS);
    const [bytesBefore, beganMs] = [path.sentBytes, performance.now()];
    await sleep(500 * seconds - CALM_MS);
    const kbit = (8 * (path.sentBytes - bytesBefore)) / (performance.now() - beganMs);
    if ((await sender.closed) !== 0) throw failureOf(sender, 'failed');
    await sleep(DRAIN_MS);
    await sandbox.stop(receiver);
    const unheard = countUnheard((await readWav(output)).samples, fromSeconds * rate, seconds * rate);
    return { damagedMs: (1000 * unheard) / rate, kbit };
  } finally {
    await path.close();
  }
}

/** Each column meets the same losses in its first run, others in its second, and so on. */
function columnsFor(job) {
  const column = (name, missing, { tool }, connect) => {
    let seed = 0;
    return { name, missing, measure: (sandbox) => measure(sandbox, tool, connect, job, ++seed) };
  };
  const missingSrt = outputOf('sh', ['-c', `command -v ${SRT}`]) ? undefined : 'it needs the package srt-tools';
  return [
    ...[OURS, ROC].map((contender) => column(contender.name, contender.missing('roc-send'), contender, direct)),
    column('SRT', missingSrt, OURS, throughSrt),
  ];
}

const weather = (name, how, { latencyMs = 200, fromSeconds = 0, mostMs = 0, isThrifty = false, ...model }) => ({
  name: `weather-${name}`,
  kind: 'weather',
  title: `PCM at a latency of ${latencyMs} ms, over a path ${how}`,
  seconds: 20,
  minSeconds: 6,
  async run({ runs, seconds, folder }) {
    const input = join(folder, `${name}.wav`);
    const wholeSeconds = Math.ceil(seconds);
    await writeWav(input, numberedNoise(wholeSeconds * rate), { subformat: 's16' });
    return compare({
      runs,
      columns: columnsFor({ input, seconds: wholeSeconds, latencyMs, fromSeconds, model: { delayMs: 5, ...model } }),
      figures: FIGURES,
      targets: [
        { figure: 'damagedMs', atMost: mostMs },
        ...(isThrifty ? [{ figure: 'kbit', versus: 'SRT', atMost: 1 }] : []),
      ],
    });
  },
});

export const weathers = [
  weather('calm', 'that loses nothing', { isThrifty: true }),
  weather('outages', 'with outages of 120 ms', { outageMs: 120, isThrifty: true }),
  weather('heavy', 'that loses 30%', { loss: 0.3, latencyMs: 300 }),
  weather('tight', 'that loses 20%', { loss: 0.2, latencyMs: 60, fromSeconds: 3, mostMs: 50 }),
  weather('far', 'of 60 ms each way that loses 5%', { loss: 0.05, delayMs: 60, latencyMs: 120, fromSeconds: 3 }),
];
