import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { NetworkNamespace } from './network-namespace.js';

/**
 * Carries frames between two TAP devices, in order, and reads its delay and jitter in ms from standard input. Not every
 * kernel has netem, and Node cannot make a TAP device.
 */
const CABLE = `
import collections, fcntl, os, random, select, struct, sys, time
TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454ca, 0x1002
def tap(name):
    fd = os.open('/dev/net/tun', os.O_RDWR)
    fcntl.ioctl(fd, TUNSETIFF, struct.pack('16sH22x', name.encode(), TAP_WITHOUT_HEADER))
    return fd
a, b = map(tap, sys.argv[1:])
toward, other = {a: collections.deque(), b: collections.deque()}, {a: b, b: a}
delay = jitter = 0
random.seed(1)
print(flush=True)
while True:
    due = [queue[0][0] for queue in toward.values() if queue]
    for fd in select.select([0, a, b], [], [], max(0, min(due) - time.monotonic()) if due else None)[0]:
        try: data = os.read(fd, 65536)
        except OSError: sys.exit()
        if fd: toward[other[fd]].append((time.monotonic() + delay + jitter * random.random(), data))
        elif data: delay, jitter = (float(word) / 1000 for word in data.split()[-2:])
        else: sys.exit()
    for fd, queue in toward.items():
        while queue and queue[0][0] <= time.monotonic():
            try: os.write(fd, queue.popleft()[1])
            except OSError: pass # That end is down.
`;

export interface SlowCable {
  /** In each direction. A frame waits `delayMs` and a random part of `jitterMs`. */
  setDelay(delayMs: number, jitterMs?: number): void;
  close(): void;
}

/** Makes two linked interfaces in `namespace`, like a veth pair. It needs python3 and /dev/net/tun. */
export async function createSlowCable(namespace: NetworkNamespace, ends: [string, string]): Promise<SlowCable> {
  const child = spawn(...namespace.command('python3', ['-c', CABLE, ...ends]), { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = once(child, 'close').then(() => undefined);
  if (!(await Promise.race([once(child.stdout, 'data'), ended]))) throw new Error('cannot make a TAP device');
  return {
    setDelay: (delayMs, jitterMs = 0) => void child.stdin.write(`${delayMs} ${jitterMs}\n`),
    close: () => void child.stdin.destroy(),
  };
}
