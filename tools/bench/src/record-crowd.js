import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { duringCrowd } from './during-crowd.js';
import { judgeMix } from './judges/judge-mix.js';
import { peakMbOf } from './process-cost.js';
import { startReceiver } from './start-receiver.js';
import { readLeftChannel } from './wav-files.js';

/** For the receiver to play what it has queued. */
const DRAIN_MS = 700;

/** A roc-recv mixes a crowd into a file, while `observe` watches it. Gives its figures and those of the audio. */
export async function recordCrowd(sandbox, program, { senders, seconds, env, flags: more = [] }, observe) {
  const path = join(sandbox.folder, 'mix.wav');
  const flags = [`--output=${pathToFileURL(path)}`, '--target-latency=200ms', ...more];
  const { receiver, ports } = await startReceiver(sandbox, program, flags, { env });
  const figures = await duringCrowd(ports, { senders, seconds }, () => observe(receiver));
  const peakMb = peakMbOf(receiver);
  await sleep(DRAIN_MS);
  await sandbox.stop(receiver);
  return { ...figures, peakMb, ...judgeMix(await readLeftChannel(path), seconds) };
}
