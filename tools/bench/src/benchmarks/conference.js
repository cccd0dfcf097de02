import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { compare } from '../compare.js';
import { CONFERENCE, GROUPS } from '../conference-voices.js';
import { COST_FIGURES } from '../figures.js';
import { peakMbOf, startCpuMeter } from '../process-cost.js';
import { programPath } from '../program-path.js';

const SERVER = fileURLToPath(new URL('../../../../examples/conference.mjs', import.meta.url));

async function measure(sandbox, kind, seconds) {
  const server = sandbox.start(process.execPath, [SERVER, '127.0.0.1:0']);
  const [, address] = await sandbox.until(server, async () => /listening on (.*)\n/.exec(server.output));
  const callers = sandbox.start(process.execPath, [programPath('conference-callers.js'), address, kind, `${seconds}`]);
  await sandbox.until(callers, async () => callers.standardOutput.includes('judging'));
  const meters = [server, callers].map(startCpuMeter);
  await sleep(seconds * 1000);
  const [cpuPercent, callersPercent] = meters.map((meter) => meter());
  const [line] = await sandbox.until(callers, async () => /{.*}/.exec(callers.standardOutput));
  const peakMb = peakMbOf(server);
  await sandbox.close();
  const opusPercent = Number(await sandbox.run(process.execPath, [programPath('opus-alone.js'), kind]));
  return { ...JSON.parse(line), cpuPercent, peakMb, callersPercent, overOpus: cpuPercent / opusPercent };
}

export const conferences = Object.keys(GROUPS).map((kind) => ({
  name: `conference-${kind.split(' ')[0]}`,
  kind: 'conference',
  title: `examples/conference.mjs serves ${CONFERENCE.callers} Opus callers, of whom ${kind}`,
  seconds: 15,
  run: ({ runs, seconds }) =>
    compare({
      runs,
      columns: [{ name: 'ours', measure: (sandbox) => measure(sandbox, kind, seconds) }],
      figures: {
        ...COST_FIGURES,
        overOpus: { label: 'CPU, times that of Opus alone' },
        glitches: { label: 'glitches, over all callers' },
        missed: { label: 'packets late or lost' },
        heard: { label: 'callers that hear the pilot' },
        queueMs: { label: "a caller's queue, ms" },
        callersPercent: { label: "the callers' CPU, % of a core" },
        // The profile for speech settles at a queue of about 60 ms.
        lateMs: { label: 'callers late by, ms', validUpTo: 50 },
      },
      targets: [
        { figure: 'cpuPercent', atMost: 75 },
        { figure: 'glitches', atMost: 0, everyRun: true },
        { figure: 'missed', atMost: 0, everyRun: true },
        { figure: 'heard', atLeast: CONFERENCE.callers - 1, everyRun: true },
      ],
    }),
}));
