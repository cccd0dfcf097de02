// While the tests of a file run, this measures when the machine holds up its processes. An idle process on each core
// does that, with none of our code, so no fault of ours can pass for a stall. Times are on the monotonic clock.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { usersEnvironment } from '@roc/test-support';
import { beforeAll } from 'vitest';

/** A larger machine has a free core for whoever wakes, so its stalls are those of all its cores. */
const MOST_CORES = 4;

/** A sleep of 2 ms that takes longer than this was held up. */
const PROMPT_MS = 5;

/**
 * Sleeps in steps of 2 ms, and prints the start and end of each stall so far, and of a prompt step now and then. Late
 * steps in close succession are one stall: they mean a queue for the core, in which a process with work to do falls behind.
 */
const WITNESS = `
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const now = () => Number(process.hrtime.bigint()) / 1e6;
  let stall = [0, 0];
  for (let step = 0, fromMs = now(), toMs; ; step++, fromMs = toMs) {
    Atomics.wait(cell, 0, 0, 2);
    toMs = now();
    const isLate = toMs - fromMs > ${PROMPT_MS};
    if (isLate) stall = [fromMs - stall[1] < ${PROMPT_MS} ? stall[0] : fromMs, toMs];
    if (isLate || step % 25 === 0) fs.writeSync(1, (isLate ? stall : [fromMs, toMs]).join(' ') + '\\n');
  }`;

const stepsOfCores: number[][][] = [];

function allowedCores(): number[] {
  const ranges = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1].split(',');
  return ranges.flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  });
}

async function startWitness(core: number) {
  const command = ['-c', String(core), process.execPath, '-e', WITNESS];
  const child = spawn('taskset', command, { env: usersEnvironment(), stdio: ['ignore', 'pipe', 'inherit'] });
  const steps = [];
  stepsOfCores.push(steps);
  const lines = createInterface(child.stdout).on('line', (line) => steps.push(line.split(' ').map(Number)));
  await Promise.all([once(child, 'spawn'), once(lines, 'line')]);
  return child;
}

beforeAll(async () => {
  if (process.platform !== 'linux') return;
  const witnesses = await Promise.all(allowedCores().slice(0, MOST_CORES).map(startWitness));
  return () => witnesses.forEach((witness) => witness.kill());
});

/** All stalls up to this time are known. */
export const stallsKnownUntilMs = () => Math.min(...stepsOfCores.map((steps) => steps.at(-1)[1]));

/** The longest stall that reaches into this time. */
export function longestStallMs(fromMs: number, toMs: number) {
  const within = stepsOfCores.flat().filter(([startMs, endMs]) => endMs >= fromMs && startMs <= toMs);
  return Math.max(0, ...within.map(([startMs, endMs]) => endMs - startMs));
}
