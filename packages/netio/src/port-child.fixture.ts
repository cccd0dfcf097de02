// A program that open-udp-port.test.ts bundles and runs: `node child ENGINE TASK`. It prints what it found as JSON.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, Worker } from 'node:worker_threads';
import { messageOf } from '@roc/core';
import { NAMESPACE_LINKS } from '@roc/test-support';
import { NETWORK_SCENARIOS, replyFromDialled } from './network-scenarios.fixture.js';
import { collectText, type Engine, PortRig } from './port-rig.fixture.js';

const [engine, task] = process.argv.slice(2) as [Engine, string];
const rig = new PortRig(engine);

function countSockets(): number {
  // The standard streams may be sockets too, and the descriptor of the listing itself is closed by now.
  return readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return Number(fd) > 2 && readlinkSync(`/proc/self/fd/${fd}`).startsWith('socket:');
    } catch {
      return false;
    }
  }).length;
}

const TASKS: Record<string, () => Promise<unknown>> = {
  async network() {
    if (!(NAMESPACE_LINKS[0].name in networkInterfaces())) throw new Error('this is not the test namespace');
    const results: Record<string, string> = {};
    for (const [name, scenario] of Object.entries(NETWORK_SCENARIOS)) {
      results[name] = await scenario(rig).then(() => 'passed', messageOf);
      await rig.close();
    }
    return results;
  },

  /** Only the wait keeps the process alive until the timer fires, and the port is never closed. */
  async lifetime() {
    const port = await rig.open();
    setTimeout(() => rig.send(port, port.address, 'late'), 50).unref();
    return collectText(port, 1);
  },

  async workers() {
    const codes = [];
    for (const workerTask of ['lifetime', 'wait']) {
      const worker = new Worker(process.argv[1], { argv: [engine, workerTask] });
      const exit = once(worker, 'exit');
      await once(worker, 'message');
      if (workerTask === 'wait') await worker.terminate();
      codes.push((await exit)[0]);
    }
    return { codes, sockets: countSockets() };
  },

  async wait() {
    void (await rig.open()).readable();
    return 'waiting';
  },

  async abandon() {
    await new PortRig(engine).open().then((port) => port.readable(AbortSignal.timeout(1)));
    const before = countSockets();
    for (let attempt = 0; attempt < 100 && countSockets() > 0; attempt++) {
      globalThis.gc?.();
      await sleep(10);
    }
    return [before, countSockets()];
  },

  async exec() {
    await rig.open();
    return execFileSync('ls', ['-l', '/proc/self/fd/'], { encoding: 'utf8' }).match(/ ([3-9]|\d\d+) -> socket:/g);
  },

  async privileged() {
    process.setuid?.(65534);
    return rig.open('127.0.0.1', 80).catch((error: { code: string }) => error.code);
  },

  replies: () => replyFromDialled(rig).then(() => 'passed', messageOf),

  async marking() {
    await rig.open('127.0.0.1', 0, { dscp: 46 });
    return /tos:(\w+)/.exec(execFileSync('ss', ['-uan', '--tos'], { encoding: 'utf8' }))?.[1];
  },
};

void TASKS[task]().then((result) =>
  parentPort ? parentPort.postMessage(result) : console.log(JSON.stringify(result)),
);
